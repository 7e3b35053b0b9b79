import { expect, test } from "vitest";
import { openArchive, put, seeded } from "../kit/kit.js";
import { makeZip } from "../kit/zip-bytes.js";

test("a long listing is in the order of JavaScript's sort, whatever the names share", async () => {
  const next = seeded(1);
  const random = (below) => Math.floor(next() * below);
  const part = () => ["a", "ab", "a-", "B", "é", "😀", "\uffee", "a".repeat(70), "0", "~"][random(10)];
  const names = new Set();
  while (names.size < 51_000) names.add(`${part()}${part()}/${part()}${part()}${part()}${random(3) ? "" : random(99)}`);
  const archive = await openArchive(makeZip([...names].map((name) => ({ name, flags: 0x800 }))));
  expect([...(await archive.list())].map(({ name }) => name).join("\n") === [...names].sort().join("\n")).toBe(true);
});

test("the index that a commit carries over answers as a fresh one does", async () => {
  const archive = await openArchive(makeZip([{ name: "./a" }, { name: "d\\b" }, { name: "é", flags: 0x800 }]));
  for (let round = 0; round < 40; round++) {
    await put(archive, { [["a", "d/b", "é", `new${round}`][round % 4]]: round % 7 === 6 ? null : `${round}` });
    if (round % 9 === 0) await archive.tag(`t${round}`);
    const fresh = await openArchive(await archive.bytes());
    const answers = async (each) => [[...(await each.list({ all: true }))], await each.log(), await each.tags()];
    expect(await answers(archive)).toEqual(await answers(fresh));
  }
});
