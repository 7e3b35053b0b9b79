import type { AsyncLocalStorage } from "node:async_hooks";
import type { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import { noBytes } from "../bytes/stand-ins.js";
import type { Place, Turn } from "../places/place.js";
import { Catalog } from "../snapshot/catalog.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { hasCode, invalidArgument, reasonOf, ZvError } from "../support/errors.js";
import { ignore, lazy, Queue } from "../support/flow.js";
import { Job, type JobOptions } from "../support/job.js";
import { namingLeftovers } from "../support/leftovers.js";
import type { Notices, Warn } from "../support/notices.js";
import { layoutOf, type Trailer } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { untilWon } from "./race.js";

export const DEFAULT_WAIT_SECONDS = 30;

export interface WriteOptions extends JobOptions {
  /** Seconds to wait for another writer's lock. The default is 30. */
  wait?: number;
}

export const MAY_RETRY = Symbol("may retry");
export type Retrying = { [MAY_RETRY]?: () => boolean };

export interface ConnectionOptions extends Reading {
  create: boolean;
  wait?: number;
  /** Packs the archive. It belongs to a room above this one. */
  pack(connection: Connection, options: WriteOptions, notices: Notices): Promise<unknown>;
}

/** Writes the new bytes, and returns how they end. If it returns nothing, the archive stays as it was. */
export type Write = (appender: Appender) => Promise<Trailer | undefined>;

/** What a writer may do in its turn. */
export interface Writing {
  /** The archive as it is now. */
  snapshot: Snapshot;
  job: Job;
  /** How many names its file has. */
  links: number;
  /** Writes on from the last entry, over the directory. */
  append(write: Write): Promise<void>;
  /** Writes a whole archive in its place. */
  replace(write: Write): Promise<void>;
}

export interface Lease {
  snapshot: Snapshot;
  release(): Promise<void>;
}

/** An open file, which closes when its last user lets go. A stream may outlive the vacuum that replaces its file. */
class Shared {
  readonly reader: ByteReader;
  #users = 1;

  constructor(reader: ByteReader) {
    this.reader = reader;
  }

  retain(): this {
    this.#users++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.#users === 0) await this.reader.close().catch(ignore);
  }

  /** Whether the connection itself is its only user. */
  get isIdle(): boolean {
    return this.#users === 1;
  }
}

interface Pin extends ByteStat {
  file: Shared;
  /** The latest revision that has a record, or 0. */
  head(): number;
  /** Where the entries end. */
  home: number;
  snapshot(): Promise<Snapshot>;
}

/** An open archive: the snapshot that its readers see, and the turn-taking of its writers. */
export class Connection {
  readonly place: Place;
  readonly warn: Warn;
  /** How often a caller's code has read the archive from within a write. */
  readsFromCallbacks = 0;
  readonly #options: ConnectionOptions;
  readonly #writers = new Queue();
  /** Changes of the pin, one at a time. */
  readonly #pinning = new Queue();
  /** The commits that are under way, with the packs that may follow them. */
  readonly #commits = new Set<Promise<unknown>>();
  #pin: Pin | undefined;
  #closed = false;
  /** Whether there has been an archive here. `create` does not stretch to making it a second time. */
  #existed = false;
  /** Set while a caller's own code runs under the lock. It tells that code's calls from everyone else's. */
  #callback: AsyncLocalStorage<true> | undefined;

  constructor(place: Place, options: ConnectionOptions) {
    this.place = place;
    this.warn = options.warn ?? ignore;
    this.#options = options;
  }

  get hasPassword(): boolean {
    return this.#options.password?.isGiven === true;
  }

  /** Moves on to what is on disk now. */
  refresh(): Promise<void> {
    this.#requireOpen();
    return this.#pinning.run(() => this.#load());
  }

  async hasChanged(): Promise<boolean> {
    this.#requireOpen();
    const reader = await this.place.open();
    try {
      return ((await reader?.stat())?.stamp ?? "") !== this.#pin?.stamp;
    } finally {
      await reader?.close();
    }
  }

  /** Lets the next commit start a new archive if this one is gone. True if it is. */
  async allowRestart(): Promise<boolean> {
    const gone = await this.#isGone();
    if (gone) this.#existed = false;
    return gone;
  }

  async lease(): Promise<Lease> {
    this.#requireOpen();
    if (this.#callback?.getStore()) this.readsFromCallbacks++;
    return this.#lease();
  }

  async read<T>(use: (snapshot: Snapshot) => T | Promise<T>): Promise<T> {
    const { snapshot, release } = await this.lease();
    try {
      return await use(snapshot);
    } finally {
      await release();
    }
  }

  /** Where writers race, `use` is called again after a lost race, unless `mayRetry` says no. */
  async write<T>(
    options: WriteOptions & Retrying,
    notices: Notices,
    use: (writing: Writing) => Promise<T>,
  ): Promise<T> {
    this.#requireOpen();
    this.#refuseFromCallback();
    const wait = options.wait ?? this.#options.wait ?? DEFAULT_WAIT_SECONDS;
    if (!(wait >= 0)) throw invalidArgument(`the wait must be a number of seconds, not ${wait}.`);
    return this.#writers.run(() => {
      const job = new Job(options);
      const warn = (message: string): void => notices.warn(message);
      const race = (leave: Warn): Promise<T> =>
        untilWon(this.place, { wait, job, mayRetry: options[MAY_RETRY] }, () =>
          this.place.takeTurn({ wait, job, warn, leave }, (turn) => this.#writeInTurn(turn, job, use)),
        );
      return namingLeftovers({ warn, warnNow: this.warn }, race).catch(async (error: unknown) => {
        // With its folder renamed, not even the lock can be taken.
        throw hasCode(error, "IO") && (await this.#isGone().catch(ignore)) ? this.#goneError() : error;
      });
    });
  }

  /** The commit stands whatever happens here, so a failure is only a warning. */
  async packAfterCommit({ wait, signal, onProgress }: WriteOptions, notices: Notices): Promise<void> {
    await this.#options.pack(this, { wait, signal, onProgress }, notices).catch((error: unknown) => {
      if (wait === 0 && hasCode(error, "LOCKED")) return;
      notices.warn(`the revision is saved, but ${this.place.name} was not packed: ${reasonOf(error)}`);
    });
  }

  /** Runs a caller's code within a write. Should it ask for another, that is an error and not a wait for ever. */
  async runCallback(callback: () => Promise<void>): Promise<void> {
    const context = new (await import("node:async_hooks")).AsyncLocalStorage<true>();
    this.#callback = context;
    try {
      await context.run(true, callback);
    } finally {
      this.#callback = undefined;
      context.disable();
    }
  }

  /** Makes `close` wait for work that takes several turns. */
  beforeClosing<T>(work: Promise<T>): Promise<T> {
    this.#commits.add(work);
    return work.finally(() => this.#commits.delete(work));
  }

  /** Waits for writes that were already asked for. */
  async close(): Promise<void> {
    this.#refuseFromCallback();
    await Promise.allSettled(this.#commits);
    await this.#writers.idle();
    this.#closed = true;
    await this.#pinning.run(() => this.#setPin(undefined));
  }

  async #writeInTurn<T>(turn: Turn, job: Job, use: (writing: Writing) => Promise<T>): Promise<T> {
    const { snapshot: found, release } = await this.#leaseLatest(turn.stat.stamp);
    let snapshot = found;
    const change = async (write: Write, whole: boolean): Promise<void> => {
      let trailer: Trailer | undefined;
      const fill = async (appender: Appender): Promise<boolean> => {
        trailer = await write(appender);
        if (trailer && whole) await release(); // Windows does not replace a file that is being read.
        return trailer !== undefined;
      };
      await (whole ? turn.replaceWhole(fill) : turn.replaceTail(snapshot.layout, fill));
      await this.#publish(trailer, turn, whole ? undefined : snapshot.catalog);
    };
    try {
      found.requireWritable();
      snapshot = await withTrueSizes(found, job);
      return await use({
        snapshot,
        job,
        links: turn.stat.links ?? 1,
        append: (write) => change(write, turn.stat.size === 0),
        replace: (write) => change(write, true),
      });
    } finally {
      await release();
    }
  }

  async #leaseLatest(stamp: string): Promise<Lease> {
    await this.#pinning.run(async () => {
      if (this.#pin?.stamp !== stamp || stamp === "") await this.#load();
      if (this.#pin?.stamp !== stamp)
        throw new ZvError("CHANGED", `another program is changing ${this.place.name}. Try again.`);
    });
    return this.#lease();
  }

  async #lease(): Promise<Lease> {
    const pin = await this.#pinning.run(async () => {
      if (!this.#pin) await this.#load();
      await this.#wake(this.#pin as Pin);
      this.#pin?.file.retain();
      return this.#pin as Pin;
    });
    const release = lazy(async () => {
      await pin.file.release();
      if (pin.file.reader.rest) await this.#pinning.run(() => this.#rest());
    });
    try {
      return { snapshot: await pin.snapshot(), release };
    } catch (error) {
      await release();
      throw error;
    }
  }

  async #rest(): Promise<void> {
    if (this.#pin?.file.isIdle) await this.#pin.file.reader.rest?.(this.#pin.home).catch(ignore);
  }

  /** A vacuum or a pack that came while the reader rested changes nothing for it, unless there were commits too. */
  async #wake(pin: Pin): Promise<void> {
    try {
      await pin.file.reader.wake?.();
    } catch (error) {
      if (!hasCode(error, "CHANGED")) throw error;
      const head = pin.head();
      await this.#load();
      if (head !== this.#pin?.head()) throw error;
      await this.#wake(this.#pin);
    }
  }

  async #load(): Promise<void> {
    const describe = async (reader: ByteReader): Promise<Omit<Pin, "file">> => {
      const layout = await readLayout(reader);
      reader.settle?.(layout.home);
      const snapshot = await Snapshot.load(reader, layout, this.#options);
      return { ...layout.state, head: () => snapshot.recorded, home: layout.home, snapshot: async () => snapshot };
    };
    // A commit may land between two requests for a long directory.
    await untilWon(this.place, { wait: DEFAULT_WAIT_SECONDS, job: new Job() }, () => this.#pinTo(this.place, describe));
  }

  /** Pins what this writer has just committed. Its directory is in memory, and is scanned only if someone reads. */
  async #publish(trailer: Trailer | undefined, turn: Turn, earlier: Catalog | undefined): Promise<void> {
    if (!trailer) return;
    this.#existed = true;
    const describe = async (reader: ByteReader): Promise<Omit<Pin, "file">> => {
      const state = await reader.stat();
      reader.settle?.(trailer.home);
      return {
        ...state,
        head: () => new Catalog(layoutOf(trailer, state).directory, undefined).last("revisions"),
        home: trailer.home,
        snapshot: lazy(() => Snapshot.load(reader, layoutOf(trailer, state), this.#options, earlier)),
      };
    };
    // The commit stands whatever happens here, and the next reader opens the file afresh.
    await this.#pinning.run(() =>
      this.#pinTo(turn.open ? { open: turn.open } : this.place, describe).catch(() => this.#setPin(undefined)),
    );
  }

  async #pinTo(
    source: Pick<Place, "open">,
    describe: (reader: ByteReader) => Promise<Omit<Pin, "file">>,
  ): Promise<void> {
    const reader = await source.open();
    if (!reader && !this.#options.create) throw new ZvError("ARCHIVE_NOT_FOUND", `${this.place.name} does not exist.`);
    const file = new Shared(reader ?? noBytes(this.place.name));
    try {
      const pin = { file, ...(await describe(file.reader)) };
      if (pin.size === 0 && this.#existed) throw this.#goneError();
      this.#existed = pin.size > 0;
      await this.#setPin(pin);
      await this.#rest();
    } catch (error) {
      await file.release();
      throw error;
    }
  }

  async #setPin(pin: Pin | undefined): Promise<void> {
    const old = this.#pin;
    this.#pin = pin;
    await old?.file.release();
  }

  async #isGone(): Promise<boolean> {
    if (!this.#existed || !this.#options.create) return false;
    const reader = await this.place.open();
    return !(await reader?.stat().finally(() => reader.close()))?.size;
  }

  #goneError(): ZvError {
    return new ZvError(
      "CHANGED",
      `${this.place.name} was renamed, removed or emptied while it was open. Open it again.`,
      { cause: "gone" },
    );
  }

  #refuseFromCallback(): void {
    if (!this.#callback?.getStore()) return;
    throw invalidArgument(
      `${this.place.name} cannot be written or closed from inside its own commit. Use the change that the callback is given.`,
    );
  }

  #requireOpen(): void {
    if (this.#closed) throw new ZvError("CLOSED", `${this.place.name} is closed.`);
  }
}
