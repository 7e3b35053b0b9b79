/** Reading files that someone else may be writing. */

import { type BigIntStats, constants } from "node:fs";
import type { Hint } from "../format/field.js";
import { SECOND_NS } from "../zip/attributes.js";

/** How often a file that changes while it is read is read in all. */
export const READ_TRIES = 4;
export const KEPT_CHANGING = "it kept changing while it was read";
export const NO_LONGER_A_FILE = "it was replaced while zv was running";

/** What was a file during the walk may be a symlink or a FIFO by now. */
export const OPEN_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

/** Linux stamps files from a clock that ticks every 10 ms at most, and Windows from one of 16 ms. FAT counts in 2 s. */
const TICK_NS = 20_000_000n;
const COARSE_TICK_NS = 2n * SECOND_NS + TICK_NS;

export function now(): bigint {
  return BigInt(Date.now()) * 1_000_000n;
}

export function unchanged(before: BigIntStats, after: BigIntStats): boolean {
  return before.size === after.size && before.mtimeNs === after.mtimeNs && before.ctimeNs === after.ctimeNs;
}

/**
 * The metadata by which a later run may take the file for unchanged. There is none if the file was modified within a
 * clock tick of `lookedAt`, since another write in that tick would leave the metadata as it is.
 */
export function hintFor({ mtimeNs, ctimeNs, ino }: Hint, lookedAt: bigint): Hint | undefined {
  const tick = isCoarse(ctimeNs) ? COARSE_TICK_NS : TICK_NS;
  const racy = ctimeNs > lookedAt - tick || (mtimeNs > lookedAt - tick && mtimeNs < lookedAt + tick);
  return racy ? undefined : { mtimeNs, ctimeNs, ino };
}

/** Whether a file's time is surely before a moment, given in milliseconds. */
export function isEarlier(timeNs: bigint, moment: number): boolean {
  return timeNs + TICK_NS < BigInt(moment) * 1_000_000n;
}

/** FAT counts in 2 s and exFAT in 10 ms. On other file systems, a time is this round once in a hundred thousand at most. */
export function isCoarse(timeNs: bigint): boolean {
  return timeNs % 10_000_000n === 0n;
}
