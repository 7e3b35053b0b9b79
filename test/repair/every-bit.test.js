// One bit of each third byte of the headers, the directory and the end record. With ZV_EVERY_BIT=1, every bit.

import { expect, test } from "vitest";
import { ARCHIVES, flipHeaders } from "../kit/bit-flips.js";

const bitsOf = (at) => (process.env.ZV_EVERY_BIT ? [0, 1, 2, 3, 4, 5, 6, 7] : at % 3 === 0 ? [at % 8] : []);

test.each(Object.keys(ARCHIVES))(
  "one flipped bit in the headers of %s costs a repair nothing that has a second copy",
  async (kind) => {
    const { failures } = await flipHeaders(kind, bitsOf);
    // Without zv's records, nothing tells which of two names is the right one.
    const isNamedDoubt = ({ lost }) => kind.includes("tool") && /^it is saved, but its name may be[^;]*$/.test(lost);
    expect(failures.filter((failure) => !isNamedDoubt(failure))).toEqual([]);
  },
  1_800_000,
);
