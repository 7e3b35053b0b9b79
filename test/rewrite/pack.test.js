import { expect, test } from "vitest";
import { FIXTURES } from "../kit/fixtures.js";
import { noise, openArchive, prose, put, scratch, textsOf } from "../kit/kit.js";
import { withOwnEntry } from "../kit/packs.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const version = (number) => prose(300).replace(`line ${number % 300} `, `edit ${number} `);
const own = (box, part) =>
  dissect(box.bytes("a.zip")).entries.filter(({ name }) => name.startsWith(`.zv/pack1/${part}`));

async function packedHistory(versions) {
  const box = scratch();
  const archive = await box.open();
  for (let number = 1; number <= versions; number++) await put(archive, { a: version(number) });
  await archive.pack();
  return { box, archive };
}

test("every command answers after a pack as it did before", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const [number, year] of [2021, 2024, 2022].entries()) {
    const details = { mode: 0o600 + number, mtime: new Date(`${year}-01-01T00:00:00.5Z`) };
    await archive.commit((change) => change.put("a", version(number), details), { message: `Version ${number}` });
    await put(archive, { b: number === 1 ? null : "bee", "empty/": number === 2 ? null : "" });
    await archive.tag(`1.${number}.0`);
  }
  const questions = [
    "log",
    "log a",
    "tag",
    "ls --all",
    "ls --at ~1.0",
    "ls --rule first",
    "ls --rule latest-mtime",
    "diff --from 1",
    "verify",
  ];
  const answers = () => questions.map((line) => box.json(...line.split(" ").toSpliced(1, 0, "a.zip")));
  const before = answers();
  expect(box.json("pack", "a.zip").packed).toBe(4);
  expect(answers()).toEqual(before);
  expect(dissect(box.bytes("a.zip")).files.map(({ name, comment }) => name + comment)).toEqual(["a", "b"]);
});

test("small edits, renames and reverts cost almost nothing, and a long history reads back", async () => {
  const { box, archive } = await packedHistory(150);
  expect(box.bytes("a.zip").length).toBeLessThan(150 * 110);
  for (let at = 1; at <= 150; at++) expect(String(await archive.read("a", { at }))).toBe(version(at));
  const [photo, other] = [noise(100_000, 1), noise(100_000, 2)];
  const edited = Buffer.concat([photo, Buffer.from("!")]);
  for (const files of [
    { x: photo },
    { x: other },
    { x: photo },
    { x: null, "d/y": photo },
    { "d/y": null, "e/y": edited },
  ]) {
    await put(archive, files);
  }
  await archive.protect({ when: "never" });
  expect((await archive.pack()).bytesAfter).toBeLessThan(220_000);
  expect((await archive.read("x", { at: 153 })).equals(photo)).toBe(true);
});

test("a long version with nothing to build on is kept whole, and once", async () => {
  const box = scratch();
  const archive = await box.open();
  const large = "large\n".repeat(1.5e6);
  for (const files of [
    { a: large, b: large },
    { a: "small", b: null },
  ])
    await put(archive, files);
  await archive.pack();
  expect(own(box, "file")).toHaveLength(1);
  expect((await textsOf(archive, { at: 1 })).b === large).toBe(true);
});

test("a damaged block loses only what depends on it", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const seed of [1, 3]) await put(archive, { a: noise(1 << 20, seed), b: noise(1 << 20, seed + 1) }, { level: 0 });
  await archive.protect({ when: "never" });
  await archive.pack();
  box.write({ "a.zip": flipped(box.bytes("a.zip"), own(box, "block")[0].dataAt + 99) });
  expect(box.fails(4, "cat", "a.zip", "a", "--at", "1")).toContain("block0");
  expect(box.run(["verify", "a.zip"]).code).toBe(4);
  expect(box.run(["repair", "a.zip", "-o", "b.zip"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("lost: a (revision 1)"),
  });
  for (const zip of ["a.zip", "b.zip"])
    expect(box.run(["cat", zip, "b", "--at", "1"]).raw.equals(noise(1 << 20, 2))).toBe(true);
});

test("reading and adding to the latest revision never touch a pack", async () => {
  const { box } = await packedHistory(3);
  const bytes = box.bytes("a.zip");
  for (const { dataAt, end } of own(box, "")) bytes.fill(0, dataAt, end);
  box.write({ "a.zip": bytes });
  expect(box.json("extract", "a.zip", "--latest").extracted).toEqual(["a"]);
  expect([box.zv("cat", "a.zip", "a", "--at", "latest"), box.commit("a.zip", { b: "" }).revision]).toEqual([
    version(3),
    4,
  ]);
  box.fails(4, "cat", "a.zip", "a", "--at", "1");
});

function withRecordFlipped(at) {
  return (zip) => withOwnEntry(zip, ".zv/pack1/index", (index) => flipped(index, index.lastIndexOf("PK\x01\x02") + at));
}

test.each([
  ["a long delta on itself", (blobs) => (blobs.findLast((blob) => blob.delta >= 0).back = 0), "not a pack's index"],
  [
    "a long delta on a piece",
    (blobs) => (blobs.findLast((blob) => blob.delta >= 0).back = blobs.length - 1),
    "none can",
  ],
  ["a long delta of a false size", (blobs) => (blobs.find((blob) => blob.delta >= 0).size = 2 ** 50), "corrupt"],
  ["a long delta that is missing", (blobs) => (blobs.findLast((blob) => blob.delta >= 0).delta = 9), "is missing"],
])("a pack with %s gets a typed error", async (_, edit, reason) => {
  const { bytes } = FIXTURES.find(({ name }) => name === "format-1.1.0.zip");
  const reading = openArchive(withBlobs(edit)(bytes)).then((archive) => archive.read("table.txt", { at: 1 }));
  await expect(reading).rejects.toMatchObject({ code: "DAMAGED", message: expect.stringContaining(reason) });
});

function withBlobs(edit) {
  return (zip) =>
    withOwnEntry(zip, ".zv/pack1/index", (index) => {
      const end = index.indexOf("\n");
      const { blobs } = JSON.parse(index.subarray(0, end));
      edit(blobs);
      return Buffer.concat([Buffer.from(JSON.stringify({ blobs })), index.subarray(end)]);
    });
}

test.each([
  ["a cycle", withBlobs((blobs) => (blobs[1][2] = -1)), "not a pack's index"],
  ["a base before the first blob", withBlobs((blobs) => (blobs[2][2] = 9)), "lacks contents"],
  ["a base that is no entry", withBlobs((blobs) => blobs[0].entry++), "builds on is missing"],
  ["a false length", withBlobs((blobs) => (blobs[2][1] = 1e12)), "shorter than its index says"],
  ["a missing block", (zip) => withOwnEntry(zip, ".zv/pack1/block0", () => null), "is missing"],
  [
    "a block that is a bomb",
    (zip) => withOwnEntry(zip, ".zv/pack1/block0", () => Buffer.alloc(50 << 20)),
    "more than a pack allows",
  ],
  ["a false size", withRecordFlipped(24), "size in the pack"],
  ["a size that no block holds", withRecordFlipped(27), "no block of a pack holds"],
])("a pack with %s gets a typed error", async (_, forge, reason) => {
  const { box, archive } = await packedHistory(3);
  box.write({ "a.zip": forge(box.bytes("a.zip")) });
  await archive.refresh();
  await expect(archive.read("a", { at: 1 })).rejects.toMatchObject({
    code: "DAMAGED",
    message: expect.stringContaining(reason),
  });
  expect(String(await archive.read("a"))).toBe(version(3));
});

test("two files with one fingerprint are packed apart", async () => {
  // These names have one FNV-1a hash, and these words one CRC-32.
  const files = (end) => ({ costarring: `plumless${prose(50)}${end}`, liquid: `buckeroo${prose(50)}${end}` });
  const archive = await scratch().open();
  for (const end of [1, 2]) await put(archive, files(end));
  await archive.pack();
  expect(await textsOf(archive, { at: 1 })).toEqual(files(1));
});
