import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { openArchive, put, ROOT } from "../kit/kit.js";
import { makeZip } from "../kit/zip-bytes.js";

const brief = (items) => items.map(({ name, size, files, revision }) => `${name} ${size} ${files} r${revision}`);
const names = (items) => items.map(({ name }) => name);
const failure = (promise) => promise.catch(({ code }) => code);

async function sample() {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { "d/a": "1", "d/e/old": "moves", "d-x": "22", "empty/": "", "gone/x": "x" });
  await put(archive, { "d/a": "333", "d/e/old": null, "d/new": "moves", "gone/x": null, z: "z" });
  return archive;
}

test.each(["loose", "packed"])("a revision lists folders, stats and reads ranges, %s", async (kind) => {
  const archive = await sample();
  if (kind === "packed") await archive.pack();
  const [old, now] = [await archive.at(1), await archive.at()];
  expect(brief(await old.list())).toEqual(["d-x 2 1 r1", "d/ 6 2 r1", "empty/ 0 0 r1", "gone/ 1 1 r1"]);
  expect(brief(await now.list("d"))).toEqual(["d/a 3 1 r2", "d/new 5 1 r2"]);
  expect(names(await old.list("./d/", { recursive: true }))).toEqual(["d/a", "d/e/old"]);
  expect(await now.list("gone", { deleted: true })).toMatchObject([{ name: "gone/x", revision: 2, deleted: true }]);
  expect([await now.list("empty"), await failure(now.list("gone")), await failure(now.list("z"))]).toEqual([
    [],
    "NAME_NOT_FOUND",
    "NAME_NOT_FOUND",
  ]);
  expect(await old.stat("d/a")).toEqual((await archive.entries({ at: 1 })).get("d/a"));
  expect(await now.stat("d")).toMatchObject({ name: "d/", kind: "directory", size: 8, files: 2 });
  expect([await now.stat("gone/x"), await old.stat("z")]).toEqual([undefined, undefined]);
  expect(String(await old.read("d/e/old", { start: 1, end: 3 }))).toBe("ove");
  expect(String(await buffer(await now.readStream("d/a", { last: 2 })))).toBe("33");
  expect(await failure(old.read("d/a", { at: 2 }))).toBe("INVALID_ARGUMENT");
});

test("changes and totals count files, and pair renames", async () => {
  const archive = await sample();
  const marks = (files) => files.map(({ name, change, renamedFrom = "" }) => `${name} ${change} ${renamedFrom}`.trim());
  expect(marks(await (await archive.at(2)).changes())).toEqual([
    "d/a modified",
    "d/new renamed d/e/old",
    "gone/x removed",
    "z added",
  ]);
  expect(marks(await (await archive.at(1)).changes(2))).toEqual([
    "d/a modified",
    "d/e/old renamed d/new",
    "gone/x added",
    "z removed",
  ]);
  expect((await archive.log(undefined, { totals: true })).map(({ totals }) => totals)).toEqual([
    { bytes: 11, added: 1, modified: 1, renamed: 1, removed: 1 },
    { bytes: 9, added: 4, modified: 0, renamed: 0, removed: 0 },
  ]);
});

test("a tree stays on its revision until a vacuum discards that, or the archive is closed", async () => {
  const archive = await openArchive(new Uint8Array());
  const empty = await archive.at();
  await put(archive, { a: "1" });
  const first = await archive.at();
  await put(archive, { a: "2" });
  const second = await archive.at("latest");
  await put(archive, { a: "3", b: "" });
  await archive.refresh();
  expect([await empty.list(), String(await first.read("a")), names(await second.list())]).toEqual([[], "1", ["a"]]);
  await archive.vacuum({ keep: { last: 2 } });
  expect([await failure(first.list()), await failure(first.read("a")), String(await second.read("a"))]).toEqual([
    "REVISION_DISCARDED",
    "REVISION_DISCARDED",
    "2",
  ]);
  await archive.close();
  expect([await failure(second.stat("a")), await failure(second.read("a"))]).toEqual(["CLOSED", "CLOSED"]);
});

test("a revision of which only some files remain is listed only on request", async () => {
  const archive = await openArchive(readFileSync(`${ROOT}fixtures/format-1.0.0.thinned.zip`));
  expect(await failure(archive.at(1))).toBe("REVISION_DISCARDED");
  expect(names(await (await archive.at(1, { partial: true })).list())).toEqual(["a.txt"]);
});

test("a walk reaches each file of another tool's zip once, however its names are spelled", async () => {
  const spelled = ["/", "./", "./a", "/d//b", "e\u0301/c", "/../out", "d/./../up"];
  const tree = await (await openArchive(makeZip(spelled.map((name) => ({ name }))))).at();
  const walk = async ({ name, kind }) =>
    kind === "directory" ? (await Promise.all((await tree.list(name)).map(walk))).flat() : [name];
  expect(await walk(await tree.stat(""))).toEqual(["/../out", "a", "d/./../up", "d/b", "e\u0301/c"]);
  expect(names(await tree.list("\u00e9"))).toEqual(["e\u0301/c"]);
});
