import { expect, test } from "vitest";
import { INNER, withHistory } from "../kit/histories.js";
import { prose, put, repairArchive, scratch, testWith, textsOf } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

async function everything(archive) {
  const log = await archive.log();
  return { log, files: await Promise.all(log.map(({ revision }) => textsOf(archive, { at: revision }))) };
}

test("writers refuse a damaged directory, and point to repair", async () => {
  const { box, bytes, files } = await withHistory();
  box.write({ x: "" });
  for (const damaged of [
    bytes.subarray(0, -30),
    flipped(bytes, files[1].centralAt),
    flipped(bytes, files[4].centralAt + 46, 1),
  ]) {
    box.write({ "a.zip": damaged });
    for (const command of [["add", "x"], ["vacuum"]])
      expect(box.fails(4, command[0], "a.zip", ...command.slice(1))).toContain("zv repair");
    expect(box.bytes("a.zip").equals(damaged)).toBe(true);
  }
});

test.each([false, true])(
  "without a directory, repair rebuilds revisions, messages, deletions and tags (packed: %s)",
  async (packed) => {
    const { box, archive } = await withHistory();
    const before = await everything(archive);
    if (packed) await archive.pack();
    const cut = box.bytes("a.zip").subarray(0, dissect(box.bytes("a.zip")).directoryAt);
    box.write({ "cut.zip": cut });
    expect(box.zv("repair", "cut.zip", "-o", "b.zip")).toContain("Saved 5 versions in 3 revisions");
    expect(box.bytes("cut.zip").equals(cut)).toBe(true);
    expect(await everything(await box.open("b.zip"))).toEqual(before);
    box.zv("verify", "b.zip");
    expect(box.fails(1, "repair", "cut.zip", "-o", "cut.zip", "--force")).toContain("the archive itself");
  },
);

test("wherever the file is cut, repair saves every revision that was whole before the cut", async () => {
  const { box, archive, bytes, entries } = await withHistory();
  const { files } = await everything(archive);
  const records = entries.filter(({ name }) => name.startsWith(".zv/revisions/"));
  for (let length = entries[0].end; length < bytes.length; length += 37) {
    box.write({ "cut.zip": bytes.subarray(0, length) });
    await repairArchive(box.path("cut.zip"), box.path("b.zip"), { force: true });
    const repaired = await box.open("b.zip");
    expect((await repaired.verify()).problems).toEqual([]);
    expect((await repaired.entries()).has("decoy")).toBe(false);
    for (const [index, { end }] of records.entries()) {
      if (end <= length) expect(await textsOf(repaired, { at: index + 1 })).toEqual(files.at(-1 - index));
    }
  }
});

test("repair names what is lost, exits 3, and falls back on the newest version that is left", async () => {
  const { box, bytes, files } = await withHistory();
  box.write({ "a.zip": flipped(bytes, files[3].dataAt + 9) });
  expect(box.run(["repair", "a.zip", "-o", "b.zip"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("lost: a (revision 2)"),
  });
  box.zv("verify", "b.zip");
  expect([box.zv("cat", "b.zip", "a"), box.names("b.zip", "--at", "1.0.0")]).toEqual([
    prose(20, 1),
    ["a", "b", "inner.zip"],
  ]);
  expect(box.fails(1, "ls", "b.zip", "--at", "2")).toContain("only some files");
});

test("repair reads another tool's data descriptors, and is not fooled by a zip stored among them", async () => {
  const entries = [12, 16, 20, 24].map((descriptor) => ({
    name: `d${descriptor}`,
    data: INNER,
    descriptor,
    deflate: descriptor > 20,
  }));
  const zip = makeZip(entries);
  const box = scratch({ "a.zip": zip.subarray(0, dissect(zip).directoryAt + 10) });
  box.zv("repair", "a.zip", "-o", "b.zip");
  expect(await textsOf(await box.open("b.zip"))).toEqual(
    Object.fromEntries(entries.map(({ name }) => [name, INNER.toString("latin1")])),
  );
});

testWith("zip")("repair brings back the deletions that zip -FF drops with the comments", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "one", b: "bee" });
  await put(archive, { a: "two", b: null });
  box.write({ "cut.zip": box.bytes("a.zip").subarray(0, dissect(box.bytes("a.zip")).directoryAt) });
  tool("zip", ["-FF", "cut.zip", "--out", "fixed.zip"], { cwd: box.dir, input: "y\n" });
  expect(box.fails(4, "ls", "fixed.zip", "--at", 1)).toContain("zv repair");
  expect(box.run(["verify", "fixed.zip"]).code).toBe(4);
  box.zv("repair", "fixed.zip", "-o", "b.zip");
  expect(await everything(await box.open("b.zip"))).toEqual(await everything(archive));
});

test("repair numbers another tool's versions as before when the list of their revisions is damaged", async () => {
  const box = scratch({ "a.zip": makeZip(["one", "two", "three"].map((data) => ({ name: "a", data }))) });
  const archive = await box.open();
  await put(archive, { a: "four" });
  const list = dissect(box.bytes("a.zip")).entries.find(({ name }) => name === ".zv/adopted/1");
  box.write({ "bad.zip": flipped(box.bytes("a.zip"), list.dataAt) });
  box.run(["repair", "bad.zip", "-o", "b.zip"]);
  box.zv("verify", "b.zip");
  expect(await everything(await box.open("b.zip"))).toEqual(await everything(archive));
});

test("repair names an entry whose revision number is corrupt, and saves the rest", async () => {
  const { box, bytes, files, directoryAt } = await withHistory();
  const { start } = files.find(({ name }) => name === "c");
  bytes.writeUInt32LE(0xffffffff, bytes.indexOf("zv", start + 30) + 6);
  box.write({ "bad.zip": bytes.subarray(0, directoryAt) });
  expect(box.run(["repair", "bad.zip", "-o", "b.zip"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("lost: c: its revision number is corrupt"),
  });
  box.zv("verify", "b.zip");
  expect(box.names("b.zip")).toEqual(["a", "inner.zip"]);
});

test("repair places an entry whose revision is zeroed by the record that follows it", async () => {
  const { box, archive, bytes, files, directoryAt } = await withHistory();
  bytes.writeUInt32LE(0, bytes.indexOf("zv", files[3].start + 30) + 6);
  box.write({ "bad.zip": bytes.subarray(0, directoryAt) });
  box.zv("repair", "bad.zip", "-o", "b.zip");
  expect(await everything(await box.open("b.zip"))).toEqual(await everything(archive));
});

test.each([
  ["a wrong compressed size in any local header", 18],
  ["a wrong size in any local header", 22],
])("%s costs a repair nothing, though the directory is lost", async (_, field) => {
  const { box, archive, bytes, entries, directoryAt } = await withHistory();
  const expected = await everything(archive);
  for (const [index, { name, start, dataAt, end }] of entries.entries()) {
    // The last of these ends just where a later entry starts.
    for (const wrong of [1, end - dataAt + 7, 0x7fffff00, (entries[index + 1]?.end ?? dataAt) - dataAt]) {
      const cut = Buffer.from(bytes.subarray(0, directoryAt));
      cut.writeUInt32LE(wrong, start + field);
      box.write({ "cut.zip": cut });
      const { lost } = await repairArchive(box.path("cut.zip"), box.path("new.zip"), { force: true });
      const repaired = await box.open("new.zip");
      const found = [lost, await everything(repaired), (await repaired.verify()).problems];
      expect(found, `${wrong} in ${name}`).toEqual([[], expected, []]);
    }
  }
});

test.each([
  ["the length of its name", [26]],
  ["the length of its extra fields", [29]],
  ["its size and its CRC-32", [14, 21]],
])("an entry with damage to %s costs a repair no other entry", async (_, places) => {
  const { box, bytes, files, directoryAt } = await withHistory();
  for (const { start } of files) {
    const cut = bytes.subarray(0, directoryAt);
    box.write({ "cut.zip": places.reduce((damaged, at) => flipped(damaged, start + at, at === 29 ? 1 : 0x40), cut) });
    const { versions, lost } = await repairArchive(box.path("cut.zip"), box.path("new.zip"), { force: true });
    const names = [...(await (await box.open("new.zip")).list({ all: true }))].map(({ name }) => name);
    expect([versions >= files.length - 1, lost.length > 0, names.includes("decoy")]).toEqual([true, true, false]);
  }
});

test.each([true, false])("a wrong size in a data descriptor costs a repair nothing (deflated: %s)", async (deflate) => {
  const zip = makeZip(["a", "b"].map((name) => ({ name, data: prose(9, name.length), deflate, descriptor: 16 })));
  const { files, directoryAt } = dissect(zip);
  const box = scratch({ "cut.zip": flipped(zip.subarray(0, directoryAt), files[0].end + 10) });
  box.zv("repair", "cut.zip", "-o", "a.zip");
  expect(await textsOf(await box.open())).toEqual({ a: prose(9, 1), b: prose(9, 1) });
});

test("a wrong descriptor flag costs a repair nothing", async () => {
  const { box, bytes, files, directoryAt } = await withHistory();
  for (const { start } of files) {
    box.write({ "cut.zip": flipped(bytes.subarray(0, directoryAt), start + 6, 8) });
    const repaired = await repairArchive(box.path("cut.zip"), box.path("new.zip"), { force: true });
    expect(repaired).toMatchObject({ versions: files.length, lost: [] });
  }
});

test("a cut inside a header is a loss, and a lost directory is a warning", async () => {
  const { box, bytes, files, directoryAt } = await withHistory();
  box.write({ "cut.zip": bytes.subarray(0, files.at(-1).start + 12), "whole.zip": bytes.subarray(0, directoryAt) });
  expect(box.run(["repair", "cut.zip", "-o", "new.zip"]).code).toBe(3);
  expect(box.warnings("repair", "whole.zip", "-o", "new.zip", "--force")).toEqual([
    expect.stringContaining("was lost"),
  ]);
});

test.each([".zv/tags/1.json", "c"])("a flipped bit in either name of %s loses and invents nothing", async (wanted) => {
  const { box, archive, bytes, entries } = await withHistory();
  const { start, centralAt } = entries.find(({ name }) => name === wanted);
  for (const at of [start + 30, centralAt + 46].map((nameAt) => nameAt + Math.floor(wanted.length / 2))) {
    const { lost } = await repairArchive(flipped(bytes, at, 2), box.path("b.zip"), { force: true });
    expect([lost, await everything(await box.open("b.zip"))]).toEqual([[], await everything(archive)]);
  }
});

test.each([
  ["saves", [], { a: "first", k: "second" }],
  ["names", [1], { k: "second" }],
])("where zeros in the directory make a file look empty, it %s the file", async (_, flips, saved) => {
  const box = scratch();
  await put(await box.open(), { a: "first", k: "second" });
  const [{ centralAt, dataAt }] = dissect(box.bytes("a.zip")).files;
  const bytes = flips.reduce((each, at) => flipped(each, dataAt + at), box.bytes("a.zip"));
  for (const end of [centralAt + 28, bytes.length]) {
    const { lost } = await repairArchive(Buffer.from(bytes).fill(0, centralAt + 8, end), box.path(`${end}.zip`));
    expect(await textsOf(await box.open(`${end}.zip`))).toEqual(saved);
    expect(lost.some(({ name }) => name === "a")).toBe(flips.length > 0);
  }
});

test("of two names, one with a NUL in it is not the right one", async () => {
  const box = scratch();
  const bytes = makeZip([{ name: "report.txt", data: "one" }]);
  const { lost } = await repairArchive(
    bytes.fill(0, bytes.lastIndexOf("report"), bytes.lastIndexOf("eport")),
    box.path("a.zip"),
  );
  expect([lost, await textsOf(await box.open())]).toEqual([[], { "report.txt": "one" }]);
});
