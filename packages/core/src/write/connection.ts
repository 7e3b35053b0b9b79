import type { Appender } from "../bytes/appender.js";
import type { Job } from "../operation/job.js";
import type { Tell } from "../operation/notices.js";
import { untold } from "../operation/notices.js";
import { type Place, statOf, type Turn } from "../places/place.js";
import type { Reading, Snapshot } from "../snapshot/snapshot.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { hasCode, ZvError } from "../support/errors.js";
import { ignore, lazy, Queue } from "../support/flow.js";
import type { Trailer } from "../zip/layout.js";
import { type Lease, Pin } from "./pin.js";
import { type TurnRequest, takeTurn } from "./turn.js";

export interface ConnectionOptions extends Reading {
  create: boolean;
  wait?: number;
  author?: string;
  packsAtOnce?: boolean;
}

/** Work that goes on between an archive's writes. */
export interface Chore {
  /** Has it end as soon as it can, and waits for that. It never fails. */
  finish(): Promise<void>;
  /** Has it let go of the archive's file, which is about to be replaced. */
  yieldToRewrite(): Promise<void>;
  /** Set while it replaces the archive at a place where that ends all reads. New ones wait for it. */
  readonly landing: Promise<unknown> | undefined;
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

/** An open archive. Its readers see one snapshot, and its writers go in the order of their calls. */
export class Connection {
  readonly place: Place;
  readonly warn: Tell;
  readonly options: ConnectionOptions;
  chore: Chore | undefined;
  /** The texts of a chore's warnings, for the result of the next commit. */
  readonly untold: string[] = [];
  /** Whether there has ever been one. */
  hasHadChore = false;
  /** How many of each have been asked for, and are not over. */
  reads = 0;
  writes = 0;
  readonly #pin: Pin;
  readonly #writers = new Queue();
  /** Work that takes several turns. */
  readonly #pending = new Set<Promise<unknown>>();
  #closed = false;

  constructor(place: Place, options: ConnectionOptions) {
    this.place = place;
    this.warn = options.warn ?? untold;
    this.options = options;
    this.#pin = new Pin(place, options);
  }

  /** Moves on to what is there now. */
  refresh(): Promise<void> {
    this.requireOpen();
    return this.#pin.refresh();
  }

  async hasChanged(): Promise<boolean> {
    this.requireOpen();
    return ((await this.#look())?.stamp ?? "") !== this.#pin.stamp;
  }

  /** Lets the next commit start a new archive if this one is gone. True if it is. */
  async allowRestart(): Promise<boolean> {
    const gone = await this.#isGone();
    if (gone) this.#pin.existed = false;
    return gone;
  }

  async lease(): Promise<Lease> {
    this.requireOpen();
    this.reads++;
    try {
      if (this.chore?.landing) await this.chore.landing;
      const { snapshot, release } = await this.#pin.lease();
      return { snapshot, release: lazy(() => release().finally(() => this.reads--)) };
    } catch (error) {
      this.reads--;
      throw error;
    }
  }

  async read<T>(use: (snapshot: Snapshot) => T | Promise<T>): Promise<T> {
    const { snapshot, release } = await this.lease();
    try {
      return await use(snapshot);
    } finally {
      await release();
    }
  }

  async write<T>(request: TurnRequest, use: (writing: Writing) => Promise<T>): Promise<T> {
    this.requireOpen();
    const settings = { ...request, wait: request.wait ?? this.options.wait, warnAtOnce: this.warn };
    this.writes++;
    return this.#writers
      .run(() =>
        takeTurn(this.place, settings, (turn) => this.#writeIn(turn, request, use)).finally(() => this.writes--),
      )
      .catch(async (error: unknown) => {
        // With its folder renamed, not even the lock can be taken.
        throw hasCode(error, "IO") && (await this.#isGone().catch(ignore)) ? this.#pin.goneError() : error;
      });
  }

  /** Makes `close` wait for it. */
  beforeClosing<T>(work: Promise<T>): Promise<T> {
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }

  /** Waits for the writes that have been asked for so far. */
  idle(): Promise<void> {
    return this.#writers.idle();
  }

  /** Waits for a chore, so that the archive's bytes are as they will stay. */
  async settled(): Promise<void> {
    await this.chore?.finish();
  }

  /** Waits for writes that were already asked for. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#pending);
    await this.chore?.finish();
    await this.idle();
    this.#closed = true;
    await this.#pin.close();
  }

  async #writeIn<T>(turn: Turn, { job, isChore }: TurnRequest, use: (writing: Writing) => Promise<T>): Promise<T> {
    const { snapshot: found, release } = await this.#pin.lease(turn.stat.stamp);
    try {
      found.requireWritable();
      const snapshot = await withTrueSizes(found, job);
      const change = async (write: Write, whole: boolean): Promise<void> => {
        if (whole && !isChore) await this.chore?.yieldToRewrite();
        let trailer: Trailer | undefined;
        const fill = async (appender: Appender): Promise<boolean> => {
          trailer = await write(appender);
          if (trailer && whole) await release(); // A place may be unable to replace what is being read.
          return trailer !== undefined;
        };
        await (whole ? turn.replaceWhole(fill) : turn.replaceTail(snapshot.layout, fill));
        if (trailer) await this.#pin.publish(trailer, whole ? undefined : snapshot.catalog);
      };
      const append = (write: Write): Promise<void> => change(write, turn.stat.size === 0);
      return await use({ snapshot, job, links: turn.stat.links ?? 1, append, replace: (write) => change(write, true) });
    } finally {
      await release();
    }
  }

  #look(): Promise<Turn["stat"] | undefined> {
    return statOf(this.place.outer ?? this.place);
  }

  async #isGone(): Promise<boolean> {
    return this.#pin.existed && this.options.create && !(await this.#look())?.size;
  }

  requireOpen(): void {
    if (this.#closed) throw new ZvError("CLOSED", `${this.place.name} is closed.`);
  }
}
