import { chmodSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { parse, sep } from "node:path";
import { expect, test } from "vitest";
import { noise, prose, scratch, sleep, testUnprivileged, testWith, UNPRIVILEGED } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const NOTHING = { revision: null, added: [], modified: [], removed: [], skipped: [] };

test("add creates the archive, and records only what changed", () => {
  const box = scratch({ "d/a": "one", "d/b": "two", "d/empty/": "" });
  expect(box.json("add", "a.zip", "d")).toEqual({ ...NOTHING, revision: 1, added: ["d/", "d/a", "d/b", "d/empty/"] });
  box.write({ "d/a": "changed", "d/c": "new" });
  rmSync(box.path("d/b"));
  expect(box.json("add", "a.zip", "d")).toEqual({
    ...NOTHING,
    notices: [expect.stringContaining("--sync")],
    revision: 2,
    added: ["d/c"],
    modified: ["d/a"],
  });
  expect(box.json("add", "a.zip", "d", "--sync")).toEqual({ ...NOTHING, revision: 3, removed: ["d/b"] });
  expect(dissect(box.bytes("a.zip")).files.map(({ name, comment }) => `${name} ${comment}`.trim())).toEqual([
    "d/",
    "d/a zv:superseded r2",
    "d/b zv:deleted r3",
    "d/empty/",
    "d/a",
    "d/c",
  ]);
  expect(box.list()).toEqual(["a.zip", "d"]);
});

test("when nothing changed, not a byte of the archive does, even for files that were touched", () => {
  const box = scratch({ "d/a": "one", "d/large": noise(5 << 20) });
  box.zv("add", "a.zip", "d");
  const before = box.bytes("a.zip");
  for (const name of ["d/a", "d/large"]) utimesSync(box.path(name), 1e9, 1e9);
  expect(box.json("add", "a.zip", "d", "--sync")).toEqual(NOTHING);
  expect(box.json("add", "a.zip", "d", "--rehash")).toEqual(NOTHING);
  expect(box.run(["add", "a.zip", "-", "--name", "d/large"], { input: noise(5 << 20) }).out).toBe("Nothing changed.\n");
  expect(box.bytes("a.zip").equals(before)).toBe(true);
});

test("an edit that keeps size and mtime is seen", async () => {
  const box = scratch({ a: "one" });
  utimesSync(box.path("a"), 1e9, 1e9);
  await sleep(50);
  box.zv("add", "a.zip", "a");
  box.write({ a: "eno" });
  utimesSync(box.path("a"), 1e9, 1e9);
  expect(box.json("add", "a.zip", "a").modified).toEqual(["a"]);
});

test("a change of mode or kind is seen", () => {
  const box = scratch();
  box.commit("a.zip", { b: "two", c: "b" });
  chmodSync(box.path("b"), 0o755);
  rmSync(box.path("c"));
  symlinkSync("b", box.path("c"));
  expect(box.json("add", "a.zip", "b", "c").modified).toEqual(["b", "c"]);
});

test("a file whose metadata matches is not read, unless a rehash is asked for", async () => {
  const box = scratch({ a: prose(100) });
  await sleep(50);
  const archive = await box.open();
  const bytesRead = async (options) => {
    let most = 0;
    await archive.add(["a"], { cwd: box.dir, onProgress: ({ bytes }) => (most = Math.max(most, bytes)), ...options });
    return most;
  };
  const { size } = statSync(box.path("a"));
  expect([await bytesRead(), await bytesRead(), await bytesRead({ rehash: true })]).toEqual([size, 0, size]);
});

test("writes within one tick of the clock are all seen", async () => {
  const box = scratch();
  const archive = await box.open();
  for (let round = 10; round < 60; round++) {
    box.write({ a: `${round}` });
    expect((await archive.add(["a"], { cwd: box.dir })).revision).toBe(round - 9);
  }
});

test("names are stored as typed, without a leading / or ../", () => {
  const box = scratch({ "x/d/a": "1", "x/e/b": "2", "y/d/a": "3" });
  expect(box.json("add", "a.zip", "-C", "x", "./d//a").added).toEqual(["d/a"]);
  const relative = box.run(["add", "a.zip", "-C", "x/d", "../e/b", "--json"]);
  expect([JSON.parse(relative.out).added, relative.err]).toEqual([["e/b"], expect.stringContaining('leading "../"')]);
  const absolute = box.run(["add", "a.zip", box.path("y/d/a"), "--json"]);
  const { root } = parse(box.dir);
  expect(JSON.parse(absolute.out).added).toEqual([box.path("y/d/a").slice(root.length).replaceAll(sep, "/")]);
  expect(absolute.err).toContain(`leading "${root}"`);
});

test("two inputs that would get one name are an error, and one input given twice is not", () => {
  const box = scratch({ "x/d/a": "1", "d/a": "2" });
  expect(box.fails(1, "add", "a.zip", "-C", "x", "d/a", "../d/a")).toContain('both be stored under "d/a"');
  expect(box.list()).toEqual(["d", "x"]);
  expect(box.json("add", "a.zip", "d", "d/a", "./d").added).toEqual(["d/", "d/a"]);
});

test("a file that becomes a folder, or the reverse, retires the old one in the same revision", () => {
  const box = scratch();
  box.commit("a.zip", { a: "file" });
  rmSync(box.path("a"));
  expect(box.commit("a.zip", { "a/b": "inside" })).toMatchObject({ added: ["a/b"], removed: ["a"] });
  rmSync(box.path("a"), { recursive: true });
  expect(box.commit("a.zip", { a: "file" })).toMatchObject({ added: ["a"], removed: ["a/b"] });
});

test("symlinks are stored as links, so a loop does not trap the walk", () => {
  const box = scratch({ "d/": "" });
  symlinkSync(".", box.path("d/loop"));
  symlinkSync("nowhere", box.path("d/dangling"));
  box.zv("add", "a.zip", "d");
  expect(box.json("ls", "a.zip").map(({ kind }) => kind)).toEqual(["directory", "symlink", "symlink"]);
  expect(box.zv("cat", "a.zip", "d/dangling")).toBe("nowhere");
});

test("a .zv folder on disk is left out", () => {
  const box = scratch({ "d/.zv/revisions/9.json": "{}", "d/a": "" });
  expect(box.json("add", "a.zip", "-C", "d", ".").added).toEqual(["a"]);
  expect(box.fails(2, "add", "a.zip", "-", "--name", ".zv/x")).toContain("reserved");
});

testUnprivileged("what cannot be read is named and skipped, and is not taken for deleted", () => {
  const box = scratch({ "d/a": "1", "d/secret": "2", "d/closed/x": "3", "d/blind/y": "4" });
  box.zv("add", "a.zip", "d");
  box.write({ "d/a": "changed" });
  chmodSync(box.path("d/secret"), 0);
  chmodSync(box.path("d/closed"), 0);
  chmodSync(box.path("d/blind"), 0o444);
  const { code, out, err } = box.run(["add", "a.zip", "d", "--sync", "--json"], { via: UNPRIVILEGED });
  const { modified, removed, skipped } = JSON.parse(out);
  expect([code, removed]).toEqual([3, []]);
  expect(modified).toContain("d/a");
  expect(skipped.map(({ name }) => name).sort()).toEqual(["d/blind/y", "d/closed/", "d/secret"]);
  expect(err).toContain("skipped d/secret: permission denied");
  expect(box.zv("cat", "a.zip", "d/closed/x")).toBe("3");
});

test("a file that vanishes after the walk is named and skipped", async () => {
  const box = scratch({ "d/a": "1", "d/b": "2" });
  const onProgress = ({ phase }) => phase === "adding" && rmSync(box.path("d/b"), { force: true });
  expect(await (await box.open()).add(["d"], { cwd: box.dir, onProgress })).toMatchObject({
    added: ["d/", "d/a"],
    skipped: [{ name: "d/b", reason: expect.stringContaining("vanished") }],
  });
});

test("a missing path, a missing archive and a file that is no zip each get one line, and nothing changes", () => {
  const box = scratch({ a: "1", "notes.txt": "not a zip" });
  expect(box.fails(1, "add", "a.zip", "a", "nothing")).toContain("nothing does not exist");
  for (const command of [["ls"], ["log"], ["cat", "a"], ["extract"], ["vacuum"], ["rm", "a"], ["verify"], ["pack"]]) {
    expect(box.fails(1, command[0], "a.zip", ...command.slice(1))).toBe("zv: a.zip does not exist.\n");
  }
  for (const command of [["ls"], ["add", "a"], ["vacuum"]]) {
    expect(box.fails(1, command[0], "notes.txt", ...command.slice(1))).toBe("zv: notes.txt is not a zip file.\n");
  }
  expect(box.fails(1, "add", "no/folder.zip", "a")).toContain("no such file or directory");
  expect([box.list(), box.read("notes.txt")]).toEqual([["a", "notes.txt"], "not a zip"]);
});

test("--dry-run says what would be recorded, and writes nothing", () => {
  const box = scratch({ a: "1" });
  expect(box.json("add", "a.zip", "a", "--dry-run")).toEqual({ ...NOTHING, added: ["a"] });
  expect(box.list()).toEqual(["a"]);
});

testWith("unzip")("standard input of any length is stored under its name, at the level asked for", () => {
  const box = scratch();
  const text = prose(150_000);
  for (const [name, input, level] of [
    ["empty", "", 4],
    ["stored", text, 0],
    ["deflated", text, 9],
  ]) {
    expect(box.run(["add", "a.zip", "-", "--name", name, "--level", level], { input }).code).toBe(0);
    expect(tool("unzip", ["-p", box.path("a.zip"), name]) === input).toBe(true);
  }
  expect(dissect(box.bytes("a.zip")).files.map(({ method }) => method)).toEqual([0, 0, 8]);
  expect(box.fails(2, "add", "a.zip", "-")).toContain("--name");
});

test("the order of entries and their bytes do not depend on the threads", () => {
  const box = scratch();

  box.write(Object.fromEntries(Array.from({ length: 400 }, (_, index) => [`d/${index}`, prose(index * 5, index)])));
  const entries = (name) => {
    box.zv("add", name, "d");
    const bytes = box.bytes(name);
    return bytes.subarray(0, dissect(bytes).files.at(-1).end);
  };
  expect(entries("a.zip").equals(entries("b.zip"))).toBe(true);
  expect(dissect(box.bytes("a.zip")).files.map(({ name }) => name)).toEqual(box.names("a.zip"));
});

test("a new version of an encrypted entry comes with a warning", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "a", data: "cipher", flags: 1 }]), a: "plain" });
  expect(box.run(["add", "a.zip", "a"])).toMatchObject({ code: 0, err: expect.stringContaining("does not encrypt") });
});

test("add --rehash saves a good file again if its stored copy is damaged", () => {
  const box = scratch();
  box.commit("a.zip", { a: prose(50), b: "sound" });
  box.write({ "a.zip": flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files[0].end - 9) });
  expect(box.json("add", "a.zip", "a", "b", "--rehash").modified).toEqual(["a"]);
  expect(box.zv("cat", "a.zip", "a")).toBe(prose(50));
});
