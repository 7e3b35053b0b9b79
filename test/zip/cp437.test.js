import { expect, test } from "vitest";
import { getFileNameLowLevel } from "yauzl";
import { cp437 } from "../../packages/core/src/zip/names.ts";

test("every byte of a name in CP437 reads as it does in yauzl", () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  expect(cp437(bytes)).toBe(getFileNameLowLevel(0, bytes, [], true));
});
