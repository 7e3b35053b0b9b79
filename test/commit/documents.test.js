// When the archive's name is forgotten, as in `zv add *.docx`.

import { expect, test } from "vitest";
import { scratch, testWith } from "../kit/kit.js";
import { makeZip } from "../kit/zip-bytes.js";

const DOCX = makeZip([{ name: "[Content_Types].xml", data: "<Types/>" }]);
const PLAIN = makeZip([{ name: "x", data: "x" }]);
const WARNING = [expect.stringContaining("The archive's name comes first")];

test.each([
  ["a document", { "a.docx": DOCX, "b.txt": "" }],
  ["a document of an unknown kind", { "a.thing": DOCX, "b.txt": "" }],
  ["any other program's zip", { "a.xmind": PLAIN, "b.txt": "" }],
  ["the first of some zips", { "a.zip": PLAIN, "b.zip": PLAIN }],
  ["an empty file among its like", { "a.txt": "", "b.txt": "b", "c.md": "" }],
])("a script that writes into %s is warned", (_, files) => {
  const box = scratch(files);
  expect(box.warnings("add", ...Object.keys(files))).toEqual(WARNING);
  expect(box.names(Object.keys(files)[0])).toContain(Object.keys(files)[1]);
});

test("the same slip is warned of again, and an archive that was meant is not", () => {
  const box = scratch({ "a.docx": DOCX, "b.docx": DOCX, "c.zip": DOCX, "d.epub": PLAIN, notes: "" });
  for (let round = 0; round < 2; round++) expect(box.warnings("add", "a.docx", "b.docx")).toEqual(WARNING);
  expect(box.warnings("add", "c.zip", "b.docx")).toEqual([]);
  expect(box.warnings("add", "new.docx", "b.docx")).toEqual([]);
  expect(box.warnings("add", "d.epub", "notes", "--yes")).toEqual([]);
  expect(box.warnings("add", "d.epub", "b.docx")).toEqual([]);
});

testWith("script")("a terminal is asked first, and anything but a yes leaves the document as it was", () => {
  const box = scratch({ "a.docx": DOCX, "b.docx": DOCX });
  for (const typed of ["n\n", "\n", "\x04"]) {
    expect(box.onTerminal(typed, "add", "a.docx", "b.docx")).toMatchObject({
      code: 1,
      shown: expect.stringContaining("Go on? [y/N]"),
    });
    expect([box.bytes("a.docx").equals(DOCX), box.list()]).toEqual([true, ["a.docx", "b.docx"]]);
  }
  expect(box.onTerminal("y\n", "add", "a.docx", "b.docx").shown.match(/Go on/g)).toHaveLength(1);
  expect(box.names("a.docx")).toContain("b.docx");
});

test("the library asks through confirm, with no lock held, and before the callback runs", async () => {
  const box = scratch({ "a.docx": DOCX });
  const archive = await box.open("a.docx");
  const seen = [];
  const build = (change) => seen.push("build") && change.put("b", "");
  await expect(archive.commit(build, { confirm: () => false })).rejects.toMatchObject({ code: "ABORTED" });
  const { notices } = await archive.commit(build, { confirm: () => seen.push(box.list().join()) });
  expect([seen, notices]).toEqual([["a.docx", "build"], []]);
});
