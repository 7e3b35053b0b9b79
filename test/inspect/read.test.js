// Byte ranges.

import { buffer } from "node:stream/consumers";
import express from "express";
import { expect, test } from "vitest";
import { noise, openArchive, prose, put, scratch } from "../kit/kit.js";
import { listen } from "../kit/servers.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const TEXT = Buffer.from(prose(320_000));

test.each([
  ["stored", 0, false],
  ["deflated", 1, false],
  ["packed", 0, true],
])("any range of a %s file is that slice of it", async (_, level, packed) => {
  const files = { empty: TEXT.subarray(0, 0), small: TEXT.subarray(0, 500), large: TEXT };
  const archive = await openArchive(new Uint8Array());
  await put(archive, files, { level });
  await put(archive, { empty: "x", small: "x", large: "x" });
  if (packed) await archive.pack();
  for (const [name, bytes] of Object.entries(files)) {
    const { length } = bytes;
    const ranges = [[0, 0], [1, 3], [(1 << 20) - 1, 2 << 20], [length - 1], [length], [undefined, 9], [7, Infinity]];
    for (const [start, end] of ranges.filter(([start]) => start !== -1)) {
      const expected = bytes.subarray(start, end === undefined ? end : end + 1);
      expect((await archive.read(name, { at: 1, start, end })).equals(expected), `${name} ${start}-${end}`).toBe(true);
    }
    expect(await buffer(await archive.readStream(name, { at: 1, start: 2, end: 6 }))).toEqual(bytes.subarray(2, 7));
  }
});

test.each([{ start: -1 }, { start: 1.5 }, { start: 3, end: 2 }, { end: Number.NaN }, { end: "3" }])(
  "the range %o is refused",
  async (range) => {
    const archive = await scratch().open();
    await put(archive, { a: "hello" });
    await expect(archive.readStream("a", range)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  },
);

test("a range of a long file fetches only its block", async () => {
  const box = scratch({ video: noise(20 << 20) });
  box.zv("add", "a.zip", "video");
  let fetched = 0;
  const counting = ({ headers }, _, next) => {
    const [from, to] = headers.range.slice(6).split("-");
    fetched += to - from + 1;
    next();
  };
  const server = await listen(express().use(counting, express.static(box.dir)));
  const archive = await box.open(`http://127.0.0.1:${server.address().port}/a.zip`, {});
  fetched = 0;
  const part = await archive.read("video", { start: 9e6, end: 9e6 + 999 });
  expect([part.equals(box.bytes("video").subarray(9e6, 9e6 + 1000)), fetched <= (1 << 20) + 1024]).toEqual([
    true,
    true,
  ]);
});

test("a range is checked if it is the whole file, or part of a small deflated one", async () => {
  const box = scratch();
  await put(await box.open(), { deflated: prose(99), stored: noise(99) });
  const bytes = box.bytes("a.zip");
  const archive = await openArchive(dissect(bytes).files.reduce((zip, { end }) => flipped(zip, end - 5), bytes));
  for (const [name, end] of [
    ["deflated", 0],
    ["stored", 98],
  ])
    await expect(archive.read(name, { end })).rejects.toMatchObject({ code: "DAMAGED" });
  expect(await archive.read("stored", { end: 9 })).toEqual(noise(10));
});

test("cat --bytes takes a range as HTTP does", () => {
  const box = scratch();
  box.commit("a.zip", { "d/a": "hello" });
  const cat = (range) => box.zv("cat", "a.zip", "d/a", "--bytes", range);
  expect(["1-3", "0-0", "3-", "-2", "2-99", "-99"].map(cat)).toEqual(["ell", "h", "lo", "lo", "llo", "hello"]);
  for (const range of ["3-1", "3", "-", "-0", "a-b"]) box.fails(2, "cat", "a.zip", "d/a", "--bytes", range);
  expect(box.fails(1, "cat", "a.zip", "d/a", "--bytes", "5-9")).toContain("has 5 bytes");
  expect(box.fails(1, "cat", "a.zip", "d", "--bytes", "9-")).toContain("is a folder");
});
