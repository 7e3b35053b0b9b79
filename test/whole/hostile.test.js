// Archives that are built to do harm, and input past the limits.

import { closeSync, openSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, testWith } from "../kit/kit.js";
import { makeZip, numbers } from "../kit/zip-bytes.js";

/** Measures memory. Elsewhere only the refusal is checked. */
const TIME = process.platform === "linux" ? ["/usr/bin/time", "-qf", "%M"] : [];

/** A sparse file with these bytes at its end. */
function sparse(box, length, tail) {
  const fd = openSync(box.path("a.zip"), "w");
  writeSync(fd, tail, 0, tail.length, length);
  closeSync(fd);
}

const bomb = (size) => makeZip([{ name: "a", data: Buffer.alloc(size ? 64 << 20 : 0), deflate: true, size }]);
const endOfDirectory = (size) => numbers("42222442", 0x06054b50, 0, 0, 1, 1, size, 0, 0);

testWith(...TIME.slice(0, 1)).each([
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
  const { code, err } = box.run([command, "a.zip", ...args], { via: TIME });
  expect([code, err, box.list()]).toEqual([expected, expect.stringContaining(reason), ["a.zip"]]);
  if (TIME.length > 0) expect(Number(/(\d+)\n$/.exec(err)[1]) * 1024).toBeLessThan(200e6);
});

test("a name, an ignore file or a steps file past its limit is refused", async () => {
  const box = scratch({ "d/.zvignore": "#".repeat(2 << 20), "zv.steps.json": " ".repeat(17 << 20) });
  const archive = await box.open();
  await expect(archive.commit((change) => change.put("n".repeat(65_536), ""))).rejects.toMatchObject({ code: "LIMIT" });
  expect(box.fails(1, "add", "a.zip", "d")).toContain("limit of 1 MiB");
  expect(box.fails(1, "derive", "a.zip")).toContain("limit of 16 MiB");
});
