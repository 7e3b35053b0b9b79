/** How an object is cut into the parts of a multipart upload, within S3's limits. */

const MIB = 2 ** 20;
export const LIMITS = { leastPart: 5 * MIB, largestPart: 5 * 1024 * MIB, parts: 10_000 };
/** A part up to this size is held in memory. */
export const USUAL_PART = 16 * MIB;
/** Parts stay equal for this many, which Cloudflare R2 requires. After that they grow with the object. */
const EQUAL_PARTS = 2048;
const GROWTH = 1024;
/** A short commit copies in up to this many parts side by side, of at least this size. */
const FEW = { parts: 6, size: 256 * MIB };

/** The first `count` parts, each of `size` bytes, which the store copies. What is left of the prefix is sent again. */
export interface Copies {
  count: number;
  size: number;
}

function inEqualParts(prefix: number, count: number): Copies {
  return prefix < LIMITS.leastPart ? { count: 0, size: USUAL_PART } : { count, size: Math.floor(prefix / count) };
}

/** For a change that fits one more part. */
export function fewCopies(prefix: number): Copies {
  const wanted = Math.min(FEW.parts, Math.ceil(prefix / FEW.size));
  return inEqualParts(prefix, Math.max(wanted, Math.ceil(prefix / LIMITS.largestPart)));
}

/** For a longer change: parts as large as those that will follow, unless that takes too many. */
export function manyCopies(prefix: number): Copies {
  const count = Math.ceil(prefix / USUAL_PART);
  return count <= EQUAL_PARTS ? inEqualParts(prefix, count) : fewCopies(prefix);
}

/** The size of the part that has this number, from 1, and starts at this position. */
export function partSize(copies: Copies, number: number, start: number): number {
  const equal = Math.min(copies.size, USUAL_PART);
  if (number <= EQUAL_PARTS && equal === copies.size) return equal;
  return Math.min(LIMITS.largestPart, Math.max(equal, Math.ceil(start / GROWTH)));
}
