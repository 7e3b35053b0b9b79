// The first guesses of people who know git and zip.

import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

function threeDays() {
  const box = scratch();
  for (const [text, date] of Object.entries({ 1: "5 days ago", 2: "yesterday", 3: "now" }))
    box.commit("a.zip", { a: `${text}\n` }, "--date", date);
  return box;
}

test("refs may be relative dates and HEAD, unless a tag has that name", () => {
  const box = threeDays();
  const at = (ref) => box.zv("cat", "a.zip", "a", "--at", ref).trim();
  expect(["yesterday", "3 days ago", "3.days.ago", "HEAD", "HEAD~1", "HEAD^^"].map(at).join("")).toBe("211321");
  box.zv("tag", "a.zip", "yesterday", "--at", "1");
  expect(at("yesterday")).toBe("1");
  expect(box.fails(2, "add", "a.zip", "a", "--date", "soon")).toContain("is not a time");
});

test("a revision with an older date is found by it, and retention goes by it too", () => {
  const box = scratch();
  for (const [text, date] of Object.entries({ 1: "2020-03-05", 2: "2020-01-05", 3: "2020-03-01", 4: "2020-02-05" }))
    expect(box.commit("a.zip", { a: text }, "--date", date).notices).toBeUndefined();
  expect(["2020-01-31", "2020-03-02", "2020-04-01"].map((at) => box.zv("cat", "a.zip", "a", "--at", at))).toEqual([
    "2",
    "3",
    "1",
  ]);
  box.zv("vacuum", "a.zip", "--keep-monthly", "2");
  expect(box.json("log", "a.zip").map(({ revision }) => revision)).toEqual([4, 1]);
});

test("diff takes revisions before its paths, but a file's name stays a path", () => {
  const box = threeDays();
  const expected = box.zv("diff", "a.zip", "--from", "1", "--to", "2");
  for (const args of [["1", "2"], ["1..2"], ["HEAD~2", "r2", "a"]])
    expect(box.zv("diff", "a.zip", ...args)).toBe(expected);
  expect(box.zv("diff", "a.zip", "1")).toContain("-1\n+3\n");
  expect(box.fails(1, "diff", "a.zip", "1", "9")).toContain("revision 9");
  expect(box.fails(1, "diff", "a.zip", "typo")).toContain('no file "typo"');
  box.commit("a.zip", { 1: "a file\n", a: "4\n" });
  expect(box.json("diff", "a.zip", "1").map(({ name }) => name)).toEqual(["1"]);
});

test("zip's and tar's flags work, and the next step is named", () => {
  const box = scratch({ "d/a": "1", "d/b": "2" });
  box.zv("add", "-r", "a.zip", "d");
  for (const flag of ["-d", "-C"]) box.zv("extract", "a.zip", flag, `out${flag}`);
  expect([box.read("out-d/d/a"), box.read("out-C/d/a")]).toEqual(["1", "1"]);
  rmSync(box.path("d/b"));
  expect(box.run(["add", "a.zip", "d"]).err).toMatch(/"d\/b".*--sync/);
  box.zv("add", "a.zip", "d", "--sync");
  expect(box.run(["restore", "a.zip", "d/b", "--at", "1"]).err).toContain("zv extract a.zip d/b\n");
  expect(box.fails(2, "commit", "a.zip")).toContain("zv add");
  expect(box.fails(1, "log", "a.zip", "-3")).toContain("-n 3");
  expect(box.fails(2, "add", "a.zip", ".", "-A")).toContain("--sync");
});
