/** How far two runs of bytes agree. */

import { equalAt } from "#runtime";

/** Below this, a loop is quicker than a call into native code. */
const SHORT = 64;

/** How many bytes match from these positions on, up to `limit`. */
export function sharedAfter(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, limit: number): number {
  let shared = 0;
  for (const end = Math.min(limit, SHORT); shared < end; shared++)
    if (a[aAt + shared] !== b[bAt + shared]) return shared;
  const matches = (length: number): boolean =>
    shared + length <= limit && equalAt(a, aAt + shared, b, bAt + shared, length);
  let stride = SHORT;
  for (; matches(stride); stride *= 2) shared += stride;
  for (stride /= 2; stride >= SHORT; stride /= 2) if (matches(stride)) shared += stride;
  while (shared < limit && a[aAt + shared] === b[bAt + shared]) shared++;
  return shared;
}

/** How many bytes match just before these positions, up to `limit`. */
export function sharedBefore(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, limit: number): number {
  let shared = 0;
  const matches = (length: number): boolean =>
    shared + length <= limit && equalAt(a, aAt - shared - length, b, bAt - shared - length, length);
  while (matches(4096)) shared += 4096;
  while (shared < limit && a[aAt - shared - 1] === b[bAt - shared - 1]) shared++;
  return shared;
}
