/** The entry comments that mark a version as no longer live. */

import { fromText, toText } from "#runtime";
import { joined } from "../support/arrays.js";
import type { Lifetime } from "./version.js";

export interface Tombstone {
  state: "superseded" | "deleted";
  /** 0 for the bare comment `deleted`, which does not say when. */
  revision: number;
  /** How many bytes of the comment it takes. The entry's own comment follows. */
  length: number;
}

const MARKER = /^zv:(superseded|deleted) r([1-9]\d{0,8})(?:\n|$)/;
/** No marker is longer. */
const MARKER_REACH = 32;
const USUAL = fromText("zv:superseded r");
const ZERO = 0x30;

/** `comment` is the comment's first `MARKER_REACH` bytes, as Latin-1. */
export function parseTombstone(comment: string): Tombstone | undefined {
  if (comment === "deleted") return { state: "deleted", revision: 0, length: comment.length };
  const match = MARKER.exec(comment);
  if (!match) return undefined;
  return { state: match[1] as Tombstone["state"], revision: Number(match[2]), length: match[0].length };
}

/** Like `parseTombstone`, for the comment in `bytes[from, to)`. The usual one is read without making a string of it. */
export function tombstoneIn(bytes: Uint8Array, from: number, to: number): Tombstone | undefined {
  let [at, revision] = [0, 0];
  while (at < USUAL.length && from + at < to && bytes[from + at] === USUAL[at]) at++;
  const hasDigits = at === USUAL.length && from + at < to && to - from - at <= 9 && bytes[from + at] !== ZERO;
  for (; hasDigits && from + at < to && (bytes[from + at] - ZERO) >>> 0 <= 9; at++)
    revision = 10 * revision + bytes[from + at] - ZERO;
  if (hasDigits && from + at === to) return { state: "superseded", revision, length: at };
  return parseTombstone(toText(bytes, "latin1", from, Math.min(from + MARKER_REACH, to)));
}

/** The comment without its tombstone. */
export function ownComment(comment: Uint8Array): Uint8Array {
  if (comment.length === 0) return comment;
  return comment.subarray(parseTombstone(toText(comment, "latin1", 0, MARKER_REACH))?.length ?? 0);
}

/** The comment with the tombstone, if any, that this lifetime calls for. */
export function markComment(comment: Uint8Array, { state, until }: Omit<Lifetime, "revision">): Uint8Array {
  const own = ownComment(comment);
  if (state === "live") return own;
  return joined([fromText(`zv:${state} r${until}${own.length > 0 ? "\n" : ""}`), own]);
}
