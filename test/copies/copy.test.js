import { readdirSync } from "node:fs";
import express from "express";
import { expect, test } from "vitest";
import { noise, put, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { listen } from "../kit/servers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const areSame = (box) => box.bytes("a.zip").equals(box.bytes("b.zip"));

function backedUp() {
  const box = scratch();
  box.commit("a.zip", { large: noise(500_000), a: "one" });
  box.zv("tag", "a.zip", "good");
  expect(box.json("copy", "a.zip", "b.zip")).toEqual({ revision: 1, bytesSent: box.bytes("a.zip").length });
  return box;
}

test("a copy of an earlier state gets only the new bytes, from a file or a URL", async () => {
  const box = backedUp();
  box.commit("a.zip", { a: "two" });
  expect([box.json("copy", "a.zip", "b.zip").bytesSent < 2000, areSame(box)]).toEqual([true, true]);
  expect(box.json("copy", "a.zip", "b.zip")).toEqual({ revision: 2, bytesSent: 0 });
  box.commit("a.zip", { a: "three" });
  const server = await listen(express().use(express.static(box.dir)));
  const remote = await box.open(`http://127.0.0.1:${server.address().port}/a.zip`, {});
  expect([(await remote.copy(box.path("b.zip"))).bytesSent < 3000, areSame(box)]).toEqual([true, true]);
});

test.each([
  ["a revision", ["rm", "b.zip", "a"], "1 revision"],
  ["a tag", ["tag", "b.zip", "mine"], 'the tag "mine"'],
])("a copy with %s of its own is refused, unless forced", (_, command, what) => {
  const box = backedUp();
  box.zv(...command);
  box.commit("a.zip", { a: "two" });
  const before = box.bytes("b.zip");
  expect(box.fails(1, "copy", "a.zip", "b.zip")).toMatch(
    new RegExp(`b.zip has ${what} that a.zip lacks. "zv merge a.zip b.zip"`),
  );
  expect(box.bytes("b.zip").equals(before)).toBe(true);
  box.zv("copy", "a.zip", "b.zip", "--force");
  expect(areSame(box)).toBe(true);
});

test("after a pack, a moved tag, a vacuum or a purge, it knows the copy, and says what goes from it", () => {
  const box = backedUp();
  box.commit("a.zip", { a: "two", secret: "hush" });
  box.zv("tag", "a.zip", "good", "--force");
  box.zv("pack", "a.zip");
  expect(box.warnings("copy", "a.zip", "b.zip")).toEqual([]);
  box.commit("a.zip", { a: "three" });
  box.zv("tag", "a.zip", "good", "--delete");
  box.zv("vacuum", "a.zip");
  expect(box.warnings("copy", "a.zip", "b.zip")).toEqual([
    expect.stringContaining('2 revisions and 2 versions of "a"'),
  ]);
  box.zv("vacuum", "a.zip", "--purge", "secret");
  expect([box.warnings("copy", "a.zip", "b.zip"), areSame(box)]).toEqual([
    [expect.stringContaining('1 version of "secret"')],
    true,
  ]);
});

test("an older or a damaged source does not replace a good copy, and a file that is no zip is not replaced", () => {
  const box = backedUp();
  const old = box.bytes("a.zip");
  box.commit("a.zip", { a: noise(999) });
  const { dataAt } = dissect(box.bytes("a.zip")).files.at(-1);
  box.write({ "rotten.zip": flipped(box.bytes("a.zip"), dataAt + 5), "old.zip": old, text: "my thesis" });
  expect(box.fails(4, "copy", "rotten.zip", "b.zip")).toContain('"a" cannot be copied');
  expect(box.bytes("b.zip").equals(old)).toBe(true);
  expect(box.fails(1, "copy", "old.zip", "a.zip")).toContain("1 revision");
  expect([box.fails(1, "copy", "a.zip", "text"), box.read("text")]).toEqual([
    expect.stringContaining("--force"),
    "my thesis",
  ]);
  expect(box.fails(1, "copy", "a.zip", "a.zip")).toContain("is the archive itself");
});

test("a folder with its slash takes the copy in, unless it is not there", () => {
  const box = scratch({ "usb/other": "" });
  box.commit("a.zip", { a: "one" });
  expect(box.fails(1, "copy", "a.zip", "usb", "--force")).toContain("usb is a folder");
  for (const command of [["copy"], ["export"], ["repair", "-o"]])
    expect(box.fails(2, command[0], "a.zip", ...command.slice(1), "unmounted/")).toContain("names a folder");
  expect(box.zv("copy", "a.zip", "usb/")).toContain("to usb/a.zip");
  expect(box.bytes("usb/a.zip").equals(box.bytes("a.zip"))).toBe(true);
  expect(readdirSync(box.dir).sort()).toEqual(["a", "a.zip", "usb"]);
});

test("another tool's zip is known again after zv has added to it and packed it, and a stranger is not", async () => {
  const zip = (data) => makeZip([{ name: "a", data }], { prefix: "#!/bin/sh\n" });
  const box = scratch({ "a.zip": zip("one"), "b.zip": zip("one"), "c.zip": zip("two") });
  const archive = await box.open();
  await put(archive, { a: "three" });
  await archive.pack();
  expect([(await archive.copy(box.path("b.zip"))).notices, areSame(box)]).toEqual([[], true]);
  await expect(archive.copy(box.path("c.zip"))).rejects.toMatchObject({ code: "DIVERGED" });
});

test("--force mends a copy that has rotted, and another prefix is no earlier state", () => {
  const box = backedUp();
  box.write({ "b.zip": flipped(box.bytes("b.zip"), 5000) });
  box.commit("a.zip", { a: "two" });
  box.zv("copy", "a.zip", "b.zip", "--force");
  expect(areSame(box)).toBe(true);
  for (const name of ["a", "b"])
    box.write({ [`${name}.zip`]: makeZip([{ name: "x", data: "" }], { prefix: `#!${name}\n` }) });
  box.zv("copy", "a.zip", "b.zip");
  expect(areSame(box)).toBe(true);
});

testWith("zip")("a file that another tool took out of the source stays in the copy, unless forced", () => {
  const box = backedUp();
  tool("zip", ["-qd", box.path("a.zip"), "large"]);
  expect(box.fails(1, "copy", "a.zip", "b.zip")).toContain('1 version of "large"');
  expect(box.names("b.zip")).toContain("large");
});
