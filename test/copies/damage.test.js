// A damaged copy never harms a good one, and a good one heals it.

import { expect, test } from "vitest";
import { noise, prose, put, repairArchive, scratch, testWith, textsOf } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const [A1, A2, K] = [prose(30, 1), `${prose(30, 1)}more`, prose(9, 3)];

async function everything(archive) {
  const log = await archive.log();
  const files = await Promise.all(log.map(({ revision, partial }) => !partial && textsOf(archive, { at: revision })));
  return log.map((revision, index) => ({ ...revision, files: files[index] }));
}

const inData = (name) => (zip) => zip.entries.findLast((entry) => entry.name === name).dataAt + 1;
/** A repair sets one wrong byte in a pack's tables right. */
const twiceIn = (name) => [inData(name), (zip) => inData(name)(zip) + 9];
const inHeader = (name) => (zip) => zip.entries.findLast((entry) => entry.name === name).start;

/** `backup.zip` is sound, and `fixed.zip` is what a repair has made of its damaged twin. */
async function damagedTwin({ hits = [inData("k"), inData("a")], pack, cut, more } = {}) {
  const box = scratch();
  const backup = await box.open("backup.zip");
  await put(backup, { a: A1, k: K, other: "1" }, { message: "First" });
  await backup.tag("first");
  await backup.copy(box.path("behind.zip"));
  await put(backup, { a: A2 }, { message: "Second" });
  await more?.(backup);
  if (pack) await backup.protect({ when: "never" }).then(() => backup.pack());
  const zip = dissect(box.bytes("backup.zip"));
  const bytes = hits.reduce((damaged, where) => flipped(damaged, where(zip)), box.bytes("backup.zip"));
  const { lost } = await repairArchive(cut ? bytes.subarray(0, zip.directoryAt) : bytes, box.path("fixed.zip"));
  expect(lost).not.toEqual([]);
  return { box, backup, fixed: await box.open("fixed.zip") };
}

const third = (archive) => put(archive, { other: "2" }, { message: "Third" });
const KINDS = {
  "two files": {},
  "an old version": { more: (archive) => put(archive, { a: "3" }), hits: [({ files }) => files[0].dataAt + 1] },
  "files, and the directory": { cut: true },
  "entries that leave no trace": { cut: true, hits: [inHeader("k"), inHeader("a")] },
  "a live file of a pack": { pack: true },
  "a block of a pack": { pack: true, hits: [inData(".zv/pack1/block0")] },
  "the index of a pack": { pack: true, hits: twiceIn(".zv/pack1/index") },
  "the records of a pack": { pack: true, more: third, hits: [...twiceIn(".zv/pack1/records"), inData("k")] },
  "a whole pack": { pack: true, more: third, hits: [".zv/pack1/records", ".zv/pack1/index"].flatMap(twiceIn) },
  "an old record": { more: third, hits: [inData(".zv/revisions/2.json"), inData("a")] },
  "the latest record": { hits: [inData(".zv/revisions/2.json"), inData("k")] },
};

test.each(Object.keys(KINDS))("with damage to %s, no copy or merge spreads it, and a merge heals it", async (kind) => {
  const { box, backup, fixed } = await damagedTwin(KINDS[kind]);
  const [sound, history, live] = [box.bytes("backup.zip"), await everything(backup), await textsOf(backup)];
  await expect(fixed.copy(box.path("backup.zip"))).rejects.toMatchObject({ code: "DIVERGED" });
  expect(box.bytes("backup.zip").equals(sound)).toBe(true);
  expect(await backup.merge(box.path("fixed.zip"))).toMatchObject({ revisions: [], conflicts: [] });
  expect(await everything(backup)).toEqual(history);

  expect((await fixed.merge(box.path("backup.zip"))).conflicts).toEqual([]);
  expect([await textsOf(fixed), (await everything(fixed)).slice(-history.length)]).toEqual([live, history]);
  expect((await fixed.verify()).problems).toEqual([]);
  expect(await fixed.merge(box.path("backup.zip"))).toEqual({ revisions: [], conflicts: [], notices: [] });
  await fixed.vacuum();
  await fixed.copy(box.path("backup.zip"));
  expect(await textsOf(await box.open("backup.zip"))).toEqual(live);
});

test("the commands say what is lost, and what has come back", async () => {
  const { box } = await damagedTwin();
  expect(box.fails(1, "copy", "fixed.zip", "backup.zip", "--yes")).toContain(
    '2 versions of "k", "a" that fixed.zip has lost',
  );
  expect(box.warnings("merge", "backup.zip", "fixed.zip")).toEqual([
    expect.stringContaining('lost versions of "k", "a"'),
  ]);
  for (const read of [
    ["ls", "--at", 2],
    ["cat", "a", "--at", 2],
    ["cat", "k"],
  ])
    expect(box.fails(1, read[0], "fixed.zip", ...read.slice(1))).toContain("lost to damage");
  expect(box.zv("merge", "fixed.zip", "backup.zip")).toMatch(/^Brought back 2 lost versions.\nMerged 1 revision,/);
  expect(box.warnings("copy", "fixed.zip", "backup.zip")).toEqual([]);
});

test("a revision whose record is lost is not blamed on a vacuum", async () => {
  const { fixed } = await damagedTwin(KINDS["the records of a pack"]);
  await expect(fixed.entries({ at: 1 })).rejects.toThrow(/^(?!.*vacuum).*lost to damage/);
});

test("a loss outlives later commits and a vacuum, and an edit made in its place is a conflict", async () => {
  const { box, backup, fixed } = await damagedTwin();
  await put(fixed, { a: "rewritten" });
  await fixed.untag("first");
  await fixed.vacuum();
  await expect(fixed.copy(box.path("backup.zip"))).rejects.toMatchObject({ code: "DIVERGED" });
  const sound = await backup.bytes();
  for (const [ours, theirs] of [
    [backup, await fixed.bytes()],
    [fixed, sound],
  ]) {
    const { conflicts } = await ours.merge(theirs);
    expect(conflicts).toMatchObject([{ name: "a", removed: false }]);
    expect(String(await ours.read("a", { at: conflicts[0].other }))).toBe(A2);
    expect(await textsOf(ours)).toEqual({ a: "rewritten", k: K, other: "1" });
  }
});

test("a copy that is behind keeps its files, and learns what it lacks", async () => {
  const { box, fixed } = await damagedTwin();
  await put(fixed, { other: "2" });
  const behind = await box.open("behind.zip");
  expect((await behind.merge(box.path("fixed.zip"))).notices.join()).toContain("lacks them too");
  for (const { revision } of await behind.log())
    expect(await textsOf(behind, { at: revision })).toMatchObject({ a: A1, k: K });
  await expect(behind.copy(box.path("backup.zip"))).rejects.toMatchObject({ code: "DIVERGED" });
  expect(await behind.merge(box.path("backup.zip"))).toMatchObject({ regained: 1, conflicts: [] });
  expect(await textsOf(behind)).toEqual({ a: A2, k: K, other: "2" });
  await behind.copy(box.path("backup.zip"));
});

test("two copies that are damaged in different places make a whole one", async () => {
  const { box, backup, fixed } = await damagedTwin({ hits: [inData("k")] });
  const bytes = box.bytes("backup.zip");
  await repairArchive(flipped(bytes, inData("a")(dissect(bytes))), box.path("second.zip"));
  expect((await fixed.merge(box.path("second.zip"))).conflicts).toEqual([]);
  expect([await textsOf(fixed), (await everything(fixed)).slice(-2)]).toEqual([
    await textsOf(backup),
    await everything(backup),
  ]);
});

test("a large lost version comes back into a pack", async () => {
  const large = noise(9 << 20);
  const more = async (archive) => {
    await put(archive, { large });
    await put(archive, { large: Buffer.concat([large, noise(9)]) });
  };
  const { box, fixed } = await damagedTwin({ pack: true, more, hits: [inData(".zv/pack2/delta0")] });
  expect(await fixed.merge(box.path("backup.zip"))).toMatchObject({ revisions: [], regained: 1 });
  expect([(await fixed.read("large", { at: 3 })).equals(large), box.bytes("fixed.zip").length < 10 << 20]).toEqual([
    true,
    true,
  ]);
});

test("a repair does not bring back a deleted file whose last version is lost", async () => {
  const { fixed } = await damagedTwin({ more: (archive) => put(archive, { a: null }) });
  expect(await textsOf(fixed)).toEqual({ other: "1" });
});

test("a purge is not undone as if it were a loss", async () => {
  const { box, fixed } = await damagedTwin({ hits: [inData("a")] });
  await fixed.vacuum({ purge: ["a"] });
  await fixed.merge(box.path("backup.zip"));
  expect([...(await fixed.list({ all: true }))].map(({ name }) => name)).toEqual(["k", "other"]);
});

test.each([
  ["revision", (bytes, { centralAt }) => bytes.indexOf("zv", centralAt + 46) + 6],
  ["tombstone", (bytes, { centralAt }) => bytes.indexOf("zv:superseded r", centralAt) + 15],
  ["hash", (bytes, { centralAt }) => bytes.indexOf("zv", centralAt + 46) + 30],
  ["time", (bytes, { centralAt }) => bytes.indexOf("zv", centralAt + 46) + 13],
])("a wrong %s in the source's directory does not replace the right one in a copy", async (_, where) => {
  const { box, backup } = await damagedTwin({ more: third });
  const sound = box.bytes("backup.zip");
  box.write({ "main.zip": flipped(sound, where(sound, dissect(sound).files[0]), 1) });
  await expect((await box.open("main.zip")).copy(box.path("backup.zip"))).rejects.toMatchObject({ code: "DAMAGED" });
  expect((await backup.bytes()).equals(box.bytes("backup.zip"))).toBe(true);
});

testWith("zip")("what another tool cut out stays in a copy, even after a pack", async () => {
  const { box } = await damagedTwin();
  box.write({ "main.zip": box.bytes("backup.zip") });
  tool("zip", ["-qd", box.path("main.zip"), "k"]);
  const main = await box.open("main.zip");
  await main.pack();
  await expect(main.copy(box.path("backup.zip"))).rejects.toThrow('1 version of "k"');
});

test("a file whose every version is lost lives on as a backup that is behind has it", async () => {
  const { box, fixed } = await damagedTwin({ hits: [({ files }) => files[0].dataAt + 1, inData("a")] });
  const [behind, repaired] = [await box.open("behind.zip"), await fixed.bytes()];
  await fixed.merge(box.path("behind.zip"));
  await behind.merge(repaired);
  await behind.merge(box.path("fixed.zip"));
  for (const archive of [fixed, behind]) expect(await textsOf(archive)).toEqual({ a: A1, k: K, other: "1" });
  await fixed.merge(box.path("backup.zip"));
  expect(await textsOf(fixed)).toEqual({ a: A2, k: K, other: "1" });
});

testWith("zip")("encrypted data that has rotted replaces no sound copy, and heals none", async () => {
  const box = scratch({ k: K, pw: "secret" });
  tool("zip", ["-qj0", "-P", "secret", box.path("good.zip"), box.path("k")]);
  const good = await box.open("good.zip");
  await put(good, { n: "1" });
  await put(good, { n: "2" });
  const sound = box.bytes("good.zip");
  box.write({ "bad.zip": flipped(sound, inData("k")(dissect(sound)) + 20) });
  await (await box.open("bad.zip")).pack();
  const key = ["--password-file", "pw"];
  expect(box.fails(1, "copy", "bad.zip", "good.zip")).toContain('differ in the data of "k"');
  expect(box.fails(4, "copy", "bad.zip", "good.zip", ...key)).toContain('"k"');
  expect(box.bytes("good.zip").equals(sound)).toBe(true);
  box.run(["repair", "bad.zip", "-o", "fixed.zip", ...key]);
  expect(box.fails(4, "merge", "fixed.zip", "bad.zip", ...key)).toContain('"k"');
  box.zv("copy", "good.zip", "bad.zip", ...key);
  expect(box.zv("cat", "bad.zip", "k", ...key)).toBe(K);
});

test("a copy that has lost a record still gives another the version that it has lost", async () => {
  const { box, fixed } = await damagedTwin({ hits: [({ files }) => files[0].dataAt + 1] });
  const sound = box.bytes("backup.zip");
  await repairArchive(flipped(sound, inData(".zv/revisions/1.json")(dissect(sound))), box.path("other.zip"));
  await fixed.merge(box.path("other.zip"));
  expect(await textsOf(fixed, { at: 1 })).toEqual({ a: A1, k: K, other: "1" });
});

test("a loss is not forgotten when its revision is vacuumed, and the list of losses then rots", async () => {
  const { box, backup, fixed } = await damagedTwin({ hits: [inData("k")] });
  await fixed.untag("first");
  await fixed.vacuum();
  const bytes = await fixed.bytes();
  await repairArchive(flipped(bytes, inData(".zv/losses/1.json")(dissect(bytes))), box.path("again.zip"));
  const again = await box.open("again.zip");
  await expect(again.copy(box.path("backup.zip"))).rejects.toMatchObject({ code: "DIVERGED" });
  await backup.merge(box.path("again.zip"));
  await again.merge(box.path("backup.zip"));
  for (const archive of [backup, again]) expect(await textsOf(archive)).toEqual({ a: A2, k: K, other: "1" });
});
