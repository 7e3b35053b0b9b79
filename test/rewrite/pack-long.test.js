// The history of files of more than 8 MiB.

import express from "express";
import fc from "fast-check";
import { expect, test } from "vitest";
import { noise, openArchive, prose, put, repairArchive, scratch, seeded, testWith } from "../kit/kit.js";
import { EDITS, LONG, packParts } from "../kit/long-files.js";
import { python, READERS, sha, withoutReserved } from "../kit/readers.js";
import { listen } from "../kit/servers.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const STORE = { level: 0 };
const inMemory = () => unprotected(openArchive(new Uint8Array()));
const dataOf = (zip, part) => packParts(zip, part).map(({ dataAt, end }) => sha(zip.subarray(dataAt, end)));

/** These tests weigh and damage the pack itself, so it goes without parity. */
async function unprotected(opening) {
  const archive = await opening;
  await archive.protect({ when: "never" });
  return archive;
}

async function history(archive, edit, count, start = LONG) {
  const [random, states] = [seeded(count), [start]];
  while (states.length < count) states.push(edit(states.at(-1), random));
  for (const a of states) await put(archive, { a }, STORE);
  return states;
}

test.each(Object.keys(EDITS))("%s costs little, and any range of any version reads back", async (edit) => {
  const archive = await inMemory();
  const states = await history(archive, EDITS[edit], 4);
  expect((await archive.pack()).bytesAfter - states[3].length).toBeLessThan(20_000);
  for (const [index, bytes] of states.entries()) {
    const at = index + 1;
    expect(sha(await archive.read("a", { at }))).toBe(sha(bytes));
    for (const [start, end] of [
      [0, 0],
      [(1 << 20) - 5, 2 << 20],
      [bytes.length - 9, Infinity],
    ])
      expect(sha(await archive.read("a", { at, start, end }))).toBe(sha(bytes.subarray(start, end + 1)));
  }
});

test("a change to every row is found, in a file that deflates", async () => {
  const archive = await inMemory();
  const rows = (day) =>
    Array.from({ length: 70_000 }, (_, row) => `${day},${LONG.toString("hex", 60 * row, 60 * row + 60)}\n`).join("");
  for (const day of ["Monday", "Wednesday"]) await put(archive, { a: rows(day) }, { level: 1 });
  await archive.pack();
  const { liveBytes, historyBytes } = await archive.info();
  expect(historyBytes).toBeLessThan(liveBytes / 50);
  expect(String(await archive.read("a", { at: 1 })) === rows("Monday")).toBe(true);
});

test("a file is followed across a rename, and unrelated contents are kept whole in a pack of the first kind", async () => {
  const archive = await inMemory();
  await put(archive, { a: noise(LONG.length, 1) }, STORE);
  await put(archive, { a: LONG }, STORE);
  await archive.pack();
  expect((await archive.bytes()).includes(".zv/pack2/")).toBe(false);
  await put(archive, { a: null, "d/b": EDITS.shift(LONG, seeded(1)) }, STORE);
  expect((await archive.pack()).bytesAfter).toBeLessThan(2 * LONG.length + 20_000);
  expect(sha(await archive.read("a", { at: 2 }))).toBe(sha(LONG));
});

test("a version that found no base is tried again when there is a new one", async () => {
  const archive = await inMemory();
  for (const a of [LONG, noise(LONG.length, 1), EDITS.append(LONG, seeded(1))]) {
    await put(archive, { a }, STORE);
    await archive.pack();
  }
  expect((await archive.bytes()).length).toBeLessThan(2.01 * LONG.length);
});

test("a later pack, or a vacuum of the oldest, copies the deltas that stand and reads none of their versions", async () => {
  const archive = await inMemory();
  const states = await history(archive, EDITS.scatter, 6);
  await archive.pack();
  const before = dataOf(await archive.bytes(), "delta");
  await put(archive, { a: EDITS.append(states[5], seeded(9)) }, STORE);
  let checked = 0;
  const onProgress = ({ phase, bytes }) => (checked = phase === "checking" ? Math.max(checked, bytes) : checked);
  await archive.pack({ onProgress });
  await archive.vacuum({ keep: { last: 6 }, onProgress });
  expect(dataOf(await archive.bytes(), "delta").slice(1)).toEqual(before.slice(0, -1));
  expect(checked).toBeLessThan(2.1 * LONG.length);
  expect(sha(await archive.read("a", { at: 2 }))).toBe(sha(states[1]));
});

testWith("python3")("another tool's entry, which has no table, is a base too, beyond what memory holds", async () => {
  const large = Buffer.concat([noise(50 << 20, 1), LONG]);
  const box = scratch({ old: Buffer.concat([LONG, large.subarray(0, 50 << 20)]), new: large });
  const script = `import os\nos.chdir(sys.argv[1])\nwith zipfile.ZipFile("a.zip", "w") as z: z.write("old", "a"); z.write("new", "a")`;
  python(script, box.dir);
  const archive = await unprotected(box.open());
  expect((await archive.pack()).bytesAfter - large.length).toBeLessThan(5000);
  expect(sha(await archive.read("a", { at: 1 }))).toBe(sha(box.bytes("old")));
});

test("damage loses only the ranges that it touches, and a pack does not carry it on", async () => {
  const box = scratch();
  const archive = await unprotected(box.open());
  const states = await history(archive, EDITS.scatter, 3);
  await archive.pack();
  const sound = box.bytes("a.zip");
  for (const [at, lost] of [
    [dissect(sound).files[0].dataAt + 5e6, 3],
    [packParts(sound, "delta1")[0].dataAt + 99, 1],
  ]) {
    box.write({ "a.zip": flipped(sound, at) });
    await archive.refresh();
    await expect(archive.read("a", { at: 1, start: 5e6, end: 5e6 })).rejects.toMatchObject({ code: "DAMAGED" });
    expect(await archive.read("a", { at: 2, end: 99 })).toEqual(states[1].subarray(0, 100));
    expect((await archive.verify()).problems.filter(({ name }) => name === "a")).toHaveLength(lost);
    await expect(archive.pack()).rejects.toMatchObject({ code: "DAMAGED" });
    expect((await repairArchive(box.path("a.zip"), box.path("b.zip"), { force: true })).versions).toBe(3 - lost);
  }
});

testWith(
  "unzip",
  "7zz",
  "bsdtar",
  "python3",
  "java",
  "javac",
)("an entry in blocks is ordinary deflate to other tools", async () => {
  const box = scratch();
  const a = Buffer.concat([Buffer.from(prose(90_000)), noise(1 << 20), Buffer.alloc(1 << 20)]);
  await put(await box.open(), { a });
  for (const read of Object.values(READERS))
    expect(withoutReserved(await read(box.path("a.zip")))).toEqual({ a: sha(a) });
});

test("a range of an old version fetches little from a URL", async () => {
  const box = scratch();
  const archive = await box.open();
  const [first] = await history(archive, EDITS.shift, 4, Buffer.concat([LONG, noise(9 << 20, 1)]));
  await archive.pack();
  let fetched = 0;
  const counting = ({ headers }, _, next) => {
    const [from, to] = headers.range.slice(6).split("-");
    fetched += to - from + 1;
    next();
  };
  const server = await listen(express().use(counting, express.static(box.dir)));
  const remote = await box.open(`http://127.0.0.1:${server.address().port}/a.zip`, {});
  expect(await remote.read("a", { at: 1, start: 9e6, end: 9e6 + 999 })).toEqual(first.subarray(9e6, 9e6 + 1000));
  expect(fetched).toBeLessThan(3e6);
});

test("a renamed or copied file keeps its stored bytes, unless they are damaged", () => {
  const text = prose(100_000);
  const box = scratch({ a: text, b: text });
  box.zv("add", "a.zip", "a", "b", "--level", "1");
  const stored = () => dissect(box.bytes("a.zip")).files.map(({ dataAt, end }) => end - dataAt);
  box.commit("a.zip", { c: text }, "--level", "9");
  expect(new Set(stored()).size).toBe(1);
  box.write({ "a.zip": flipped(box.bytes("a.zip"), 5000) });
  box.commit("a.zip", { d: text }, "--level", "9");
  expect(["b", "c", "d"].map((name) => box.zv("cat", "a.zip", name) === text)).toEqual([true, true, true]);
});

const step = fc.record({
  kind: fc.constantFrom(
    ...Object.keys(EDITS),
    "revert",
    "rename",
    "copy",
    "shrink",
    "pack",
    "pack",
    "standalone",
    "thin",
    "oldest",
  ),
  pick: fc.nat(9),
});

test("after any edits, packs and vacuums, every version that stays is what the model says", async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 14 }), async (steps) => {
    const archive = await inMemory();
    const model = new Map();
    let files = {};
    const commit = async (changes) => {
      files = Object.fromEntries(Object.entries({ ...files, ...changes }).filter(([, bytes]) => bytes));
      const { revision } = await put(archive, changes, STORE);
      if (revision) model.set(revision, files);
    };
    await commit({ a: LONG });
    for (const [index, { kind, pick }] of [...steps, { kind: "pack" }].entries()) {
      const [name, bytes] = Object.entries(files).at(pick % Object.keys(files).length);
      const revisions = [...model.keys()];
      if (kind in EDITS) await commit({ [name]: EDITS[kind](bytes.length > 1e6 ? bytes : LONG, seeded(index)) });
      if (kind === "revert") await commit({ [name]: Object.values(model.get(revisions[pick % revisions.length]))[0] });
      if (kind === "rename") await commit({ [name]: null, [`n${index}`]: EDITS.append(bytes, seeded(index)) });
      if (kind === "copy") await commit({ copy: bytes });
      if (kind === "shrink") await commit({ [name]: bytes.subarray(0, 5000) });
      if (kind === "pack" || kind === "standalone")
        await archive.pack(kind === "pack" ? {} : { standalone: pick % 3 > 0 });
      if (kind !== "thin" && kind !== "oldest") continue;
      if (kind === "thin") await archive.tag("kept", { at: revisions[0], force: true });
      const tagged = (await archive.tags()).map(({ revision }) => revision);
      const last = Math.max(1, revisions.length - 2);
      await archive.vacuum({ keep: { last } });
      for (const revision of revisions.slice(0, -last)) if (!tagged.includes(revision)) model.delete(revision);
    }
    for (const [at, held] of model)
      for (const [name, bytes] of Object.entries(held))
        expect((await archive.read(name, { at })).equals(bytes), `${name} at ${at}`).toBe(true);
    expect((await archive.verify()).problems).toEqual([]);
  });
  await fc.assert(property, { seed: Number(process.env.ZV_SEED ?? 1), numRuns: Number(process.env.ZV_RUNS ?? 40) / 8 });
}, 1_800_000);
