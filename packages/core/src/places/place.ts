/** Where an archive lives. A place says what a writer can do, and keeps to itself how that is made atomic. */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import type { Job } from "../operation/job.js";
import type { Warn } from "../operation/notices.js";
import type { Layout, Trailer } from "../zip/layout.js";
import { findDirectory, Loaded } from "./loaded.js";

export const DEFAULT_WAIT_SECONDS = 30;

export interface Place {
  /** What messages call the archive. */
  readonly name: string;
  /** For a place that encrypts: the one that it stores in, and whether the archive has turned out to be encrypted. */
  readonly outer?: Place;
  readonly isEncrypted?: boolean | undefined;
  /** Set if it is gone with the program. An archive there needs no leave to be made. */
  readonly isInMemory?: boolean;
  /** Set if an open reader goes on after a rewrite has replaced its archive. */
  readonly keepsReaders?: boolean | undefined;
  /** Present if the place is on a file system, where a walk or an extraction could run into it. */
  paths?(): Promise<OwnPaths>;
  /** How much a new archive here may take, if that is known. */
  freeBytes?(): Promise<number | undefined>;
  /** The archive as it is now, or undefined if there is none. No later write changes the entries that this reads. */
  open(): Promise<ByteReader | undefined>;
  /** Takes the place of the function `load`, for a place whose readers need to know where the entries end. */
  load?(written?: Trailer): Promise<Loaded | undefined>;
  /** Whether writers race here, and do not take turns. `use` is then called again for the loser. */
  readonly races?: boolean;
  /** Runs `use` while no other writer can commit, unless they race. */
  takeTurn<T>(options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T>;
}

export interface TurnOptions {
  /** Seconds to wait for another writer. */
  wait: number;
  job: Job;
  warn: Warn;
  /** Hears what `warn` would have, where the turn fails with a caller's own error, which cannot carry it. */
  warnAtOnce?: Warn;
  /** Whether `use` may be called again after a lost race. The default is yes. */
  mayRetry?(): boolean;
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
}

/** Writes the new bytes, and flushes them. If it returns false or throws, the archive stays as it was. */
export type Fill = (appender: Appender) => Promise<boolean>;

/** The paths of an archive and of what a writer puts beside it. */
export interface OwnPaths {
  archive: string;
  lock: string;
  temporary: string;
}

/** Opens a place's zip for its readers to share. `written` is how this writer has just ended it, within its turn. */
export async function load(place: Place, written?: Trailer): Promise<Loaded | undefined> {
  if (place.load) return place.load(written);
  const reader = await place.open();
  return reader && new Loaded(await findDirectory(reader, written));
}

/** What is at a place now, or undefined if nothing is. It reads no directory. */
export async function statOf(place: Place): Promise<ByteStat | undefined> {
  const reader = await place.open();
  return reader?.stat().finally(() => reader.close());
}

/** Returns where the new archive ends, if there is to be one. No write is under way by then, whatever has happened. */
export async function runFill(fill: Fill, appender: Appender): Promise<number | undefined> {
  try {
    return (await fill(appender)) ? appender.position : undefined;
  } finally {
    await appender.idle();
  }
}
