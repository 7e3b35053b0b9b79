// Two damaged copies make a whole one.

import { expect, test } from "vitest";
import { noise, openArchive, prose, put, scratch } from "../kit/kit.js";
import { historyIn, packed, repaired, spoiled } from "../kit/parity.js";
import { listen } from "../kit/servers.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

/** The history at revision 4, and at revision 6, loose and packed. None has parity. */
async function states() {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: prose(40, 1), b: prose(40, 2), gone: prose(9, 3) }, { message: "First" });
  await archive.tag("first");
  const edit = (revision) =>
    put(archive, { a: `${prose(40, 1)}${prose(9, revision)}` }, { message: `Edit ${revision}` });
  await edit(2);
  await put(archive, { gone: null, c: prose(20, 4) });
  await edit(4);
  const behind = await archive.bytes();
  for (const revision of [5, 6]) await edit(revision);
  const loose = await archive.bytes();
  await archive.pack();
  return { behind, loose, packed: await archive.bytes() };
}

const entryIn = (bytes, name, nth = 0) =>
  dissect(bytes)
    .entries.filter((entry) => entry.name === name)
    .at(nth);
const hit =
  (name, nth, offset = 3) =>
  (bytes) =>
    spoiled(bytes, entryIn(bytes, name, nth).dataAt + offset, 8);
const wipe = (name, nth) => (bytes) => spoiled(bytes, entryIn(bytes, name, nth).start, 150);
const cutIn = (name, nth) => (bytes) => bytes.subarray(0, entryIn(bytes, name, nth).dataAt + 9);
const noDirectory = (bytes) => bytes.subarray(0, dissect(bytes).directoryAt);
const [INDEX, BLOCK, RECORDS] = ["index", "block0", "records"].map((part) => `.zv/pack1/${part}`);

/** For the damaged copy and for the other: its state, and what has happened to it. */
const CASES = {
  "other files are damaged": [
    ["loose", hit("a", 1), hit("b")],
    ["loose", hit("a", 2), hit("c")],
  ],
  "both have the same file damaged": [
    ["loose", hit("b")],
    ["loose", hit("b", 0, 99)],
  ],
  "one has lost the pack's index and the other its block": [
    ["packed", hit(INDEX)],
    ["packed", hit(BLOCK)],
  ],
  "the tags are damaged": [["loose", hit(".zv/tags/1.json")], ["packed"]],
  "a live file is damaged, and the other is packed": [
    ["loose", hit("a", -1), hit("a", 1)],
    ["packed", hit("c")],
  ],
  "the pack's block is damaged, and the other is loose": [
    ["packed", hit(BLOCK)],
    ["loose", hit("b")],
  ],
  "the pack's index and records are lost": [["packed", hit(INDEX), hit(RECORDS)], ["loose"]],
  "a live file that the pack builds on is damaged": [
    ["packed", hit("a")],
    ["loose", noDirectory],
  ],
  "the other is behind": [
    ["loose", hit("a", 1), hit("b")],
    ["behind", hit("a", 0)],
  ],
  "a record is damaged, and the other is packed": [["loose", hit(".zv/revisions/3.json")], ["packed"]],
  "a live file has left no trace": [["loose", wipe("b"), noDirectory], ["packed"]],
  "it is cut short in the middle of a commit": [["loose", cutIn("a", -2)], ["packed"]],
};

test.each(Object.keys(CASES))("where %s, the history is whole again, with no revision added", async (title) => {
  const all = await states();
  const [ours, theirs] = CASES[title].map(([state, ...damage]) =>
    damage.reduce((bytes, each) => each(bytes), all[state]),
  );
  const box = scratch();
  expect((await repaired(box, ours)).lost).not.toEqual([]);
  const { lost, bytes, revisions } = await repaired(box, ours, { from: theirs });
  expect([lost, revisions, await historyIn(bytes)]).toEqual([[], 6, await historyIn(all.loose)]);
  const archive = await openArchive(bytes);
  expect((await archive.verify()).problems).toEqual([]);
  box.write({ "backup.zip": all.loose });
  expect((await archive.copy(box.path("backup.zip"))).notices).toEqual([]);
});

test("what neither copy has is still named, and the latest revision is whole", async () => {
  const { loose, behind } = await states();
  const { lost, bytes } = await repaired(scratch(), hit("a", -1)(hit("b")(loose)), { from: behind });
  expect(lost.map(({ name, revision }) => [name, revision])).toEqual([
    ["a", 6],
    [null, 6],
  ]);
  const [repair, , ...older] = await historyIn(bytes);
  expect([older, repair.files]).toEqual([(await historyIn(loose)).slice(1), older[0].files]);
});

test("a copy that has gone on heals the damage, and its later revisions are left to a merge", async () => {
  const { behind, packed: ahead } = await states();
  const { lost, bytes, notices } = await repaired(scratch(), hit("a", 1)(behind), { from: ahead });
  expect([lost, await historyIn(bytes)]).toEqual([[], await historyIn(behind)]);
  expect(notices).toEqual([expect.stringContaining("has 2 revisions that")]);
});

test("an archive with another past gives nothing", async () => {
  const [{ loose }, stranger] = [await states(), await openArchive(new Uint8Array())];
  await put(stranger, { a: "other", b: "other" });
  const box = scratch();
  const [alone, helped] = [
    await repaired(box, hit("b")(loose)),
    await repaired(box, hit("b")(loose), { from: await stranger.bytes() }),
  ];
  expect([helped.lost, await historyIn(helped.bytes)]).toEqual([alone.lost, await historyIn(alone.bytes)]);
});

test("an archive that was repaired earlier takes what it lost then", async () => {
  const [box, { loose, packed: other }] = [scratch(), await states()];
  const first = await repaired(box, hit("b")(loose));
  const { lost, bytes } = await repaired(box, first.bytes, { from: other });
  const [latest, ...older] = await historyIn(bytes);
  const expected = await historyIn(loose);
  expect([lost, latest.files, older.slice(-6)]).toEqual([[], expected[0].files, expected]);
});

test("two copies of another tool's zip make a whole one", async () => {
  const zip = makeZip(["a", "b"].map((name, seed) => ({ name, data: noise(900, seed) })));
  const { lost, bytes } = await repaired(scratch(), hit("a")(zip), { from: hit("b")(zip) });
  expect([lost, bytes.equals(zip)]).toEqual([[], true]);
});

test("damage past the parity of both copies is healed byte for byte, also from a URL", async () => {
  const bytes = await packed(60);
  const other = spoiled(bytes, 30_000, 40_000);
  const box = scratch({ "a.zip": spoiled(bytes, 0, 31_000), "b.zip": other });
  const server = await listen((request, response) => {
    const [, from, to] = /(\d*)-(\d*)/.exec(request.headers.range);
    const [start, end] = from ? [Number(from), Number(to) + 1] : [Math.max(0, other.length - to), other.length];
    const body = other.subarray(start, end);
    response.writeHead(206, {
      etag: '"1"',
      "content-range": `bytes ${start}-${start + body.length - 1}/${other.length}`,
    });
    response.end(body);
  });
  const { code, err } = await box.start([
    "repair",
    "a.zip",
    "-o",
    "c.zip",
    "--from",
    `http://127.0.0.1:${server.address().port}/b.zip`,
  ]).done;
  expect([code, err, box.bytes("c.zip").equals(bytes)]).toEqual([0, "", true]);
  expect(box.fails(1, "repair", "a.zip", "-o", "b.zip", "--from", "b.zip", "--force")).toContain(
    "is the archive itself",
  );
  expect(box.fails(1, "repair", "a.zip", "-o", "d.zip", "--from", "none.zip")).toContain("none.zip does not exist");
});

test("a file that is cut anywhere is completed from a copy, with that one's settings", async () => {
  const archive = await openArchive((await states()).loose);
  await archive.protect();
  await put(archive, { last: "one" });
  const [box, all] = [scratch(), { ...(await states()), protected: await archive.bytes() }];
  for (const [ours, theirs] of [
    [all.packed, all.packed],
    [all.packed, all.loose],
    [all.loose, all.packed],
    [all.protected, all.protected],
  ]) {
    for (let length = 700; length < dissect(ours).directoryAt; length += Math.ceil(ours.length / 9)) {
      const result = await repaired(box, ours.subarray(0, length), { from: theirs });
      expect([result.lost, result.bytes.equals(theirs)], `cut at ${length}`).toEqual([[], true]);
    }
  }
});

test("what a copy has lost of the part that was cut off is named", async () => {
  const { loose } = await states();
  const { lost } = await repaired(scratch(), cutIn("a", 1)(loose), { from: hit("c")(hit("b")(loose)) });
  expect(lost.flatMap(({ name }) => name ?? [])).toEqual(["c"]);
});

test("a file that was purged here does not come back with the rest", async () => {
  const { loose } = await states();
  const archive = await openArchive(loose);
  await archive.vacuum({ purge: ["b"] });
  const { bytes, lost } = await repaired(scratch(), noDirectory(await archive.bytes()), { from: loose });
  expect([lost, [...(await (await openArchive(bytes)).entries()).keys()]]).toEqual([[], ["a", "c"]]);
});

test("an end that reads as zeros is a loss, if it is longer than the directory was", async () => {
  const [box, { loose }] = [scratch(), await states()];
  const blankFrom = (start) => Buffer.from(loose).fill(0, start);
  expect((await repaired(box, blankFrom(dissect(loose).directoryAt))).lost).toEqual([]);
  const damaged = blankFrom(entryIn(loose, "a", -1).start);
  expect((await repaired(box, damaged)).lost).toMatchObject([{ reason: expect.stringContaining("the file ends in") }]);
  expect((await repaired(box, damaged, { from: loose })).lost).toEqual([]);
});
