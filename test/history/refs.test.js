// Refs, log, tags, restore and status.

import { chmodSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { datedHistory, put, scratch } from "../kit/kit.js";

test("a file deleted and added again keeps both lives in its history", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one", other: "" }, "-m", "First");
  box.zv("rm", "a.zip", "a");
  box.commit("a.zip", { other: "changed" });
  box.commit("a.zip", { a: "three" });
  expect(
    box.json("log", "a.zip", "a").map(({ revision, changes: [{ change, size }] }) => [revision, change, size]),
  ).toEqual([
    [4, "added", 5],
    [2, "deleted", null],
    [1, "added", 3],
  ]);
  expect(box.zv("log", "a.zip", "a")).toMatch(
    /^r4 .* added +5 B +live\nr2 .* deleted\nr1 .* added +3 B +since deleted +First\n$/,
  );
  expect(box.json("ls", "a.zip", "a", "--all").map(({ state }) => state)).toEqual(["deleted", "live"]);
  expect(box.fails(1, "cat", "a.zip", "a", "--at", "3")).toContain("It was deleted in revision 2.");
  expect(box.json("log", "a.zip").at(-1)).toMatchObject({
    revision: 1,
    time: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    message: "First",
    counts: { added: 2, modified: 0, removed: 0 },
  });
});

test("every kind of ref names its revision", async () => {
  const box = scratch();
  const archive = await datedHistory(box, [
    "2026-02-28T23:30Z",
    "2026-03-01T13:00Z",
    "2026-03-01T15:00Z",
    "2026-03-05T00:00Z",
  ]);
  for (const [at, tag] of ["1.2.0", "v1.10.0", "2.0.0", "draft"].entries()) await archive.tag(tag, { at: at + 1 });
  const refs = {
    1: ["1", "r1", "latest~3", "1.2.0", "~1.2", "2026-02-28"],
    2: ["^1.2", "1.x", "2026-03-01T14:00", "2026-03-01T16:30+02:00"],
    3: ["latest~1", ">=1.0.0", "2026-03-01", "2026-03-04 23:59"],
    4: ["latest", "draft", "2030-01-01"],
  };
  for (const [revision, list] of Object.entries(refs)) {
    for (const ref of list) expect(box.zv("cat", "a.zip", "a", "--at", ref), ref).toBe(revision);
  }
  expect(box.run(["cat", "a.zip", "a", "--at", "2026-03-01"], { env: { TZ: "Asia/Tokyo" } }).out).toBe("2");
  expect(box.json("diff", "a.zip", "--from", "2026-02-28", "--to", "^2")[0].patch).toContain("-1\n");
});

test("a ref that matches nothing says what exists", async () => {
  const box = scratch();
  const archive = await datedHistory(box, ["2026-01-01T00:00Z", "2026-01-02T00:00Z", "2026-01-03T00:00Z"]);
  await archive.tag("draft", { at: 1 });
  await archive.vacuum();
  const answer = (code, ref) => box.fails(code, "ls", "a.zip", "--at", ref);
  expect(answer(1, "9")).toBe("zv: a.zip has no revision 9. It has revisions 1, 3, and the tag draft.\n");
  expect(answer(1, "2")).toContain("a vacuum discarded it");
  expect(answer(1, "darft")).toContain('Did you mean "draft"?');
  expect(answer(1, "^1")).toContain('no tag that matches "^1"');
  expect(answer(1, "2020-01-01")).toContain("Its oldest is from 2026-01-01");
  expect(answer(2, "2026-02-30")).toContain("not a real date");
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

test("status says what is new, modified and missing, and writes nothing", () => {
  const box = scratch({ "d/a": "one", "d/b": "two", "d/c": "same" });
  box.zv("add", "a.zip", "d");
  expect(box.zv("status", "a.zip", "--exit-code")).toBe("Nothing changed.\n");
  const before = box.bytes("a.zip");
  box.write({ "d/a": "eno", "d/c": "same", "d/new": "" });
  rmSync(box.path("d/b"));
  expect(box.zv("status", "a.zip", "d")).toBe("new       d/new\nmodified  d/a\nmissing   d/b\n");
  expect(box.json("status", "a.zip", "d/b")).toMatchObject({ added: [], modified: [], removed: ["d/b"] });
  expect(box.run(["status", "a.zip", "--exit-code"]).code).toBe(1);
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip", "d"]]);
});

test("cat takes a glob that matches one file", () => {
  const box = scratch();
  box.commit("a.zip", { "a1.txt": "one", "a2.txt": "two", "a[2].txt": "literal" });
  expect(["*1.txt", "a[2].txt"].map((path) => box.zv("cat", "a.zip", path))).toEqual(["one", "literal"]);
  expect(box.fails(2, "cat", "a.zip", "a*")).toContain("matches 3 files");
});

test("of two tags with one version, a range takes the later", async () => {
  const archive = await scratch().open();
  for (const a of ["v1.3.0", "1.3.0"]) {
    await put(archive, { a });
    await archive.tag(a);
  }
  expect(String(await archive.read("a", { at: "^1" }))).toBe("1.3.0");
});
