import { expect, test } from "vitest";
import { fewCopies, LIMITS, manyCopies, partSize, USUAL_PART } from "../../../packages/core/src/places/s3/parts.ts";

const [MIB, GIB, TIB] = [2 ** 20, 2 ** 30, 2 ** 40];
const PREFIXES = [0, 5 * MIB, 10 * MIB, 16 * MIB, 32 * MIB, 256 * MIB, 5 * GIB, 30 * GIB, 32 * GIB, TIB, 5 * TIB]
  .flatMap((edge) => [edge - 1, edge, edge + 1])
  .filter((prefix) => prefix >= 0);
const isLegal = (size) => Number.isInteger(size) && size >= LIMITS.leastPart && size <= LIMITS.largestPart;

test("copies are legal parts, and leave fewer bytes than there are parts to send again", () => {
  for (const prefix of [...PREFIXES, 48 * TIB]) {
    for (const { count, size } of [fewCopies(prefix), manyCopies(prefix)]) {
      const left = prefix - count * size;
      expect(
        [isLegal(size), count < LIMITS.parts, left >= 0 && left < (count || LIMITS.leastPart)],
        `${prefix}`,
      ).toEqual([true, true, true]);
    }
  }
});

test("after any prefix, an upload can grow to 12 TiB in legal parts, which are equal and fit in memory at first", () => {
  for (const prefix of PREFIXES) {
    const copies = manyCopies(prefix);
    const sizes = [];
    for (let at = copies.count * copies.size; at < 12 * TIB; at += sizes.at(-1))
      sizes.push(partSize(copies, copies.count + sizes.length + 1, at));
    expect([sizes.every(isLegal), copies.count + sizes.length <= LIMITS.parts], `${prefix}`).toEqual([true, true]);
    if (prefix <= GIB + 1)
      expect([new Set([copies.size, ...sizes.slice(0, 1900)]).size, sizes[0] <= USUAL_PART]).toEqual([1, true]);
  }
});
