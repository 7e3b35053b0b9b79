// Diffs of what is not plain text.

import { expect, test } from "vitest";
import { docx, odt, utf16 } from "../kit/documents.js";
import { scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { makeZip } from "../kit/zip-bytes.js";

const zip = (files) => makeZip(Object.entries(files).map(([name, data]) => ({ name, data })));

function diffOf(name, before, after, ...args) {
  const box = scratch();
  for (const data of [before, after]) box.commit("a.zip", { [name]: data });
  return box.zv("diff", "a.zip", ...args);
}

test.each([
  ["a.docx", docx],
  ["a.odt", odt],
])("%s shows the paragraphs that changed", (name, make) => {
  const sides = [make("One", "Two", "Three"), make("One", "Two &amp; more", "Three", "Four")];
  expect(diffOf(name, ...sides)).toBe(
    `Binary files a/${name} and b/${name} differ\n@@ paragraph 2 @@\n-Two\n+Two & more\n@@ paragraph 4 @@\n+Four\n`,
  );
  expect(JSON.parse(diffOf(name, ...sides, "--json"))).toMatchObject([
    { binary: true, insertions: 0, paragraphs: { insertions: 2, deletions: 1 } },
  ]);
});

test("a zip shows its changed members, to a limited depth and size", () => {
  const nest = (data, depth) => (depth === 0 ? data : zip({ "in.zip": nest(data, depth - 1) }));
  const sides = ["1", "2"].map((text) => zip({ same: "", [`only ${text}`]: "", "in.zip": nest(text, 5) }));
  expect(
    diffOf("x.jar", ...sides)
      .split("\n")
      .slice(1, -1),
  ).toEqual([
    "# modified in.zip",
    "# modified in.zip/in.zip",
    "# modified in.zip/in.zip/in.zip",
    '# removed  "only 1"',
    '# added    "only 2"',
  ]);
  const bomb = makeZip([{ name: "word/document.xml", data: Buffer.alloc(65 << 20, " "), deflate: true }]);
  for (const bad of [bomb, docx("<w:r>"), docx("One").subarray(0, 99)])
    expect(diffOf("a.docx", docx("One"), bad)).toBe("Binary files a/a.docx and b/a.docx differ\n");
});

test("UTF-16 is text", () => {
  const sides = [utf16("one\ntwo\n"), utf16("one\ndeux é\n").swap16()];
  expect(diffOf("a", ...sides)).toBe("UTF-16 files a/a and b/a differ\n@@ line 2 @@\n-two\n+deux é\n");
  expect(JSON.parse(diffOf("a", ...sides, "--json"))).toMatchObject([{ binary: false, insertions: 1, deletions: 1 }]);
});

testWith("patch")("patch applies the texts and renames around them", () => {
  const box = scratch();
  const files = (n) => ({
    "a.txt": `${n}\n`,
    "b.docx": docx(`-- a/a.txt ${n}`, `++ b/a.txt ${n}`, `@@ -1 +1 @@ ${n}`),
    "c.txt": utf16(`${n}\n`),
    "d.zip": zip({ [n]: "" }),
    [`e ${n}`]: "moved\n",
    "f.txt": `${n}\n`,
  });
  for (const n of [1, 2]) {
    box.write(Object.fromEntries(Object.entries(files(n)).map(([name, data]) => [`${n}/${name}`, data])));
    box.zv("add", "a.zip", "-C", `${n}`, ".", "--sync");
  }
  const patch = box.zv("diff", "a.zip");
  expect(patch).toContain('rename from "e 1"\nrename to "e 2"\n');
  tool("patch", ["-p1", "--batch"], { cwd: box.path("1"), input: patch });
  expect([box.list("1"), box.read("1/a.txt"), box.read("1/f.txt")]).toEqual([box.list("2"), "2\n", "2\n"]);
});
