/** What byte arrays lack. */

import { allocate, find } from "#runtime";

/** The parts end to end, after `lead` zeros. */
export function joined(parts: readonly Uint8Array[], lead = 0): Uint8Array {
  let length = lead;
  for (let index = 0; index < parts.length; index++) length += parts[index].length;
  const bytes = allocate(length);
  let at = 0;
  while (at < lead) bytes[at++] = 0;
  for (let index = 0; index < parts.length; index++) {
    if (parts[index].length > 0) bytes.set(parts[index], at);
    at += parts[index].length;
  }
  return bytes;
}

export function copyOf(bytes: ArrayLike<number>): Uint8Array {
  const copy = allocate(bytes.length);
  copy.set(bytes);
  return copy;
}

/** Copies as much of a range as exists and fits, and returns how much that was. */
export function copyInto(source: Uint8Array, target: Uint8Array, at = 0, start = 0, end = source.length): number {
  const length = Math.max(0, Math.min(Math.min(end, source.length) - start, target.length - at));
  if (length > 0)
    target.set(
      length === source.length ? source : new Uint8Array(source.buffer, source.byteOffset + start, length),
      at,
    );
  return length;
}

export function contains(bytes: Uint8Array, what: Uint8Array | string): boolean {
  return find(bytes, what) >= 0;
}
