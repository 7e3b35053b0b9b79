// When an archive gets parity, and what that must never do.

import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { noise, openArchive, put, scratch, testWith, textsOf, until } from "../kit/kit.js";
import { alwaysProtected, grown, historyIn, packed, parityIn, repaired, spoiled, unhealed } from "../kit/parity.js";
import { python, tool } from "../kit/readers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const kindsIn = (bytes) => parityIn(bytes).map(({ name }) => /(\w+)-/.exec(name)[1]);
const dataOf = (bytes, name) => dissect(bytes).entries.findLast((entry) => entry.name === name).dataAt;

test("a pack protects an archive from 32 KiB on, a vacuum keeps that up, and a plain zip stays plain", async () => {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: noise(31_000) });
  await archive.pack();
  expect(kindsIn(await archive.bytes())).toEqual([]);
  await put(archive, { b: noise(2000) });
  await archive.vacuum();
  expect(kindsIn(await archive.bytes())).toEqual([]);
  await archive.pack();
  expect(kindsIn(await archive.bytes())).toEqual(["span", "end"]);
  await put(archive, { c: "three" });
  expect(kindsIn(await archive.bytes())).toEqual(["span"]);
  const { bytesAfter } = await archive.vacuum({ dryRun: true });
  await archive.vacuum();
  expect(await archive.info()).toMatchObject({ bytes: bytesAfter, unprotectedBytes: 0 });

  const plain = await openArchive(makeZip([{ name: "a", data: noise(50_000) }]));
  await plain.pack();
  expect(dissect(await plain.bytes()).entries).toHaveLength(1);
});

test("protect stores its setting, makes no revision, and info shows the cost", async () => {
  const box = scratch();
  box.commit("a.zip", { a: noise(500_000) });
  const size = () => box.bytes("a.zip").length;
  const before = size();
  expect(box.zv("protect", "a.zip")).toMatch(
    /^The archive has 3\d\.\d kB of parity, for all of it\.\nIt gets 5% of parity with each commit/,
  );
  const { parityBytes, protection, revisions } = box.json("info", "a.zip");
  expect([protection, revisions]).toEqual([{ when: "always", percent: 5 }, 1]);
  expect(size() - before - parityBytes).toBeLessThan(400);
  expect(box.zv("info", "a.zip")).toMatch(/^parity +3\d\.\d kB {2}for all of it$/m);
  const once = box.bytes("a.zip");
  box.zv("protect", "a.zip");
  expect(box.bytes("a.zip").equals(once)).toBe(true);

  box.commit("a.zip", { b: "two" });
  expect(box.json("protect", "a.zip", "--percent", 30)).toMatchObject({ percent: 30, unprotectedBytes: 0 });
  expect(size() / before).toBeCloseTo(1.33, 1);
  expect(await unhealed(box, box.bytes("a.zip"), [9000], (bytes, at) => spoiled(bytes, at, 130_000))).toEqual([]);

  expect(box.json("protect", "a.zip", "--when", "pack")).toMatchObject({
    when: "pack",
    percent: 30,
    unprotectedBytes: 0,
  });
  expect(box.json("protect", "a.zip", "--when", "never")).toMatchObject({ when: "never", parityBytes: 0 });
  box.commit("a.zip", { b: "three" });
  box.zv("pack", "a.zip");
  expect([box.bytes("a.zip").includes("PAR2\0PKT"), box.json("log", "a.zip").length]).toEqual([false, 3]);
});

test("a wrong setting is refused", async () => {
  const archive = await openArchive(await grown(1));
  for (const options of [{ percent: 0 }, { percent: 101 }, { percent: 2.5 }, { when: "often" }])
    await expect(archive.protect(options)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test("commits close a span now and then, never change what is closed, and leave nothing uncovered", async () => {
  const box = scratch();
  const archive = await box.open();
  await archive.protect();
  let kept = Buffer.alloc(0);
  for (let revision = 1; revision <= 7; revision++) {
    await put(archive, { [`f${revision}`]: noise(700_000, revision) });
    const bytes = box.bytes("a.zip");
    expect([bytes.subarray(0, kept.length).equals(kept), (await archive.info()).unprotectedBytes]).toEqual([true, 0]);
    kept = bytes.subarray(0, parityIn(bytes).find(({ name }) => !name.includes("span")).start);
  }
  const bytes = box.bytes("a.zip");
  expect(kindsIn(bytes)).toEqual(["span", "span", "span", "open", "end"]);
  expect(await unhealed(box, bytes, [0, 3e6, bytes.length - 200_000])).toEqual([]);
});

test("copy sends only what is new, and the copy is the same file", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: noise(2_500_000) });
  await archive.copy(box.path("b.zip"));
  for (const [change, most] of [
    [() => archive.protect(), 160_000],
    [() => put(archive, { b: "two" }), 25_000],
    [() => archive.tag("done"), 25_000],
    [() => {}, 1],
  ]) {
    await change();
    expect((await archive.copy(box.path("b.zip"))).bytesSent).toBeLessThan(most);
    expect(box.bytes("b.zip").equals(box.bytes("a.zip"))).toBe(true);
  }
});

test("a reader keeps its own tail entries while a writer replaces them", async () => {
  const bytes = await alwaysProtected(3);
  const box = scratch({ "a.zip": bytes });
  const reader = await box.open();
  await put(await box.open(), { later: noise(30_000) });
  await reader.copy(box.path("b.zip"));
  expect([(await reader.bytes()).equals(bytes), box.bytes("b.zip").equals(bytes)]).toEqual([true, true]);
  expect((await reader.verify()).problems).toEqual([]);
});

testWith("unzip")("an archive whose writer was killed is still a zip, and still heals", async () => {
  const bytes = await alwaysProtected(3);
  const box = scratch({ "a.zip": bytes });
  const writer = box.start(["add", "a.zip", "-", "--name", "piped"]);
  writer.child.stdin.write(noise(12 << 20));
  await until(() => box.bytes("a.zip").includes("piped"), "the first write");
  writer.child.kill("SIGKILL");
  await writer.done;
  tool("unzip", ["-tq", box.path("a.zip")]);
  expect(box.json("info", "a.zip").unprotectedBytes).toBe(0);
  const result = await repaired(box, spoiled(box.bytes("a.zip"), 100, 2000));
  expect(result.bytes.equals(bytes)).toBe(true);
});

test("a purge leaves no parity that has seen the purged bytes", async () => {
  const archive = await openArchive(await alwaysProtected(3));
  await put(archive, { secret: noise(300, 99), long: noise(2_100_000) });
  await put(archive, { secret: noise(300, 98) });
  const before = await archive.bytes();
  await archive.vacuum({ purge: ["secret"] });
  const after = await archive.bytes();
  const setIds = (bytes) => parityIn(bytes).map(({ dataAt }) => bytes.subarray(dataAt + 32, dataAt + 48));
  expect(setIds(before).filter((id) => after.includes(id))).toEqual([]);
  expect([after.includes(noise(300, 99)), (await archive.info()).unprotectedBytes]).toEqual([false, 0]);
});

const ROT = {
  "a file's data": (bytes) => dataOf(bytes, "f1") + 9,
  "the revision in a local header": (bytes) => dataOf(bytes, "f1") - 18,
};

test.each(Object.keys(ROT))("protect refuses to cover rot in %s", async (where) => {
  const bytes = await grown(3);
  const archive = await openArchive(flipped(bytes, ROT[where](bytes), 4));
  await expect(archive.protect()).rejects.toMatchObject({ code: "DAMAGED" });
  expect(kindsIn(await archive.bytes())).toEqual([]);
});

test.each([
  ["the open span", (bytes) => dataOf(bytes, "f3") + 9],
  ["a mode in the directory", (bytes) => dissect(bytes).files[0].centralAt + 40],
])("no commit, rewrite or copy makes rot in %s permanent", async (_, where) => {
  const bytes = await alwaysProtected(3);
  const damaged = flipped(bytes, where(bytes), 1);
  const box = scratch({ "a.zip": damaged });
  const archive = await box.open();
  for (const change of [
    () => put(archive, { later: "x" }),
    () => archive.pack(),
    () => archive.protect({ when: "never" }),
    () => archive.copy(box.path("b.zip")),
  ])
    await expect(change()).rejects.toMatchObject({ code: "DAMAGED" });
  expect([box.bytes("a.zip").equals(damaged), box.list()]).toEqual([true, ["a.zip"]]);
});

test("rot in a tail entry stops no commit, which replaces it", async () => {
  const bytes = await alwaysProtected(3);
  const [open, end] = parityIn(bytes).slice(-2);
  const archive = await openArchive(flipped(spoiled(bytes, open.start, open.end - open.start), end.end - 900));
  await put(archive, { later: "x" });
  expect([(await archive.verify()).problems, (await archive.info()).unprotectedBytes]).toEqual([[], 0]);
});

const APPEND = 'with zipfile.ZipFile(sys.argv[1], "a") as z: z.writestr("theirs", "kept")';
const OTHER_TOOLS = {
  "Python appends": (box) => python(APPEND, box.path("a.zip")),
  "zip adds": (box) => tool("zip", ["-q", "a.zip", "theirs"], { cwd: box.dir }),
  "7-Zip adds": (box) => tool("7zz", ["a", "a.zip", "theirs"], { cwd: box.dir }),
  "zip sets the comment": (box) => tool("zip", ["-qz", "a.zip"], { cwd: box.dir, input: "Theirs" }),
  "zip removes": (box) => tool("zip", ["-qd", "a.zip", "stored"], { cwd: box.dir }),
};

testWith("python3", "zip", "7zz").each(Object.keys(OTHER_TOOLS))(
  "after %s, a repair undoes nothing, and the next commit covers all again",
  async (title) => {
    const box = scratch({ theirs: "kept" });
    const archive = await box.open();
    await put(archive, { a: noise(9000) });
    await archive.protect();
    await put(archive, { stored: "short" });
    OTHER_TOOLS[title](box);
    const bytes = box.bytes("a.zip");
    const [files, { comment }] = [await textsOf(await openArchive(bytes)), dissect(bytes)];
    for (const given of [bytes, bytes.subarray(0, -9 - comment.length)]) {
      const result = await repaired(box, given);
      expect(await textsOf(await openArchive(result.bytes))).toEqual(files);
    }
    expect(dissect((await repaired(box, bytes)).bytes).comment).toBe(comment);
    await put(archive, { later: "x" });
    expect((await archive.info()).unprotectedBytes).toBe(0);
    if (title === "zip removes") return;
    expect((await archive.verify()).problems).toEqual([]);
    const now = box.bytes("a.zip");
    expect(await unhealed(box, now, [0, ...parityIn(now).map(({ start }) => start)])).toEqual([]);
  },
);

test("a file that another tool has replaced in place, with the same length, is not healed back", async () => {
  const archive = await openArchive(makeZip([{ name: "a", data: "before" }]));
  await archive.protect();
  const bytes = await archive.bytes();
  const [{ start, dataAt, centralAt }] = dissect(bytes).files;
  bytes.write("after!", dataAt);
  for (const at of [start + 14, centralAt + 16]) bytes.writeUInt32LE(crc32("after!"), at);
  const result = await repaired(scratch(), bytes);
  expect([result.healedBytes, await textsOf(await openArchive(result.bytes))]).toEqual([undefined, { a: "after!" }]);
});

test("a repair that has to salvage keeps the setting, and protects what it writes", async () => {
  const bytes = await alwaysProtected(12);
  const result = await repaired(scratch(), spoiled(bytes, dataOf(bytes, "f3") - 12_000, 12_000));
  expect(result.lost).not.toEqual([]);
  expect(await (await openArchive(result.bytes)).info()).toMatchObject({
    protection: { when: "always" },
    unprotectedBytes: 0,
  });
});

test("a merge into a protected archive is covered", async () => {
  const [ours, theirs] = await Promise.all([0, 1].map(await packed(25).then((bytes) => () => openArchive(bytes))));
  await ours.protect();
  await put(theirs, { news: noise(5000) });
  await ours.merge(await theirs.bytes());
  const bytes = await ours.bytes();
  expect(await unhealed(scratch(), bytes, [dataOf(bytes, "news")])).toEqual([]);
  expect(await historyIn(bytes)).toEqual(await historyIn(await theirs.bytes()));
});
