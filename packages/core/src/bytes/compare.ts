/** How far two runs of bytes agree. */

/** Below this, a loop is quicker than a call into native code. */
const SHORT = 64;

/** How many bytes match from these positions on, up to `limit`. */
export function sharedAfter(a: Buffer, aAt: number, b: Buffer, bAt: number, limit: number): number {
  let shared = 0;
  for (const end = Math.min(limit, SHORT); shared < end; shared++)
    if (a[aAt + shared] !== b[bAt + shared]) return shared;
  const matches = (length: number): boolean =>
    shared + length <= limit &&
    a.compare(b, bAt + shared, bAt + shared + length, aAt + shared, aAt + shared + length) === 0;
  let stride = SHORT;
  for (; matches(stride); stride *= 2) shared += stride;
  for (stride /= 2; stride >= SHORT; stride /= 2) if (matches(stride)) shared += stride;
  while (shared < limit && a[aAt + shared] === b[bAt + shared]) shared++;
  return shared;
}

/** How many bytes match just before these positions, up to `limit`. */
export function sharedBefore(a: Buffer, aAt: number, b: Buffer, bAt: number, limit: number): number {
  let shared = 0;
  const matches = (length: number): boolean =>
    shared + length <= limit &&
    a.compare(b, bAt - shared - length, bAt - shared, aAt - shared - length, aAt - shared) === 0;
  while (matches(4096)) shared += 4096;
  while (shared < limit && a[aAt - shared - 1] === b[bAt - shared - 1]) shared++;
  return shared;
}
