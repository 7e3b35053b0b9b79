import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

function twoRevisions() {
  const box = scratch({ "d/a": "1", "d/x": "a file", "d/.zvignore": "*.log\n" });
  box.zv("add", "a.zip", "-C", "d", ".");
  rmSync(box.path("d/x"));
  box.write({ "d/a": "2", "d/x/inside": "i", "d/later": "the later text", "d/sub/deep/b": "b" });
  box.zv("add", "a.zip", "-C", "d", ".", "--sync", "--level", "0");
  const sync = (...args) => box.run(["extract", "a.zip", "-o", "d", "--sync", "--json", ...args]);
  return { box, sync };
}

test("--sync makes a folder equal to a revision, or just the paths that are given", () => {
  const { box, sync } = twoRevisions();
  expect(JSON.parse(sync("--at", "1", "a").out).removed).toEqual([]);
  const { code, out } = sync("--at", "1");
  expect([code, JSON.parse(out).removed]).toEqual([0, ["later", "sub/", "sub/deep/", "sub/deep/b", "x/", "x/inside"]]);
  expect([box.list("d"), box.read("d/x")]).toEqual([[".zvignore", "a", "x"], "a file"]);
  box.zv("pack", "a.zip");
  expect([sync().code, box.zv("status", "a.zip", "-C", "d")]).toEqual([0, "Nothing changed.\n"]);
});

test("what is ignored, unsaved or edited stays, even with --force", () => {
  const { box, sync } = twoRevisions();
  box.write({ "d/sub/x.log": "", "d/later": "edited", "d/mine": "", "d/own/a": "", "d/own/b": "" });
  const { code, out } = sync("--at", "1", "--force");
  expect([code, JSON.parse(out).skipped.map(({ name }) => name)]).toEqual([3, ["later", "mine", "own/"]]);
  expect([box.list("d/sub"), box.read("d/later"), box.list("d/own")]).toEqual([["x.log"], "edited", ["a", "b"]]);
});

test("a file whose stored copy has rotted stays, and so does the archive", () => {
  const { box } = twoRevisions();
  box.write({
    "d/a.zip": Buffer.from(box.bytes("a.zip").toString("latin1").replace("later text", "LATER TEXT"), "latin1"),
  });
  const { code, err } = box.run(["extract", "d/a.zip", "-o", "d", "--sync", "--at", "1"]);
  expect([code, err, box.list("d")]).toEqual([
    4,
    expect.stringContaining("only good copy"),
    [".zvignore", "a", "a.zip", "later", "x"],
  ]);
});
