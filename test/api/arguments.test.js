import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { openArchive, put, repairArchive, scratch, textsOf } from "../kit/kit.js";

async function withTwoRevisions() {
  const box = scratch({ file: "on disk" });
  const archive = await box.open();
  for (const text of ["one", "two"]) await put(archive, { a: text, b: text });
  return { box, archive };
}

function transferred() {
  const bytes = new Uint8Array(9);
  structuredClone(bytes, { transfer: [bytes.buffer] });
  return bytes;
}

const build = (change) => change.put("c", "");

test.each([
  ["as in { at:", (archive) => archive.read("a", 1)],
  ["as in { at:", (archive) => archive.readStream("a", new Date())],
  ["as in { at:", (archive) => archive.entries("latest~1")],
  ["as in { at:", (archive) => archive.tag("first", 1)],
  ["as in { message:", (archive) => archive.commit(build, "message")],
  ["as in { paths:", (archive, box) => archive.extract(box.dir, ["a"])],
  ["as in { signal:", (archive) => archive.verify(AbortSignal.abort())],
  ["as in { mode:", (archive) => archive.commit((change) => change.put("c", "", 0o600))],
  ["as in { create:", (_, box) => openArchive(box.path("a.zip"), true)],
  ["must be an object", (archive) => archive.vacuum(null)],
  ['mean "at"', (archive) => archive.read("a", { revision: 1 })],
  ['mean "at"', (archive, box) => archive.export(box.path("out.zip"), { rev: 1 })],
  ['mean "paths"', (archive) => archive.restore({ at: 1, path: "a" })],
  ['mean "paths"', (archive) => archive.restore({ at: 1, files: ["a"], paths: undefined })],
  ['mean "paths"', (archive) => archive.diff({ path: "a" }).next()],
  ['mean "paths"', (archive) => archive.restore({ at: 1, file: "a" })],
  ['mean "paths"', (archive) => archive.restore({ at: 1, paths: [], path: "a" })],
  ['mean "at"', (archive) => archive.read("a", { revison: 1 })],
  ["among its options", (archive) => archive.restore({ at: 1 }, ["a"])],
  ["one name", (archive) => archive.commit((change) => change.remove("a", "b"))],
  ["has no dry run", (archive) => archive.remove(["a"], { dryRun: true })],
  ["transferred", () => openArchive(transferred())],
  ['mean "message"', (archive) => archive.remove(["a"], { mesage: "why" })],
  ['mean "dryRun"', (archive, box) => archive.add(["file"], { cwd: box.dir, dry_run: true })],
  ['mean "dryRun"', (archive) => archive.vacuum({ dryrun: true })],
  ['mean "exclude"', (archive, box) => archive.watch(["."], { cwd: box.dir, excludes: ["*"] })],
  ['mean "signal"', (archive) => archive.pack({ singal: AbortSignal.abort() })],
  ['mean "producers"', (archive) => archive.stale({ producer: "a@1.0.0" })],
  ['mean "force"', (_, box) => repairArchive(box.path("a.zip"), box.path("file"), { overwrite: true })],
  ["must be a boolean", (archive, box) => archive.extract(box.dir, { force: "false" })],
  ["must be an array of strings", (archive) => archive.restore({ at: 1, paths: "a" })],
  ["must be an array of strings", (archive) => archive.status("file")],
  ["a number, a string or a Date", (archive) => archive.read("a", { at: [1] })],
  ["must be a string", (archive) => archive.log({ at: 1 })],
  ["must be a string", (archive) => archive.tag(1.5)],
  ["does not take the option at", (archive) => archive.bytes({ at: 1 })],
  ["does not take a revision", (archive) => archive.bytes(1)],
  ["does not take the option at", (archive, box) => archive.copy(box.path("b.zip"), { at: 1 })],
  ["does not take the option paths", (archive, box) => archive.export(box.path("b.zip"), { paths: ["a"] })],
  ['"from" and "to"', (archive) => archive.diff({ at: 1 }).next()],
  ["must be a function", (archive) => archive.commit({ c: "" })],
])("a mistake is refused with %j, and changes nothing (%#)", async (advice, call) => {
  const { box, archive } = await withTwoRevisions();
  const before = box.bytes("a.zip");
  await expect(call(archive, box)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(advice),
  });
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip", "file"]]);
});

test("other keys, undefined values and an empty list of paths are let be", async () => {
  const { box, archive } = await withTwoRevisions();
  const shared = {
    at: 1,
    revision: 1,
    path: undefined,
    id: 7,
    stat: true,
    as: "me",
    wait: 5,
    rule: undefined,
    signal: null,
  };
  expect(await textsOf(archive, shared)).toEqual({ a: "one", b: "one" });
  expect((await archive.restore({ ...shared, paths: [] })).modified).toEqual(["a", "b"]);
  const stats = statSync(box.path("file"));
  await archive.commit((change) => change.put("c", "", stats), { author: "me" });
  expect((await archive.entries()).get("c").mtime).toEqual(stats.mtime);
});
