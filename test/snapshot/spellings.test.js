// One path, as other tools spell it.

import { expect, test } from "vitest";
import { put, scratch, testWith, textsOf } from "../kit/kit.js";
import { hashesIn, READERS, sha, tool, withoutReserved } from "../kit/readers.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

testWith("bsdtar", "unzip")("a zip of . by bsdtar takes new versions under its own names", () => {
  const box = scratch({ "in/a.txt": "one", "in/d/b.txt": "two" });
  tool("bsdtar", ["-a", "-cf", "../a.zip", "."], { cwd: box.path("in") });
  const names = ["./", "./a.txt", "./d/", "./d/b.txt"];
  expect(box.json("add", "a.zip", "-C", "in", ".", "--sync").revision).toBe(null);
  box.write({ "in/a.txt": "three" });
  expect(box.json("add", "a.zip", "-C", "in", "a.txt")).toMatchObject({ added: [], modified: ["a.txt"] });
  expect(box.names("a.zip")).toEqual(names);
  for (const name of ["a.txt", "./a.txt"]) expect(box.json("log", "a.zip", name)).toHaveLength(2);
  box.zv("vacuum", "a.zip");
  expect(dissect(box.bytes("a.zip")).files).toHaveLength(names.length);
  expect(withoutReserved(READERS.unzip(box.path("a.zip")))).toEqual({ "a.txt": sha("three"), "d/b.txt": sha("two") });
});

test.each(["./d/a", "/d/a", "d//a", "d/./a", ".\\d\\a", "././d/a"])("%s and d/a have one history", async (spelling) => {
  const box = scratch({ "a.zip": makeZip([{ name: spelling, data: "one" }]) });
  const listed = spelling.replaceAll("\\", "/");
  const archive = await box.open();
  await put(archive, { "d/a": "two" });
  await archive.pack();
  expect([await textsOf(archive), await textsOf(archive, { at: 1 })]).toEqual([
    { [listed]: "two" },
    { [listed]: "one" },
  ]);
  expect((await archive.entries()).get("d/a")).toMatchObject({ name: listed, revision: 2 });
  for (const path of [listed, "d/a", "d", "d/*", listed.slice(0, -1), "."])
    expect([...(await archive.entries({ paths: [path] })).keys()], path).toEqual([listed]);
  expect((await archive.remove([listed])).removed).toEqual([listed]);
  expect((await archive.verify()).problems).toEqual([]);
});

test("the path . is everything, though a name starts with a dot", async () => {
  const archive = await scratch().open();
  await put(archive, { ".hidden": "", a: "" });
  expect([...(await archive.entries({ paths: ["."] })).keys()]).toEqual([".hidden", "a"]);
});

test.each(["a\\b", "./a/b"])("a vacuum keeps a/b beside %s until it is given a rule", (twin) => {
  const entries = [
    { name: "a/b", data: "one" },
    { name: twin, data: "two" },
  ];
  const box = scratch({ "a.zip": makeZip(entries) });
  expect(box.warnings("extract", "a.zip", "-o", "out")).toEqual([expect.stringContaining("hides the other")]);
  expect(box.warnings("export", "a.zip", "b.zip")).toEqual([expect.stringContaining("hides the other")]);
  for (const typed of [twin, "/a//b"]) expect(box.zv("cat", "a.zip", typed)).toBe("two");
  const both = () => ["first", "last"].map((rule) => box.zv("cat", "a.zip", "a/b", "--rule", rule));
  for (const round of [1, 2]) {
    expect(box.warnings("vacuum", "a.zip", "--yes")).toEqual([expect.stringContaining("Both are kept")]);
    expect(both()).toEqual(["one", "two"]);
    box.commit("a.zip", { other: `${round}` });
  }
  expect(box.json("vacuum", "a.zip", "--rule", "last").dropped).toContainEqual({ name: "a/b", revision: 1, size: 3 });
  box.zv("verify", "a.zip");
});

test.each([
  ["its Unix type", 0o040755, 0, "d/"],
  ["its DOS attribute", 0, 0x10, "d/"],
  ["nothing", 0, 0, "d"],
])("a folder with no final slash, marked by %s, extracts as a folder", async (_, mode, dos, listed) => {
  const zip = makeZip([
    { name: "d", mode },
    { name: "d/a", data: "one" },
  ]);
  zip[dissect(zip).directoryAt + 38] = dos;
  const box = scratch({ "a.zip": zip });
  expect(box.names("a.zip")).toEqual([listed, "d/a"]);
  box.zv("extract", "a.zip", "-o", "out");
  expect(hashesIn(box.path("out"))).toEqual({ "d/a": sha("one") });
  box.zv("export", "a.zip", "b.zip");
  expect(box.names("b.zip")).toEqual(["d/", "d/a"]);
  box.write({ "out/d/b": "two" });
  box.zv("add", "a.zip", "-C", "out", "d", "--sync");
  box.zv("pack", "a.zip");
  box.zv("verify", "a.zip");
  expect(box.names("a.zip")).toEqual(["d/", "d/a", "d/b"]);
});

test.each([
  [0o040600, 0o700],
  [0o040644, 0o755],
  [0o040750, 0o750],
])("another tool's folder of mode %d is exported as one that can be entered", async (mode, exported) => {
  const box = scratch({ "a.zip": makeZip([{ name: "d/", mode }]) });
  await (await box.open()).export(box.path("b.zip"));
  expect((await (await box.open("b.zip")).entries()).get("d/").mode).toBe(exported);
});
