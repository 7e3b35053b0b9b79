import { expect, test } from "vitest";
import { put16, put32, putSigned64 } from "../../packages/core/src/bytes/fields.ts";
import { joined } from "../../packages/core/src/support/arrays.ts";

function outcome(write) {
  const bytes = Buffer.alloc(10, 0xaa);
  try {
    write(bytes);
    return bytes.toString("hex");
  } catch (error) {
    return [error.name, bytes.toString("hex")];
  }
}

test.each([
  ["writeUInt16LE", put16, [-1, 0, 0x1234, 0x8000, 0xffff, 0x10000]],
  ["writeUInt32LE", put32, [-1, 0, 0x12345678, 2 ** 31, 2 ** 32 - 1, 2 ** 32]],
  [
    "writeBigInt64LE",
    putSigned64,
    [-(2n ** 63n) - 1n, -(2n ** 63n), -1n, 0x123456789abcdefn, 2n ** 63n - 1n, 2n ** 63n],
  ],
])("a field is written or refused as by Buffer's %s", (method, put, values) => {
  for (const value of values) {
    for (let at = -4; at <= 10; at++)
      expect(
        outcome((bytes) => put(bytes, value, at)),
        `${value} at ${at}`,
      ).toEqual(outcome((bytes) => bytes[method](value, at)));
  }
});

test("joined parts follow zeros, whatever the memory held before", ({ onTestFinished }) => {
  const { allocUnsafe } = Buffer;
  onTestFinished(() => Object.assign(Buffer, { allocUnsafe }));
  Buffer.allocUnsafe = (length) => Buffer.alloc(length, 0xaa);
  expect([...joined([Buffer.of(1, 2), Buffer.of(), Uint8Array.of(3)], 2)]).toEqual([0, 0, 1, 2, 3]);
  expect([...joined([], 3)]).toEqual([0, 0, 0]);
});
