// Where what is on disk is not what the person who runs `add` is likely to mean.

import { closeSync, openSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, put, scratch, sleep, testMounting, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const saying = (...texts) => texts.map((text) => expect.stringContaining(text));

test("a symlink that is named is saved as a link, with a warning that names the cure", () => {
  const box = scratch({ "real/a": "one" });
  symlinkSync("real", box.path("docs"));
  symlinkSync("real/a", box.path("file"));
  for (let round = 0; round < 2; round++) expect(box.warnings("add", "a.zip", "docs")).toEqual(saying('add "docs/"'));
  expect(box.warnings("add", "a.zip", "file")).toEqual(saying("only the link is saved"));
  expect(box.warnings("add", "a.zip", "docs", "file", "real")).toEqual([]);
  expect(box.warnings("add", "a.zip", ".", "docs/")).toEqual([]);
  expect(box.zv("cat", "a.zip", "docs/a")).toBe("one");
});

test.each([
  ["top/docs", "recorded as deleted"],
  ["top/docs/a", "no longer the file's contents"],
])("%s, moved away with a link left in its place, is warned of", (moved, warning) => {
  const box = scratch({ "top/docs/a": "one" });
  box.zv("add", "a.zip", "top");
  renameSync(box.path(moved), box.path("elsewhere"));
  symlinkSync(box.path("elsewhere"), box.path(moved));
  for (const more of [["--dry-run"], []]) expect(box.warnings("add", "a.zip", "top", ...more)).toEqual(saying(warning));
});

function unmounted() {
  const box = scratch({ "mnt/a": "one", "mnt/sub/b": "two" });
  box.zv("add", "a.zip", "mnt");
  renameSync(box.path("mnt"), box.path("drive"));
  box.write({ "mnt/sub/": "" });
  return box;
}

test("a script that syncs an empty folder records the deletions, and is warned", () => {
  const box = unmounted();
  expect(box.warnings("add", "a.zip", "mnt")).toEqual([]);
  expect(box.warnings("add", "a.zip", "mnt", "--sync")).toEqual(saying("not mounted"));
  expect(box.names("a.zip")).toEqual(["mnt/", "mnt/sub/"]);
});

testWith("script")("a terminal is asked before it syncs an empty folder", () => {
  const box = unmounted();
  expect(box.onTerminal("n\n", "add", "a.zip", "mnt", "--sync")).toMatchObject({
    code: 1,
    shown: saying("not mounted")[0],
  });
  expect(box.json("log", "a.zip")).toHaveLength(1);
  expect(box.onTerminal("", "add", "a.zip", "mnt", "--sync", "--yes").shown).toMatch(/^removed .*2 removed.\n$/s);
});

testMounting("an unmounted drive below the folder is told from a folder that was emptied", async () => {
  const box = scratch({ "d/a": "", "d/emptied/b": "", "d/mnt/": "" });
  const unmount = box.mount("-t", "tmpfs", "none", box.path("d/mnt"));
  box.write({ "d/mnt/c": "" });
  box.zv("add", "a.zip", "d");
  unmount();
  rmSync(box.path("d/emptied/b"));
  expect(box.warnings("add", "a.zip", "d", "--sync")).toEqual(saying("d/mnt has none of its saved files"));
});

test("link/.. leads where it leads for other programs, in every path", () => {
  const box = scratch({ x: "here", "far/x": "there", "far/deep/": "" });
  symlinkSync("far/deep", box.path("link"));
  expect(box.json("add", "a.zip", "link/../x").notices).toEqual(saying(box.path("far/x")));
  box.zv("add", "link/../b.zip", "-C", "link", "../x");
  box.zv("add", "c.zip", "-C", "link/..", "x");
  expect(["a.zip", "far/b.zip", "c.zip"].map((archive) => box.zv("cat", archive, "x"))).toEqual([
    "there",
    "there",
    "there",
  ]);
  box.zv("extract", "a.zip", "-o", "link/../out");
  box.zv("export", "a.zip", "link/../plain.zip");
  expect(box.list("far")).toEqual(["b.zip", "deep", "out", "plain.zip", "x"]);
});

test("standard input that is a folder is refused, and one that is empty is warned of", () => {
  const box = scratch();
  const folder = openSync(box.dir);
  const { code, err } = box.run(["add", "a.zip", "-", "--name", "n"], { stdio: [folder] });
  closeSync(folder);
  expect([code, err, box.list()]).toEqual([2, ...saying("is a folder"), []]);
  expect(box.warnings("add", "a.zip", "-", "--name", "n")).toEqual(saying("standard input was empty"));
});

testMounting("a block device works as standard input and output", () => {
  const box = scratch({ image: noise(1 << 16), other: noise(1 << 16, 1) });
  const device = tool("losetup", ["--find", "--show", box.path("image")]).trim();
  try {
    const via = (redirect) => ({ via: ["sh", "-c", `"$@" ${redirect} ${device}`, "sh"] });
    box.run(["add", "a.zip", "-", "--name", "disk"], via("<"));
    expect(box.run(["cat", "a.zip", "disk"]).raw.equals(noise(1 << 16))).toBe(true);
    box.zv("add", "a.zip", "other");
    box.run(["cat", "a.zip", "other"], via(">"));
  } finally {
    tool("losetup", ["--detach", device]);
  }
  expect(box.bytes("image").equals(noise(1 << 16, 1))).toBe(true);
});

test.each([
  ["a restore", (box) => box.zv("restore", "a.zip", "--at", "1")],
  ["a restore and a pack", (box) => box.zv("restore", "a.zip", "--at", "1") && box.zv("pack", "a.zip")],
  ["another writer's commit", async (box) => put(await box.open(), { "d/a": "theirs" })],
  ["an rm", (box) => box.zv("rm", "a.zip", "d/a")],
])("an add that undoes %s says so, and one after an edit does not", async (_, moveOn) => {
  const box = scratch();
  for (const a of ["one", "two"]) box.commit("a.zip", { "d/a": a, "d/b": "" });
  await moveOn(box);
  expect(box.warnings("add", "a.zip", "d")).toEqual(saying('revision 3 has a newer state of "d/a"'));
  expect(box.zv("cat", "a.zip", "d/a")).toBe("two");
  box.write({ "d/a": "one" });
  expect(box.warnings("add", "a.zip", "d")).toEqual([]);
  box.zv("extract", "a.zip", "--at", "2");
  expect(box.warnings("add", "a.zip", "d")).toEqual([]);
});

test("a folder that was extracted, and has fallen behind, is known too", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "one", b: "" });
  box.zv("extract", "a.zip", "-o", "copy");
  await sleep(50);
  await put(archive, { a: "two", c: "new" });
  expect(box.warnings("add", "a.zip", "-C", "copy", ".", "--sync")).toEqual(saying('state of "a"', 'got "c" from'));
});

test("a sync that deletes what a restore brought back says so, and an ordinary deletion does not", () => {
  const box = scratch({ a: "", b: "" });
  box.zv("add", "a.zip", ".");
  rmSync(box.path("a"));
  expect(box.warnings("add", "a.zip", ".", "--sync")).toEqual([]);
  box.zv("restore", "a.zip", "--at", "1");
  expect(box.warnings("add", "a.zip", ".", "--sync")).toEqual(saying('got "a" from a restore'));
});

test("the lock and temporary file of another archive's writer are left out", () => {
  const box = scratch({ "d/.b.zip.zv-lock/ticket": "", "d/.b.zip.zv-tmp": "", "d/b.zv-tmp": "" });
  expect(box.json("add", "a.zip", "d").added).toEqual(["d/", "d/b.zv-tmp"]);
});

test("a sync that deletes another writer's file says so, though the folder has been worked in", async () => {
  const box = scratch({ "A/d/a": "one" });
  await sleep(50);
  box.zv("add", "a.zip", "-C", "A", "d");
  box.zv("extract", "a.zip", "-o", "B");
  box.commit("other.zip", { "A/d/theirs": "" });
  box.zv("add", "a.zip", "-C", "A", "d");
  await put(await box.open(), { "d/put": "" });
  box.write({ "A/d/mine": "", "B/d/mine": "" });
  const warningsOf = (copy) => box.warnings("add", "a.zip", "-C", copy, "d", "--sync", "--dry-run");
  expect([warningsOf("A"), warningsOf("B")]).toEqual([
    saying('got "d/put" from'),
    saying('got "d/put", "d/theirs" from'),
  ]);
  box.zv("extract", "a.zip", "-o", "B");
  for (const name of ["put", "theirs"]) rmSync(box.path("B/d", name));
  expect(warningsOf("B")).toEqual([]);
});

test("a folder that is moved back is no undoing, and a stray file does not hide an unmounted drive", () => {
  const box = unmounted();
  box.write({ "mnt/.DS_Store": "" });
  expect(box.warnings("add", "a.zip", "mnt", "--sync")).toEqual(saying("not mounted"));
  rmSync(box.path("mnt"), { recursive: true });
  renameSync(box.path("drive"), box.path("mnt"));
  expect(box.warnings("add", "a.zip", "mnt", "--sync")).toEqual([]);
});
