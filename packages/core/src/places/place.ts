/** Where an archive lives. A place says what a writer can do, and keeps to itself how that is made atomic. */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import type { Job } from "../support/job.js";
import type { Warn } from "../support/notices.js";
import type { Layout } from "../zip/layout.js";

export interface Place {
  /** What messages call the archive. */
  readonly name: string;
  /** Present if the place is on a file system, where a walk or an extraction could run into it. */
  paths?(): Promise<OwnPaths>;
  /** How much a new archive here may take, if that is known. */
  freeBytes?(): Promise<number | undefined>;
  /** The archive as it is now, or undefined if there is none. No later write changes the entries that this reads. */
  open(): Promise<ByteReader | undefined>;
  /** Whether writers race here, and do not take turns. The loser's change fails with `CHANGED`, and may be tried again. */
  readonly races?: boolean;
  /** Runs `use` while no other writer can commit, unless they race. */
  takeTurn<T>(options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T>;
}

export interface TurnOptions {
  /** Seconds to wait for another writer. */
  wait: number;
  job: Job;
  warn: Warn;
  /** Is told of what may remain in a store, because it could not be removed. */
  leave: Warn;
  /** What is there is only to be replaced by another archive's output, so the right to change it is not needed. */
  forOutput?: boolean;
}

/** One writer's turn, in which it may make one change. Either call lands whole, and durably, or not at all. */
export interface Turn {
  /** What was there when the turn began. */
  readonly stat: ByteStat;
  /** Keeps the bytes before `layout.home`, and puts what `fill` appends in place of the rest. */
  replaceTail(layout: Layout, fill: Fill): Promise<void>;
  /** Puts what `fill` appends in place of everything. */
  replaceWhole(fill: Fill): Promise<void>;
  /** Opens the archive as this turn has left it, where `open` might already find a later one. */
  open?(): Promise<ByteReader>;
}

/** Writes the new bytes, and flushes them. If it returns false or throws, the archive stays as it was. */
export type Fill = (appender: Appender) => Promise<boolean>;

/** The paths of an archive and of what a writer puts beside it. */
export interface OwnPaths {
  archive: string;
  lock: string;
  temporary: string;
}

/** Returns where the new archive ends, if there is to be one. No write is under way by then, whatever has happened. */
export async function runFill(fill: Fill, appender: Appender): Promise<number | undefined> {
  try {
    return (await fill(appender)) ? appender.position : undefined;
  } finally {
    await appender.settle();
  }
}
