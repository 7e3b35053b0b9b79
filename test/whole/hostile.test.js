// Archives that are built to do harm, and input past the limits.

import { closeSync, openSync, readlinkSync, statSync, symlinkSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { safePath } from "../../packages/core/src/extract/safe-path.ts";
import { scratch, testWith } from "../kit/kit.js";
import { hashesIn } from "../kit/readers.js";
import { makeZip, numbers } from "../kit/zip-bytes.js";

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
    5,
    [],
    ["a.zip", "out", "outside"],
  ]);
  expect(Object.keys(hashesIn(box.path("out"))).sort()).toEqual(["C:/f", "ok", `${outside.slice(1)}/e`].sort());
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
  const names = ["d/a", "d//a", "Case", "case"];
  box.write({ "a.zip": makeZip(names.map((name) => ({ name, data: name }))) });
  const { code, out } = box.run(["extract", "a.zip", "-o", "out", "--force", "--json"]);
  const foldsCase = statSync(box.path("PROBE"), { throwIfNoEntry: false }) !== undefined;
  expect([code, JSON.parse(out).skipped.map(({ name, reason }) => `${name}: ${reason}`)]).toEqual([
    3,
    [...(foldsCase ? ['case: it falls on the same file as "Case"'] : []), 'd/a: it falls on the same file as "d//a"'],
  ]);
  expect([box.read("out/d/a"), box.read("out/Case")]).toEqual(["d//a", "Case"]);
});

/** A sparse file with these bytes at its end. */
function sparse(box, length, tail) {
  const fd = openSync(box.path("a.zip"), "w");
  writeSync(fd, tail, 0, tail.length, length);
  closeSync(fd);
}

const bomb = (size) => makeZip([{ name: "a", data: Buffer.alloc(size ? 64 << 20 : 0), deflate: true, size }]);
const endOfDirectory = (size) => numbers("42222442", 0x06054b50, 0, 0, 1, 1, size, 0, 0);

testWith("/usr/bin/time").each([
  ["a small entry that inflates past its size", () => bomb(10), ["cat", "a"], 4, "more bytes than it declares"],
  ["a large entry that inflates past its size", () => bomb(3 << 20), ["extract"], 4, "more bytes than it declares"],
  [
    "entries that overlap",
    () =>
      makeZip([
        { name: "a", data: "x" },
        { name: "b", data: "x", offset: 0 },
      ]),
    ["ls"],
    4,
    "overlaps",
  ],
  ["an entry outside the file", () => makeZip([{ name: "a", offset: 1e9 }]), ["ls"], 4, "outside the file"],
  ["a false count", () => makeZip([{ name: "a" }], { zip64: { count: 2 ** 40 } }), ["ls"], 4, "does not fit"],
  ["a false directory size", () => makeZip([{ name: "a" }], { zip64: { size: 2 ** 40 } }), ["ls"], 4, "does not fit"],
  ["a directory past the limit", (box) => sparse(box, 2e9, endOfDirectory(2e9)), ["ls"], 1, "past zv's limit"],
  ["a hole for a directory", (box) => sparse(box, 9e8, endOfDirectory(9e8)), ["ls"], 4, "not where"],
  ["a file of false end records", () => Buffer.concat(Array(200_000).fill(endOfDirectory(46))), ["ls"], 4, "damaged"],
  [
    "a revision record past the limit",
    () => makeZip([{ name: ".zv/revisions/1.json", data: "{}", size: 2e9 }]),
    ["log"],
    1,
    "limit of 128 MiB",
  ],
  [
    "more than the disk has room for",
    () => makeZip([{ name: "a", data: "x", size: 0xffffffff, extra: numbers("228", 1, 8, 2 ** 52) }]),
    ["extract", "-o", "out"],
    1,
    "Nothing was extracted",
  ],
])("%s is refused in little memory", (_, make, [command, ...args], expected, reason) => {
  const box = scratch();
  const bytes = make(box);
  if (bytes) box.write({ "a.zip": bytes });
  const { code, err } = box.run([command, "a.zip", ...args], { via: ["/usr/bin/time", "-qf", "%M"] });
  expect([code, err, box.list()]).toEqual([expected, expect.stringContaining(reason), ["a.zip"]]);
  expect(Number(/(\d+)\n$/.exec(err)[1]) * 1024).toBeLessThan(200e6);
});

test("a name, an ignore file or a steps file past its limit is refused", async () => {
  const box = scratch({ "d/.zvignore": "#".repeat(2 << 20), "zv.steps.json": " ".repeat(17 << 20) });
  const archive = await box.open();
  await expect(archive.commit((change) => change.put("n".repeat(65_536), ""))).rejects.toMatchObject({ code: "LIMIT" });
  expect(box.fails(1, "add", "a.zip", "d")).toContain("limit of 1 MiB");
  expect(box.fails(1, "derive", "a.zip")).toContain("limit of 16 MiB");
});
