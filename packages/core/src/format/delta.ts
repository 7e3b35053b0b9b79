/** Deltas between two contents: what they share at each end, and a Fossil delta of what lies between. */

import { allocate, fromText } from "#runtime";
import { sharedAfter, sharedBefore } from "../bytes/compare.js";
import { copyInto, joined } from "../support/arrays.js";
import { badEntry } from "../support/errors.js";

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~";
const DIGIT_VALUES = Int8Array.from({ length: 256 }, (_, code) => DIGITS.indexOf(String.fromCharCode(code)));

function encodeNumber(value: number): string {
  return (value >= 64 ? encodeNumber(Math.floor(value / 64)) : "") + DIGITS[value % 64];
}

export async function makeDelta(base: Uint8Array, target: Uint8Array): Promise<Uint8Array> {
  const { createDelta } = await import("fossil-delta");
  // Most edits are local, and comparing the ends natively is many times faster than searching them for matches.
  const shortest = Math.min(base.length, target.length);
  const head = sharedAfter(base, 0, target, 0, shortest);
  const tail = sharedBefore(base, base.length, target, target.length, shortest - head);
  const middle = (bytes: Uint8Array): Uint8Array =>
    new Uint8Array(bytes.buffer, bytes.byteOffset + head, bytes.length - head - tail);
  const ends = fromText(`${encodeNumber(head)} ${encodeNumber(tail)} `);
  return joined([ends, createDelta(middle(base), middle(target))]);
}

/**
 * fossil-delta's own `applyDelta` pushes each byte onto an array, which takes 20 ms for a 180 kB file at each link of a
 * chain. This copies ranges. Fossil's checksum is not compared, since the result's CRC-32 is.
 */
export function applyDelta(base: Uint8Array, delta: Uint8Array, mostBytes: number): Uint8Array {
  const corrupt = (): Error => badEntry("its delta is corrupt");
  let at = 0;
  /** Reads a number and the character after it. */
  const next = (): [value: number, mark: string] => {
    let value = 0;
    for (; DIGIT_VALUES[delta[at]] >= 0; at++) value = value * 64 + DIGIT_VALUES[delta[at]];
    if (at >= delta.length) throw corrupt();
    return [value, String.fromCharCode(delta[at++])];
  };
  const [[head], [tail], [length]] = [next(), next(), next()];
  if (head + tail > base.length || head + length + tail > mostBytes) throw corrupt();
  const source = base.subarray(head, base.length - tail);
  const target = allocate(head + length + tail);
  let filled = copyInto(base, target, 0, 0, head);
  for (let [count, command] = next(); command !== ";"; [count, command] = next()) {
    const [bytes, from] = command === "@" ? [source, next()[0]] : [delta, at];
    if (!"@:".includes(command) || from + count > bytes.length || filled + count > head + length) throw corrupt();
    filled += copyInto(bytes, target, filled, from, from + count);
    if (command === ":") at += count;
  }
  if (filled !== head + length) throw corrupt();
  copyInto(base, target, filled, base.length - tail);
  return target;
}
