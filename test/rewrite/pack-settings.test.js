// Packing after a commit, standalone packs, and info.

import { expect, test } from "vitest";
import { noise, openArchive, prose, put, repairArchive, scratch, testMounting, testWith, textsOf } from "../kit/kit.js";
import { packParts } from "../kit/long-files.js";
import { sha, tool } from "../kit/readers.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const version = (number) => prose(3000).replace(`line ${number} `, `edit ${number} `);
const looseNames = (zip) => dissect(zip).files.map(({ name }) => name);

test("always leaves each name once after every commit, from the first on, until it is switched off", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one", b: "bee" });
  box.zv("pack", "a.zip", "--when", "always");
  box.commit("a.zip", { a: "two" });
  box.zv("rm", "a.zip", "b");
  expect([looseNames(box.bytes("a.zip")), box.zv("cat", "a.zip", "b", "--at", "1")]).toEqual([["a"], "bee"]);
  box.zv("vacuum", "a.zip");
  box.zv("repair", "a.zip", "-o", "b.zip");
  expect(box.json("info", "b.zip").pack).toEqual({ when: "always", standalone: false });
  box.zv("pack", "a.zip", "--when", "manual");
  box.commit("a.zip", { a: "three" });
  expect(looseNames(box.bytes("a.zip"))).toEqual(["a", "a"]);
  box.fails(2, "pack", "a.zip", "--when", "often");
});

test("auto packs so seldom that the bytes it copies are a multiple of those committed", async () => {
  const archive = await openArchive(new Uint8Array());
  await archive.pack({ when: "auto" });
  await put(archive, { ballast: noise(400_000) });
  let packs = 0;
  for (let number = 1; number <= 40; number++) {
    await put(archive, { a: version(number) }, { level: 0 });
    const { bytes, unpackedBytes } = await archive.info();
    packs += unpackedBytes === 0 && number > 1;
    expect(bytes).toBeLessThan(900_000);
  }
  expect([packs >= 8, packs <= 14]).toEqual([true, true]);
  expect(String(await archive.read("a", { at: 2 }))).toBe(version(1));
});

test.each([
  ["one file", () => "a"],
  ["a new file each time", (number) => `${number}`],
])("auto keeps the records of small commits to %s from piling up, in a few packs", async (_, nameOf) => {
  const archive = await openArchive(new Uint8Array());
  await archive.pack({ when: "auto" });
  const sizes = [];
  for (let number = 1; number <= 400; number++) {
    await put(archive, { [nameOf(number)]: `${number}` });
    sizes.push(
      dissect(Buffer.from(await archive.bytes())).entries.filter(({ name }) => name.startsWith(".zv/")).length,
    );
  }
  const packs = sizes.filter((size, at) => at > 0 && size <= sizes[at - 1]).length;
  expect([packs >= 2, packs <= 5, Math.max(...sizes) < 200]).toEqual([true, true, true]);
  expect((await archive.log()).length).toBe(400);
});

test("a pack that fails after a commit is a warning, and the commit stands", () => {
  const box = scratch();
  box.commit("a.zip", { rotten: prose(99), a: "one" });
  box.zv("pack", "a.zip", "--when", "always");
  const { dataAt } = dissect(box.bytes("a.zip")).files.find(({ name }) => name === "rotten");
  box.write({ "a.zip": flipped(box.bytes("a.zip"), dataAt + 9), a: "two" });
  expect(box.warnings("add", "a.zip", "a")).toEqual([
    expect.stringContaining("the revision is saved, but a.zip was not packed"),
  ]);
  expect([box.zv("cat", "a.zip", "a"), box.list()]).toEqual(["two", ["a", "a.zip", "rotten"]]);
});

test("closing waits for the pack that follows a commit, and an abort during it leaves the commit", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "one" });
  await archive.pack({ when: "always" });
  const controller = new AbortController();
  const onProgress = ({ phase }) => phase === "packing" && controller.abort();
  expect(await put(archive, { a: "two" }, { signal: controller.signal, onProgress })).toMatchObject({
    revision: 2,
    notices: { length: 1 },
  });
  const [{ notices }] = await Promise.all([put(archive, { a: "three" }), archive.close()]);
  expect([notices, looseNames(box.bytes("a.zip"))]).toEqual([[], ["a"]]);
});

test("a long history is advised to pack, and info says where its bytes are and about what that saves", async () => {
  const box = scratch();
  const archive = await box.open();
  const notices = [];
  for (let day = 1; day <= 4; day++) {
    const files = { log: noise(2e6 + day), photo: noise(1e6, day) };
    notices.push((await put(archive, files, { level: 0 })).notices);
  }
  expect(notices).toEqual([[], [], [], [expect.stringContaining("A pack keeps")]]);
  const before = box.json("info", "a.zip");
  expect(before).toMatchObject({
    revisions: 4,
    versions: 8,
    bytes: box.bytes("a.zip").length,
    liveBytes: 3_000_004,
    historyBytes: 9_000_006,
  });
  expect(box.zv("info", "a.zip")).toMatch(/6\.0 MB +3 old versions +log\n.*photo\n.*A pack would save about/s);
  const { bytesFreed } = await archive.pack();
  expect(Math.abs(before.packWouldSave / bytesFreed - 1)).toBeLessThan(0.01);
  expect(box.json("info", "a.zip")).toMatchObject({
    packWouldSave: 0,
    largestHistories: [{ name: "photo", versions: 3 }, { name: "log" }],
  });
});

test("a later pack keeps the blocks of an earlier one, and packs afresh before they add up", async () => {
  const archive = await openArchive(new Uint8Array());
  for (let number = 1; number <= 30; number++)
    await put(archive, { a: version(number), b: number === 1 ? noise(9000) : "" });
  await archive.pack({ when: "always" });
  const blocks = async () => {
    const zip = await archive.bytes();
    return packParts(zip, "block").map(({ dataAt, end }) => sha(zip.subarray(dataAt, end)));
  };
  const first = await blocks();
  const counts = [];
  for (let number = 31; number <= 45; number++) {
    await put(archive, { a: version(number) });
    if (number === 31) expect(await blocks()).toEqual([expect.any(String), ...first]);
    counts.push((await blocks()).length);
  }
  expect([Math.max(...counts) < 12, counts.includes(1)]).toEqual([true, true]);
  for (let at = 1; at <= 45; at++) expect(String(await archive.read("a", { at }))).toBe(version(at));
});

test("a chain that grows by one with each pack is cut before it is too long", async () => {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: "", ballast: noise(300_000) });
  await put(archive, { ballast: null });
  await archive.pack({ when: "always" });
  for (let number = 3; number <= 72; number++) await put(archive, { a: prose(30).replace("line 9", `${number}`) });
  expect(packParts(await archive.bytes(), "block").length).toBeGreaterThan(65);
  expect(await archive.verify()).toMatchObject({ versions: 72, problems: [] });
});

async function standalone() {
  const box = scratch();
  const archive = await box.open();
  const states = [1, 2, 3].map((number) => ({ a: version(number), b: "never changed" }));
  for (const files of states) await put(archive, files);
  box.zv("pack", "a.zip", "--standalone");
  const expectWhole = async (zip) => {
    const opened = await box.open(zip);
    for (const [index, files] of states.entries()) expect(await textsOf(opened, { at: index + 1 })).toEqual(files);
    expect((await opened.verify()).problems).toEqual([]);
  };
  return { box, expectWhole };
}

testWith("zip")("a standalone history survives another tool replacing one file and removing another", async () => {
  const { box, expectWhole } = await standalone();
  box.write({ a: "by zip" });
  tool("sh", ["-c", "zip a.zip a && zip -d a.zip b"], { cwd: box.dir });
  for (const step of [["log"], ["add", "a", "c"], ["pack"], ["pack", "--no-standalone"]]) {
    box.write({ c: "sea" });
    box.zv(step[0], "a.zip", ...step.slice(1));
    await expectWhole("a.zip");
    expect(box.json("log", "a.zip").find(({ revision }) => revision === 4).counts).toEqual({
      added: 0,
      modified: 1,
      removed: 1,
    });
    expect([box.names("a.zip", "--at", "4"), box.zv("cat", "a.zip", "a")]).toEqual([["a"], "by zip"]);
  }
  expect(packParts(box.bytes("a.zip"), "spares")).toEqual([]);
});

testWith("zip")("a standalone archive of one revision has its copies too, after a pack or a vacuum", () => {
  const box = scratch({ a: "one", b: "bee" });
  tool("zip", ["a.zip", "a", "b"], { cwd: box.dir });
  for (const [at, ...step] of [
    [1, "pack", "--standalone"],
    [2, "vacuum"],
  ]) {
    box.zv(step[0], "a.zip", ...step.slice(1));
    const before = box.zv("cat", "a.zip", "a");
    box.write({ a: `after ${at}` });
    tool("zip", ["a.zip", "a"], { cwd: box.dir });
    expect(box.zv("cat", "a.zip", "a", "--at", at)).toBe(before);
  }
});

test("repair takes a damaged live file from a standalone pack", async () => {
  const { box, expectWhole } = await standalone();
  box.write({
    "a.zip": flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files.find(({ name }) => name === "a").dataAt + 9),
  });
  expect(await repairArchive(box.path("a.zip"), box.path("b.zip"))).toMatchObject({ revisions: 3, lost: [] });
  await expectWhole("b.zip");
});

testMounting("a rewrite that cannot fit is refused before it starts, with what it needs", () => {
  const box = scratch({ "disk/": "" });
  box.mount("-t", "tmpfs", "-o", "size=8m", "tmpfs", box.path("disk"));
  box.commit("disk/a.zip", { a: noise(5e6), b: "one" });
  box.commit("disk/a.zip", { b: "two" });
  for (const command of [["pack"], ["vacuum"], ["export", "disk/b.zip"]])
    expect(box.fails(1, command[0], "disk/a.zip", ...command.slice(1))).toMatch(
      /needs 5 MB of free space, and its disk has 3\.\d+ MB/,
    );
});
