import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { put, scratch } from "../kit/kit.js";

test("anchors, words and matches hold along a line that is too long to hold whole", async () => {
  const archive = await scratch().open();
  const line = [Buffer.from("\uFEFFstart "), Buffer.alloc(72 << 20, "xé"), Buffer.from(" end\r\nx\n")];
  await put(archive, { a: Buffer.concat(line) });
  const found = async (...args) => (await Readable.from(archive.grep(...args)).toArray()).map((match) => match.line);
  expect(await found("^start [xé]* end$")).toEqual([1]);
  expect(await found("^[xé]|[xé]$")).toEqual([2]);
  expect(await found("[xé]{1,3}", { word: true })).toEqual([2]);
  expect(await found("(x)\\1needle")).toEqual([]);
  await expect(found("(x)é\\1")).rejects.toMatchObject({ code: "LIMIT" });
});
