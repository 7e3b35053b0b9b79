import fc from "fast-check";
import { expect, test } from "vitest";
import { openArchive, prose, put, scratch, textsOf } from "../kit/kit.js";
import { edited, RUNS } from "../kit/model.js";

/** Two copies of one archive, each with a clock that only goes on. */
async function twins(files) {
  const box = scratch();
  let day = 0;
  const save = (archive, changes, message) => put(archive, changes, { message, date: new Date(2020, 0, ++day) });
  const a = await box.open("a.zip");
  await save(a, files);
  await a.copy(box.path("b.zip"));
  return { box, a, b: await box.open("b.zip"), save };
}

test("the other's revisions come with their messages, times, tags and provenance, and it is not touched", async () => {
  const { box, a, b, save } = await twins({ ours: "1", theirs: "1", gone: "1" });
  await save(b, { theirs: "2", gone: null }, "On the laptop");
  await b.tag("draft");
  await b.commit((change) => change.put("sum", "3", { from: ["theirs"], producer: "adder@1.0.0" }));
  await save(a, { ours: "2" }, "At the desk");
  const [before, log] = [box.bytes("b.zip"), await b.log()];

  expect(box.json("merge", "a.zip", "b.zip")).toMatchObject({ revisions: [3, 4], conflicts: [] });
  await a.refresh();
  expect(await textsOf(a)).toEqual({ ours: "2", theirs: "2", sum: "3" });
  expect(await textsOf(a, { at: "draft" })).toEqual(await textsOf(b, { at: "draft" }));
  expect((await a.log())[1]).toMatchObject({ message: "On the laptop", time: log[1].time, tags: ["draft"] });
  expect(await a.derived()).toMatchObject([{ name: "sum", producer: "adder@1.0.0", reason: null }]);
  expect([box.bytes("b.zip").equals(before), (await a.verify()).problems]).toEqual([true, []]);

  const merged = box.bytes("a.zip");
  expect([box.json("merge", "a.zip", "b.zip").revisions, box.bytes("a.zip").equals(merged)]).toEqual([[], true]);
  expect(box.warnings("copy", "a.zip", "b.zip")).toEqual([]);
});

test("in a conflict the later change is live, and the command that is printed shows the other", async () => {
  const { box, a, b, save } = await twins({ "my plan": "1", late: "1", dropped: "1", alike: "1" });
  await save(a, { late: "ours, later" }, "overtaken below");
  await save(b, { "my plan": "theirs", late: "theirs", dropped: "theirs", alike: "2" });
  await save(a, { "my plan": "ours", dropped: null, alike: "2" });
  const { code, out, err } = box.run(["merge", "a.zip", "b.zip", "--json"]);
  const { conflicts } = JSON.parse(out);
  expect([code, conflicts.map(({ name, kept }) => `${name}: ${kept}`)]).toEqual([
    3,
    ["dropped: ours", "late: theirs", "my plan: ours"],
  ]);
  expect(conflicts.map(({ name, other }) => box.zv("cat", "a.zip", name, "--at", other))).toEqual([
    "theirs",
    "ours, later",
    "theirs",
  ]);
  expect(err).toMatch(new RegExp(`zv cat a.zip ['"]my plan['"] --at ${conflicts[2].other}`));
  await a.refresh();
  expect(await textsOf(a)).toEqual({ "my plan": "ours", late: "theirs", alike: "2" });
  expect(box.json("merge", "b.zip", "a.zip").conflicts).toEqual([]);
  const settled = [box.bytes("a.zip"), box.bytes("b.zip")];
  box.zv("merge", "a.zip", "b.zip");
  box.zv("merge", "b.zip", "a.zip");
  expect([box.bytes("a.zip"), box.bytes("b.zip")]).toEqual(settled);
  expect(box.warnings("copy", "b.zip", "a.zip")).toEqual([]);
});

test("strangers and clashing tags are named, and a damaged or missing copy changes nothing", async () => {
  const { box, a, b, save } = await twins({ a: "1" });
  for (const [archive, name] of [
    [a, "x"],
    [b, "y"],
  ]) {
    await save(archive, { [name]: `the text of ${name}` });
    await archive.tag("final");
  }
  const [before, bytes] = [box.bytes("a.zip"), box.bytes("b.zip")];
  bytes[bytes.indexOf("the text of y")] ^= 1;
  box.write({ "rotten.zip": bytes, "empty.zip": "" });
  box.fails(4, "merge", "a.zip", "rotten.zip");
  for (const other of ["empty.zip", "absent.zip"]) box.fails(1, "merge", "a.zip", other);
  expect(box.bytes("a.zip").equals(before)).toBe(true);
  expect(box.warnings("merge", "a.zip", "b.zip")).toEqual([expect.stringContaining('the tag "final" clashes')]);
  box.commit("c.zip", { c: "1" });
  expect(box.warnings("merge", "a.zip", "c.zip")).toEqual([expect.stringContaining("share no past")]);
  expect(box.names("a.zip")).toEqual(["a", "c", "x", "y"]);
});

test("a file on one side and a folder on the other is a conflict", async () => {
  const { box, a, b, save } = await twins({ a: "1" });
  await save(a, { x: "file" });
  await save(b, { "x/y": "inside" });
  expect((await a.merge(box.path("b.zip"))).conflicts).toMatchObject([{ name: "x", other: 2 }]);
  expect(await textsOf(a)).toEqual({ a: "1", "x/y": "inside" });
});

test("a revision that a third copy had discarded still comes from one that has it", async () => {
  const { box, a, b, save } = await twins({ f: "0" });
  for (const f of ["1", "2"]) await save(b, { f });
  await save(a, { other: "" });
  const third = await openArchive(await b.bytes());
  await third.vacuum();
  await a.merge(await third.bytes());
  const { revisions, conflicts } = await a.merge(box.path("b.zip"));
  expect([String(await a.read("f", { at: revisions[0] })), String(await a.read("f")), conflicts]).toEqual([
    "1",
    "2",
    [],
  ]);
  expect(box.warnings("copy", "a.zip", "b.zip")).toEqual([]);
  expect(box.run(["ls", "a.zip", "--at", "2020-01-03"]).err).toContain("which is from after 2020-01-03");
});

const copyNumber = fc.nat(2);
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      kind: fc.constantFrom("put", "put", "put", "remove"),
      copy: copyNumber,
      name: fc.constantFrom("one", "two", "dir/three"),
    }),
  },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant("merge"), copy: copyNumber, other: fc.constantFrom(1, 2) }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom("pack", "vacuum", "keep"), copy: copyNumber }) },
);

/** The model knows, for each name of each copy, the change that made it so, and all changes that the copy has seen. */
test("three copies that edit, merge, pack and vacuum at random lose no change, and converge", () =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 30 }), async (steps) => {
      const first = await openArchive(new Uint8Array());
      await put(first, { one: "0", two: "0" }, { date: new Date(2020, 0, 1) });
      const open = async () => ({
        archive: await openArchive(await first.bytes()),
        origins: { one: [0], two: [0], "dir/three": [] },
        seen: new Set([0]),
      });
      const copies = [await open(), await open(), await open()];
      const unseen = (changes, { seen }) => changes.filter((change) => !seen.has(change));
      const stored = async ({ archive }) => {
        const all = [...(await archive.list({ all: true }))];
        return all.map(({ name, sha256 }) => `${name} ${sha256}`);
      };

      const merge = async (ours, theirs) => {
        const [a, b] = [await textsOf(ours.archive), await textsOf(theirs.archive)];
        const before = await stored(ours);
        const { conflicts } = await ours.archive.merge(await theirs.archive.bytes());
        const after = await textsOf(ours.archive);
        for (const name of ["one", "two", "dir/three"]) {
          const [mine, other] = [ours.origins[name], theirs.origins[name]];
          const [isMineNew, isOtherNew] = [unseen(mine, theirs).length > 0, unseen(other, ours).length > 0];
          // Of two equal changes that were made apart, a copy may go by either.
          const isClear =
            unseen(mine, theirs).length % (mine.length || 1) === 0 &&
            unseen(other, ours).length % (other.length || 1) === 0;
          const conflict = conflicts.find((each) => each.name === name);
          expect([a[name], b[name]]).toContain(after[name]);
          // Where a vacuum has hidden when a file was removed, an edit of it stays, but may be called a conflict.
          const mayDoubt = conflict?.other === null && copies.some(({ wasVacuumed }) => wasVacuumed);
          if (isMineNew !== isOtherNew && isClear)
            expect([after[name], mayDoubt ? undefined : conflict]).toEqual([(isMineNew ? a : b)[name], undefined]);
          else if (isMineNew && isOtherNew && a[name] && b[name]) {
            const [earlier, later] = [a[name], b[name]].sort((x, y) => x - y);
            expect([after[name], String(await ours.archive.read(name, { at: conflict.other }))]).toEqual([
              later,
              earlier,
            ]);
          } else if (isMineNew && isOtherNew && isClear && !after[name] && (a[name] ?? b[name])) {
            expect(String(await ours.archive.read(name, { at: conflict.other }))).toBe(a[name] ?? b[name]);
          }
          if (a[name] === b[name] && isOtherNew) ours.origins[name] = [...unseen(mine, theirs), ...other];
          else if (after[name] !== a[name]) ours.origins[name] = other;
        }
        for (const change of theirs.seen) ours.seen.add(change);
        expect(await stored(ours)).toEqual(expect.arrayContaining(before));
        expect((await ours.archive.merge(await theirs.archive.bytes())).revisions).toEqual([]);
        expect((await ours.archive.verify()).problems).toEqual([]);
      };

      for (const [index, { kind, copy, name, other }] of steps.entries()) {
        const ours = copies[copy];
        if (kind === "merge") await merge(ours, copies[(copy + other) % 3]);
        else if (kind === "pack") await ours.archive.pack();
        else if (!name) ours.wasVacuumed = await ours.archive.vacuum(kind === "keep" ? { keep: { last: 2 } } : {});
        else {
          const [change, files] = [index + 1, await textsOf(ours.archive)];
          const text = kind === "put" ? `${change}` : null;
          const { revision } = await put(ours.archive, { [name]: text }, { date: new Date(2020, 1, change) });
          expect(await textsOf(ours.archive)).toEqual(edited(files, [name, text]));
          if (revision === null) continue;
          ours.origins[name] = [change];
          ours.seen.add(change);
        }
      }
      const [a] = copies;
      for (const ours of copies) for (const theirs of copies) if (ours !== theirs) await merge(ours, theirs);
      for (const ours of copies) {
        expect(await textsOf(ours.archive)).toEqual(await textsOf(a.archive));
        for (const theirs of copies)
          expect((await ours.archive.merge(await theirs.archive.bytes())).revisions).toEqual([]);
      }
    }),
    RUNS,
  ));

test("one name in two Unicode forms is one file, and a conflict unless both are alike", async () => {
  const { box, a, b, save } = await twins({ a: "1" });
  await save(a, { "caf\u00e9.txt": "ours", "th\u00e9": "alike" });
  await save(b, { "cafe\u0301.txt": "theirs", "the\u0301": "alike" });
  const { conflicts } = await a.merge(box.path("b.zip"));
  expect(conflicts).toEqual([{ name: "caf\u00e9.txt", kept: "theirs", removed: false, other: expect.any(Number) }]);
  expect(String(await a.read(conflicts[0].name, { at: conflicts[0].other }))).toBe("ours");
  await b.merge(box.path("a.zip"));
  for (const each of [a, b])
    expect(await textsOf(each)).toEqual({ a: "1", "cafe\u0301.txt": "theirs", "the\u0301": "alike" });
});

const [ONE, TWO, THREE] = [1, 2, 3].map((seed) => prose(20, seed));

test.each([
  [
    "a renamed folder",
    { "proj/f": ONE, "proj/g": TWO },
    { "proj/f": "edited" },
    { proj: null, "new/f": ONE, "new/g": TWO },
    { "new/f": "edited", "new/g": TWO },
  ],
  [
    "an empty file's folder",
    { "proj/f": "", "proj/g": TWO },
    { "proj/f": "edited" },
    { proj: null, "new/f": "", "new/g": TWO },
    { "new/f": "edited", "new/g": TWO },
  ],
  [
    "its own folder, where others have the same file",
    { "al/form": ONE, "al/notes": TWO, "bo/form": ONE, "bo/notes": THREE },
    { "al/form": "edited" },
    { al: null, bo: null, "b/form": ONE, "b/notes": THREE, "z/form": ONE, "z/notes": TWO },
    { "b/form": ONE, "b/notes": THREE, "z/form": "edited", "z/notes": TWO },
  ],
  [
    "renumbered chapters",
    { ch2: ONE, ch3: TWO },
    { ch2: "two", ch3: "three" },
    { ch4: TWO, ch3: ONE, ch2: THREE },
    { ch2: THREE, ch3: "two", ch4: "three" },
  ],
])("an edit follows %s, whichever copy merges and whatever was vacuumed", async (_, files, edits, renames, merged) => {
  for (const [editsFirst, vacuumed] of [[true], [false], [true, 0], [false, 1]]) {
    const { a, b, save } = await twins(files);
    await save(a, edits);
    await save(b, renames);
    await [a, b][vacuumed]?.vacuum();
    const [ours, theirs] = editsFirst ? [a, b] : [b, a];
    expect((await ours.merge(await theirs.bytes())).conflicts).toEqual([]);
    await save(theirs, { later: "" });
    for (const [one, other] of [
      [theirs, ours],
      [ours, theirs],
    ]) {
      expect((await one.merge(await other.bytes())).conflicts).toEqual([]);
      expect(await textsOf(one)).toEqual({ ...merged, later: "" });
    }
  }
});

test("a file that both edited is a conflict under its new name, and a copy of a file is no rename", async () => {
  const { box, a, b, save } = await twins({ old: ONE, plan: TWO });
  await save(b, { old: null, new: ONE, "plan.bak": TWO, plan: `${TWO}theirs` });
  await save(a, { old: "ours", plan: `${TWO}ours` });
  await save(b, { new: "theirs" });
  const { conflicts } = await a.merge(box.path("b.zip"));
  expect(await textsOf(a)).toEqual({ new: "theirs", plan: `${TWO}ours`, "plan.bak": TWO });
  const others = await Promise.all(
    conflicts.map(async ({ name, other }) => [name, String(await a.read(name, { at: other }))]),
  );
  expect(Object.fromEntries(others)).toEqual({ new: "ours", plan: `${TWO}theirs` });
});

test.each([
  ["came later", [{ al: null }, { "new/form": ONE }]],
  ["is one of two", [{ al: null, "new/form": ONE, "other/form": ONE }]],
])("an edit does not follow to a file with the same contents that %s", async (_, steps) => {
  const { box, a, b, save } = await twins({ "al/form": ONE });
  for (const step of steps) await save(b, step);
  await save(a, { "al/form": "edited" });
  expect((await a.merge(box.path("b.zip"))).conflicts).toMatchObject([{ name: "al/form" }]);
  expect(await textsOf(a)).toMatchObject({ "al/form": "edited", "new/form": ONE });
});
