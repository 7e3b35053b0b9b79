// Inputs that were edited and not added, and stale results that are released.

import { copyFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { put, scratch, testWith } from "../kit/kit.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const copy = (from, to, version = "1.0.0") => ({
  version,
  inputs: [from],
  outputs: [to],
  run: ({ dir }) => copyFileSync(join(dir, from), join(dir, to)),
});
const steps = { b: copy("A", "B"), c: copy("B", "C") };

async function lab(files) {
  const box = scratch(files);
  const heard = [];
  const archive = await box.open("a.zip", { create: true, onWarning: (message) => heard.push(message) });
  return { box, archive, warnings: () => heard.splice(0) };
}

test.each([
  ["zv", {}],
  ["another tool", { "a.zip": makeZip([{ name: "A", data: "one" }]) }],
])("derive and stale warn of an input that differs on disk from what %s saved", async (_, files) => {
  const { box, archive, warnings } = await lab({ A: "one", ...files });
  if (!files["a.zip"]) await archive.add(["A"], { cwd: box.dir });
  utimesSync(box.path("A"), 1, 1);
  expect((await archive.derive(steps)).notices).toEqual([]);
  box.write({ A: "two" });
  const warning = expect.stringMatching(/^"A" on disk differs from what .*a\.zip holds/);
  expect(await archive.derive(steps)).toMatchObject({ ran: [], notices: [warning] });
  expect([await archive.stale(), warnings()]).toEqual([[], [warning, warning]]);
});

test("a result on disk is named if it was edited, and not if it is only old", async () => {
  const { box, archive } = await lab();
  await put(archive, { A: "one" });
  await archive.derive(steps);
  await archive.extract(box.dir, { paths: ["B"] });
  await put(archive, { A: "two" });
  for (const ran of [["b", "c"], []]) expect(await archive.derive(steps)).toMatchObject({ ran, notices: [] });
  utimesSync(box.path("B"), new Date(), new Date(Date.now() + 5000));
  expect((await archive.derive(steps)).notices).toEqual([expect.stringContaining('"B" on disk differs')]);
});

test("tag and export warn of the stale results of the revision that they release", async () => {
  const { box, archive, warnings } = await lab();
  await put(archive, { A: "one" });
  await archive.derive(steps);
  await put(archive, { A: "two" });
  const newer = { ...steps, b: copy("A", "B", "2.0.0") };
  await archive.derive(newer);
  await put(archive, { other: "" });
  const release = async (at, given) => {
    const options = { at, steps: given, force: true };
    const [tagged, exported] = [await archive.tag("v", options), await archive.export(box.path("out.zip"), options)];
    expect([tagged.notices ?? [], warnings()]).toEqual([exported.notices, [...exported.notices, ...exported.notices]]);
    return exported.notices;
  };
  const stale = 'revision 4 has the stale results "B", "C". For the first, input "A" changed.';
  const check = async () =>
    expect([await release(3), await release(3, newer), await release(4), await release()]).toEqual([
      [],
      [],
      [stale],
      [],
    ]);
  await check();
  await archive.pack();
  await check();
  expect(await release(6, { ...newer, c: copy("B", "C", "1.1.0"), d: copy("C", "D") })).toEqual([
    'revision 6 has the stale result "C": made by c@1.0.0, and the current version is 1.1.0.',
  ]);
});

test("damage to an old record does not stop an export", async () => {
  const { box, archive } = await lab();
  await put(archive, { A: "one" });
  await archive.commit((change) => change.put("A", "two", { producer: "p@1.0.0" }));
  const { dataAt } = dissect(box.bytes("a.zip")).entries.find(({ name }) => name === ".zv/revisions/1.json");
  box.write({ "b.zip": flipped(box.bytes("a.zip"), dataAt + 5) });
  expect(await (await box.open("b.zip")).export(box.path("out.zip"))).toMatchObject({
    entries: 1,
    notices: [expect.stringContaining("cannot tell whether revision 2 has stale results")],
  });
});

testWith("/bin/sh")("the command looks at the steps file, and a mistake in it stops no tag", async () => {
  const step = { version: "1.0.0", inputs: ["A"], outputs: ["B"], run: ["sh", "{here}/b.sh"] };
  const file = JSON.stringify({ steps: { step } });
  const { box, archive } = await lab({ "zv.steps.json": file, "other.json": file, "b.sh": "cp A B", A: "edited" });
  await put(archive, { A: "one" });
  expect(box.warnings("derive", "a.zip")).toEqual([expect.stringContaining('"A" on disk differs')]);
  box.write({ "b.sh": "cat A A > B" });
  const stale = ['revision 2 has the stale result "B": code "b.sh" changed.'];
  expect(box.warnings("tag", "a.zip", "v1")).toEqual(stale);
  box.write({ "zv.steps.json": "{" });
  expect(box.warnings("export", "a.zip", "out.zip", "--steps", "other.json")).toEqual(stale);
  expect(box.warnings("tag", "a.zip", "v2")).toEqual([expect.stringContaining("not valid JSON")]);
});

test("an archive without results is exported without a look at its old records", async () => {
  const { box, archive } = await lab();
  for (const A of ["one", "two"]) await put(archive, { A });
  const { dataAt } = dissect(box.bytes("a.zip")).entries.find(({ name }) => name === ".zv/revisions/1.json");
  box.write({ "b.zip": flipped(box.bytes("a.zip"), dataAt + 5) });
  expect((await (await box.open("b.zip")).export(box.path("out.zip"))).notices).toEqual([]);
});

test("a missing steps file is met with -f only by a command that has that flag", async () => {
  const box = scratch();
  await put(await box.open(), { a: "1" });
  expect(box.fails(1, "derive", "a.zip")).toContain("zv.steps.json does not exist. Name another with -f.");
  expect(box.fails(1, "tag", "a.zip", "t", "--steps", "none.json")).toMatch(/none\.json does not exist\.$/m);
});
