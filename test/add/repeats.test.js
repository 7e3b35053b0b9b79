import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { Repeats } from "../../packages/core/src/add/repeats.ts";
import { encodeWhole } from "../../packages/core/src/zip/deflate.ts";
import { noise, prose, scratch, seeded, WINDOWS } from "../kit/kit.js";
import { sha } from "../kit/readers.js";

const text = (lines, seed) => Buffer.from(prose(lines, seed));

test("whatever came before, a file is encoded as it would be alone, and its data stays as it was given", () => {
  const files = [0, 1, 3, 20, 40, 60, 100, 2000].flatMap((lines) => [text(lines, 1), text(lines, 2), noise(lines)]);
  const [repeats, random] = [new Repeats(4000), seeded(1)];
  const pick = (list) => list[Math.floor(random() * list.length)];
  const calls = Array.from({ length: 1000 }, () => [pick(files), pick([0, 1, 4, 4, 4, 9])]);
  const shown = ({ encoding, data }) => ({ ...encoding, data: sha(data) });
  const results = calls.map(([file, level]) => repeats.encode(file, level, sha(file)));
  expect(results.map(shown)).toEqual(calls.map(([file, level]) => shown(encodeWhole(file, level))));
});

test("a file is deflated once, until others have taken its room, however small they are", () => {
  const repeats = new Repeats(1 << 16);
  const encodingOf = (file) => repeats.encode(file, 4, sha(file)).encoding;
  const first = encodingOf(text(20));
  expect(encodingOf(text(20))).toBe(first);
  for (let nth = 0; nth < 200; nth++) encodingOf(Buffer.from(`${nth}`.padEnd(50)));
  expect(encodingOf(text(20))).not.toBe(first);
});

test("equal files each get a whole entry, with their own mode", async () => {
  const names = ["a", "b", "c"];
  const box = scratch(Object.fromEntries(names.map((name) => [name, text(500)])));
  chmodSync(box.path("b"), 0o755);
  box.json("add", "a.zip", ...names);
  const archive = await box.open();
  for (const name of names) expect(box.run(["cat", "a.zip", name]).raw).toEqual(text(500));
  const entries = await archive.entries();
  expect(names.filter((name) => entries.get(name).mode & 0o100)).toEqual(WINDOWS ? [] : ["b"]);
  expect((await archive.verify()).problems).toEqual([]);
});
