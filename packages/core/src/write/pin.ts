import { noBytes } from "../bytes/stand-ins.js";
import { findDirectory, Loaded } from "../places/loaded.js";
import { load, type Place } from "../places/place.js";
import { Catalog } from "../snapshot/catalog.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import { hasCode, ZvError } from "../support/errors.js";
import { lazy, Queue } from "../support/flow.js";
import type { Trailer } from "../zip/layout.js";

export interface Lease {
  snapshot: Snapshot;
  release(): Promise<void>;
}

interface State {
  loaded: Loaded;
  snapshot(): Promise<Snapshot>;
}

/** The state of an archive that its readers see. It moves on only when it is told to. */
export class Pin {
  /** Whether there has been an archive here. `create` does not stretch to making it a second time. */
  existed = false;
  readonly #place: Place;
  readonly #options: Reading & { create: boolean };
  readonly #moves = new Queue();
  #state: State | undefined;

  constructor(place: Place, options: Reading & { create: boolean }) {
    this.#place = place;
    this.#options = options;
  }

  get stamp(): string | undefined {
    return this.#state?.loaded.found.stat.stamp;
  }

  refresh(): Promise<void> {
    return this.#moves.run(() => this.#load());
  }

  /** With a `stamp`, of the state that has it. */
  async lease(stamp?: string): Promise<Lease> {
    const { loaded, snapshot } = await this.#moves.run(async () => {
      if (!this.#state || stamp === "" || (stamp ?? this.stamp) !== this.stamp) await this.#load();
      if ((stamp ?? this.stamp) !== this.stamp)
        throw new ZvError("CHANGED", `another program is changing ${this.#place.name}. Try again.`);
      return this.#beginUse();
    });
    const release = lazy(() => loaded.endUse());
    try {
      return { snapshot: await snapshot(), release };
    } catch (error) {
      await release();
      throw error;
    }
  }

  /** Moves on to what this writer has just committed. That stands if this fails, and the next reader then loads it. */
  publish(trailer: Trailer, earlier: Catalog | undefined): Promise<void> {
    this.existed = true;
    return this.#moves.run(() => this.#load(trailer, earlier).catch(() => this.#set(undefined)));
  }

  close(): Promise<void> {
    return this.#moves.run(() => this.#set(undefined));
  }

  goneError(): ZvError {
    const message = `${this.#place.name} was renamed, removed or emptied while it was open. Open it again.`;
    return new ZvError("CHANGED", message, { cause: "gone" });
  }

  /** A vacuum or a pack that has replaced the zip changes nothing for its readers, unless there were commits too. */
  async #beginUse(): Promise<State> {
    const state = this.#state as State;
    try {
      await state.loaded.beginUse();
      return state;
    } catch (error) {
      if (!hasCode(error, "CHANGED")) throw error;
      await this.#load();
      if (latestIn(state) !== latestIn(this.#state as State)) throw error;
      return this.#beginUse();
    }
  }

  async #load(written?: Trailer, earlier?: Catalog): Promise<void> {
    const { name } = this.#place;
    const existing = await load(this.#place, written);
    if (!existing && !this.#options.create) throw new ZvError("ARCHIVE_NOT_FOUND", `${name} does not exist.`);
    const loaded = existing ?? new Loaded(await findDirectory(noBytes(name)));
    const { reader, layout, stat } = loaded.found;
    const snapshot = lazy(() => Snapshot.load(reader, layout(), this.#options, earlier));
    await loaded.beginUse();
    try {
      if (!written) await snapshot();
      if (stat.size === 0 && this.existed) throw this.goneError();
      this.existed = stat.size > 0;
      await this.#set({ loaded, snapshot });
    } catch (error) {
      await loaded.close();
      throw error;
    } finally {
      await loaded.endUse();
    }
  }

  async #set(state: State | undefined): Promise<void> {
    const old = this.#state;
    this.#state = state;
    await old?.loaded.close();
  }
}

function latestIn({ loaded }: State): number {
  return new Catalog(loaded.found.layout().directory, undefined).last("revisions");
}
