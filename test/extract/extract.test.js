import { chmodSync, linkSync, lstatSync, readlinkSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, testUnprivileged, UNPRIVILEGED } from "../kit/kit.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

test("modes, mtimes, symlinks, empty folders and hard links come back", () => {
  const box = scratch({ "d/run.sh": "#!/bin/sh", "d/private": "p", "d/empty/": "", "d/large": noise(3 << 20) });
  chmodSync(box.path("d/run.sh"), 0o755);
  chmodSync(box.path("d/private"), 0o600);
  chmodSync(box.path("d/empty"), 0o750);
  symlinkSync("run.sh", box.path("d/link"));
  linkSync(box.path("d/private"), box.path("d/twin"));
  for (const name of ["d/run.sh", "d/large", "d/empty", "d"]) utimesSync(box.path(name), 1, 1234567890.123);
  box.zv("add", "a.zip", "d");
  box.zv("extract", "a.zip", "-o", "out");
  const look = (path) => {
    const { mode, mtimeNs } = lstatSync(box.path(path), { bigint: true });
    return [mode, mtimeNs / 1000n];
  };
  for (const name of ["", ...box.list("d")]) expect(look(`out/d/${name}`), name).toEqual(look(`d/${name}`));
  expect([readlinkSync(box.path("out/d/link")), box.read("out/d/twin")]).toEqual(["run.sh", "p"]);
  expect(box.list("out")).toEqual(["d"]);
});

test("a file on disk is overwritten only if the archive holds its contents", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one", b: "one" });
  box.commit("a.zip", { a: "two", b: "two" });
  box.write({ b: "unsaved work" });
  const { code, err } = box.run(["extract", "a.zip", "--at", "1"]);
  expect([code, box.read("a"), box.read("b")]).toEqual([3, "one", "unsaved work"]);
  expect(err).toMatch(/^zv: skipped b: .*--force/);
  box.zv("extract", "a.zip", "--latest", "--force");
  expect([box.read("a"), box.read("b"), box.list()]).toEqual(["two", "two", ["a", "a.zip", "b"]]);
});

test("paths choose what is extracted", () => {
  const box = scratch();
  box.commit("a.zip", { "d/a.txt": "", "d/b.csv": "", "e/c.csv": "", f: "" });
  expect(box.json("extract", "a.zip", "**/*.csv", "f", "-o", "out").extracted).toEqual(["d/b.csv", "e/c.csv", "f"]);
  expect(box.fails(1, "extract", "a.zip", "d/a.tx", "-o", "none")).toBe(
    'zv: a.zip has no file "d/a.tx" at revision 1. Did you mean "d/a.txt"?\n',
  );
  expect(box.list()).not.toContain("none");
});

test("the archive is never overwritten by an entry of its own name", () => {
  const box = scratch({ "in/a.zip": "inner" });
  box.zv("add", "a.zip", "-C", "in", "a.zip");
  expect(box.run(["extract", "a.zip", "--force"])).toMatchObject({ code: 3, err: expect.stringContaining("itself") });
  expect(box.zv("cat", "a.zip", "a.zip")).toBe("inner");
});

testUnprivileged("a read-only folder extracts with its contents, and again over itself", () => {
  const box = scratch({ "d/sub/a": "one" });
  for (const name of ["d/sub/a", "d/sub", "d"]) chmodSync(box.path(name), 0o555);
  box.zv("add", "a.zip", "d");
  for (let round = 0; round < 2; round++) {
    expect(box.run(["extract", "a.zip", "-o", "out"], { via: UNPRIVILEGED })).toMatchObject({ code: 0, err: "" });
    expect([box.read("out/d/sub/a"), statSync(box.path("out/d/sub")).mode & 0o777]).toEqual(["one", 0o555]);
  }
});

test.each([false, true])("the only good copy of a damaged version stays on disk (packed: %s)", async (packed) => {
  const box = scratch({ a: prose(99, 1) });
  const archive = await box.open();
  for (const seed of [1, 2]) await put(archive, { a: prose(99, seed) });
  if (packed) await archive.pack();
  const { end } = dissect(box.bytes("a.zip")).entries.find(({ name }) => name === (packed ? ".zv/pack1/block0" : "a"));
  box.write({ "a.zip": flipped(box.bytes("a.zip"), end - 9) });
  expect(box.run(["extract", "a.zip"])).toMatchObject({ code: 4, err: expect.stringContaining("only good copy") });
  expect(box.read("a")).toBe(prose(99, 1));
});

test("a file that is edited while its replacement is written stays", async () => {
  const box = scratch({ a: "one" });
  const archive = await box.open();
  for (const a of ["one", noise(3 << 20)]) await put(archive, { a });
  const { skipped } = await archive.extract(box.dir, { onProgress: ({ bytes }) => bytes && box.write({ a: "mine" }) });
  expect([skipped[0].reason, box.read("a"), box.list()]).toEqual([
    expect.stringContaining("changed"),
    "mine",
    ["a", "a.zip"],
  ]);
});

test("the folders above a file that is extracted alone are as private as they were", () => {
  const box = scratch({ "private/deep/a.txt": "a", "private/b": "b" });
  chmodSync(box.path("private"), 0o700);
  chmodSync(box.path("private/deep"), 0o510);
  box.zv("add", "a.zip", "private");
  box.zv("extract", "a.zip", "private/deep/a.txt", "-o", "out");
  expect(["out/private", "out/private/deep"].map((path) => statSync(box.path(path)).mode & 0o777)).toEqual([
    0o700, 0o510,
  ]);
});

test("an entry with no mode leaves the file that it replaces as private as it was", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "a", data: "same", mode: 0 }]), a: "same" });
  chmodSync(box.path("a"), 0o600);
  box.zv("extract", "a.zip");
  expect(statSync(box.path("a")).mode & 0o777).toBe(0o600);
});

test("a folder comes back with the mtime that it had in each revision, and add reports no change of it", () => {
  const box = scratch();
  const save = (name, time, ...paths) => {
    box.write({ [name]: "" });
    for (const path of [name, "d"]) utimesSync(box.path(path), time, path === "d" && time === 3e8 ? time + 5 : time);
    return box.json("add", "a.zip", ...paths);
  };
  save("d/a", 1e8, "d");
  expect(save("d/b", 2e8, "d")).toMatchObject({ added: ["d/b"], modified: [] });
  save("d/c", 3e8, "d");
  save("d/e", 4e8, "d/e");
  box.zv("pack", "a.zip");
  const times = [1, 2, 3, 4].map((at) => {
    box.zv("extract", "a.zip", "--at", at, "-o", `r${at}`);
    return statSync(box.path(`r${at}/d`)).mtimeMs / 1000;
  });
  expect(times).toEqual([1e8, 2e8, 3e8 + 5, 4e8]);
});

test.each([1 << 20, 30 << 20])("a sparse file of %i bytes comes back sparse", async (size) => {
  const box = scratch();
  const contents = Buffer.alloc(size + 77);
  contents.write("in the middle", size / 2 - 5);
  await put(await box.open(), { a: contents });
  box.zv("extract", "a.zip");
  expect([box.bytes("a").equals(contents), statSync(box.path("a")).blocks * 512 < 65536]).toEqual([true, true]);
});

test.each([200, 3 << 20])("a damaged entry of %i bytes stops no other, and leaves nothing on disk", async (size) => {
  const box = scratch({ "old/bad": "an earlier version" });
  const archive = await box.open();
  await put(archive, { bad: "an earlier version" });
  await put(archive, { bad: noise(size), good: "fine" });
  box.write({ "a.zip": flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files[1].end - 1) });
  expect(box.run(["extract", "a.zip", "-o", "out"])).toMatchObject({
    code: 4,
    err: expect.stringContaining("skipped bad: its"),
  });
  expect(box.run(["extract", "a.zip", "-o", "old"]).code).toBe(4);
  expect([box.list("out"), box.list("old"), box.read("old/bad")]).toEqual([
    ["good"],
    ["bad", "good"],
    "an earlier version",
  ]);
  const { code, raw } = box.run(["cat", "a.zip", "bad"]);
  expect([code, raw.length < size]).toEqual([4, true]);
});
