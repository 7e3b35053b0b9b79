import { chmodSync, linkSync, lstatSync, readlinkSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, scratch, testUnprivileged, UNPRIVILEGED } from "./support/kit.js";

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
