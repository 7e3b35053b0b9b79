import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { prose, put, scratch } from "../kit/kit.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

test.each([
  ["a restore", (archive) => archive.restore({ at: 1 })],
  ["a put", (archive) => put(archive, { a: prose(50) })],
])("%s of the same contents replaces a live copy that is damaged", async (_, save) => {
  const box = scratch();
  for (const a of [prose(50), "between", prose(50)]) await put(await box.open(), { a });
  box.write({ "a.zip": flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files[2].end - 9) });
  expect((await save(await box.open())).modified).toEqual(["a"]);
  expect(box.zv("cat", "a.zip", "a")).toBe(prose(50));
});

test("a tag is moved only by force, cannot look like another ref, and makes no revision", () => {
  const box = scratch();
  for (const a of ["one", "two"]) box.commit("a.zip", { a });
  box.zv("tag", "a.zip", "good", "--at", "1");
  expect(box.fails(1, "tag", "a.zip", "good")).toContain("--force");
  for (const name of ["7", "r7", "latest", "latest~1", "2026-03-01", "^1.2", "1.x", "two words"]) {
    expect(box.fails(2, "tag", "a.zip", name)).toContain("cannot be a tag");
  }
  box.zv("tag", "a.zip", "good", "--force");
  expect(box.json("tag", "a.zip")).toEqual([{ name: "good", revision: 2 }]);
  expect(box.zv("log", "a.zip")).toMatch(/^r2 .* 1 modified +\(good\)\nr1 .* 1 added\n$/);
  box.zv("tag", "a.zip", "good", "--delete");
  expect(box.json("tag", "a.zip")).toEqual([]);
});

test("restore makes an older state the newest, for some paths or for all", async () => {
  const box = scratch({ "d/a": "one", "d/b": "one" });
  chmodSync(box.path("d/b"), 0o700);
  box.zv("add", "a.zip", "d");
  const first = box.json("ls", "a.zip").map(({ revision: _, ...entry }) => entry);
  await put(await box.open(), { "d/a": "two", "d/b": null, c: "new" });
  expect(box.json("restore", "a.zip", "d/b", "--at", "1")).toMatchObject({ revision: 3, added: ["d/b"], modified: [] });
  expect(box.json("restore", "a.zip", "--at", "1")).toMatchObject({ revision: 4, modified: ["d/a"], removed: ["c"] });
  expect(box.json("ls", "a.zip")).toMatchObject(first);
  expect(box.json("restore", "a.zip", "--at", "1").revision).toBeNull();
  expect(box.zv("cat", "a.zip", "d/a", "--at", "2")).toBe("two");
  expect(box.fails(2, "restore", "a.zip")).toContain("--at");
});

test("rm takes names, folders and globs, and an exact name wins over a glob", async () => {
  const box = scratch();
  await put(await box.open(), { "a*": "", ab: "", "d/x.tmp": "", "d/e/y.tmp": "", "f/z": "" });
  expect(box.json("rm", "a.zip", "a*").removed).toEqual(["a*"]);
  expect(box.json("rm", "a.zip", "**/*.tmp", "f").removed).toEqual(["d/e/y.tmp", "d/x.tmp", "f/z"]);
  expect(box.fails(1, "rm", "a.zip", "ab", "ac")).toContain('Did you mean "ab"?');
  expect(box.names("a.zip")).toEqual(["ab"]);
});
