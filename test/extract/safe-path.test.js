import { readlinkSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { safePath } from "../../packages/core/src/extract/safe-path.ts";
import { scratch, WINDOWS } from "../kit/kit.js";
import { hashesIn } from "../kit/readers.js";
import { makeZip } from "../kit/zip-bytes.js";

const LINK = 0o120777;

test("no name leads out of the output folder", () => {
  const box = scratch({ "outside/": "" });
  const outside = box.path("outside");
  const names = [
    "../outside/a",
    "x/../../outside/b",
    "..\\outside\\c",
    "x\\..\\..\\outside\\d",
    `${outside}/e`,
    "C:\\f",
    "..",
    "ok",
  ];
  box.write({ "a.zip": makeZip(names.map((name) => ({ name, data: "x" }))) });
  const { code, out } = box.run(["extract", "a.zip", "-o", "out", "--force", "--json"]);
  expect([code, JSON.parse(out).skipped.length, box.list("outside"), box.list()]).toEqual([
    3,
    WINDOWS ? 7 : 5,
    [],
    ["a.zip", "out", "outside"],
  ]);
  expect(Object.keys(hashesIn(box.path("out"))).sort()).toEqual(
    WINDOWS ? ["ok"] : ["C:/f", "ok", `${outside.slice(1)}/e`].sort(),
  );
});

test.each(["C:/x", "C:x", "a\\..\\b", "a/nul.txt", "a/b:stream", "a./b", "a/.. /b"])(
  "%s is refused on Windows",
  (name) => {
    expect([safePath(name, true), safePath(name, false)]).toEqual([
      { refused: expect.any(String) },
      { path: name, stripped: false },
    ]);
  },
);

test.each([[[]], [["--force"]]])(
  "nothing is written through a symlink, from the archive or on disk, with %j",
  (flags) => {
    const box = scratch({ "outside/victim": "safe", "out/": "" });
    symlinkSync("../outside", box.path("out/planted"));
    symlinkSync("../outside/victim", box.path("out/file"));
    const entries = [
      { name: "link", data: "../outside", mode: LINK },
      { name: "link/victim", data: "harm" },
      { name: "./twice", data: "../outside/victim", mode: LINK },
      { name: "twice", data: "harm" },
      { name: "planted/victim", data: "harm" },
      { name: "planted/", mode: 0o40700 },
      { name: "file", data: "harm" },
    ];
    box.write({ "a.zip": makeZip(entries) });
    const { mode } = statSync(box.path("outside"));
    for (let round = 0; round < 2; round++) expect(box.run(["extract", "a.zip", "-o", "out", ...flags]).code).toBe(3);
    expect([box.list("outside"), box.read("outside/victim"), statSync(box.path("outside")).mode]).toEqual([
      ["victim"],
      "safe",
      mode,
    ]);
    if (flags.length === 0) expect(readlinkSync(box.path("out/file"))).toBe("../outside/victim");
  },
);

test("setuid and setgid bits are dropped", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "tool", data: "x", mode: 0o106755 }]) });
  box.zv("extract", "a.zip");
  expect(statSync(box.path("tool")).mode & 0o7777).toBe(0o755);
});

test("two names that fall on one file are reported, and names that the disk tells apart are not", () => {
  const box = scratch({ probe: "" });
  const names = ["Case", "case"];
  box.write({ "a.zip": makeZip(names.map((name) => ({ name, data: name }))) });
  const { code, out } = box.run(["extract", "a.zip", "-o", "out", "--force", "--json"]);
  const foldsCase = statSync(box.path("PROBE"), { throwIfNoEntry: false }) !== undefined;
  expect([code, JSON.parse(out).skipped.map(({ name, reason }) => `${name}: ${reason}`)]).toEqual([
    foldsCase ? 3 : 0,
    foldsCase ? ['case: it falls on the same file as "Case"'] : [],
  ]);
  expect(box.read("out/Case")).toBe("Case");
});
