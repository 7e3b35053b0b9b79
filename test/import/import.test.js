import { utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, put, repairArchive, scratch, textsOf } from "../kit/kit.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const LARGE = noise(3 << 20);

/** Writes a folder whose files are all from one day of March 2020, and a plain zip of it. */
function release(box, name, day, files) {
  for (const [file, data] of Object.entries(files)) {
    box.write({ [`${name}/${file}`]: data });
    utimesSync(box.path(name, file), new Date(Date.UTC(2020, 2, day)), new Date(Date.UTC(2020, 2, day)));
  }
  box.zv("add", `${name}.tmp`, name);
  box.zv("export", `${name}.tmp`, `${name}.zip`);
}

test.each([
  ["zips", ["v10.zip", "v11.zip", "v9.zip", "--strip-components", "1"]],
  ["folders", ["v10", "v11", "v9"]],
])("%s become snapshots in the order of their dates, and what is unchanged is stored once", async (_, args) => {
  const box = scratch();
  release(box, "v9", 1, { large: LARGE, a: "nine", old: "gone soon" });
  release(box, "v10", 2, { large: LARGE, a: "ten", "sub/new": "new" });
  release(box, "v11", 3, { large: LARGE, a: "ten", "sub/new": "new" });
  const input = box.bytes("v9.zip");
  expect(box.json("import", "a.zip", ...args)).toMatchObject({ revisions: [1, 2, 3], skipped: [] });
  expect(
    box.json("log", "a.zip").map(({ message, time }) => `${message.replace(".zip", "")} ${time.slice(0, 10)}`),
  ).toEqual(["v11 2020-03-03", "v10 2020-03-02", "v9 2020-03-01"]);
  expect([box.names("a.zip", "--at", "2020-03-01"), box.names("a.zip")]).toEqual([
    ["a", "large", "old"],
    ["a", "large", "sub/", "sub/new"],
  ]);
  expect(await textsOf(await box.open(), { at: 1, paths: ["a"] })).toEqual({ a: "nine" });
  const bytes = box.bytes("a.zip");
  expect([bytes.length < LARGE.length + 9000, box.json("verify", "a.zip").ok]).toEqual([true, true]);

  expect([box.json("import", "a.zip", ...args).revisions, box.bytes("a.zip").equals(bytes)]).toEqual([[], true]);
  box.zv("vacuum", "a.zip");
  expect([box.json("import", "a.zip", ...args).revisions, box.bytes("v9.zip").equals(input)]).toEqual([[], true]);
});

test("it suggests --strip-components, and warns when an older input becomes the latest", () => {
  const box = scratch();
  release(box, "v1", 1, { a: "one" });
  release(box, "v2", 2, { a: "two" });
  expect(box.warnings("import", "a.zip", "v1.zip", "v2.zip")).toEqual([
    expect.stringContaining("--strip-components 1"),
  ]);
  box.zv("import", "b.zip", "v2");
  expect(box.warnings("import", "b.zip", "v1")).toEqual([expect.stringContaining("zv restore --at 1")]);
});

test("bad input is named, and only whole inputs land", () => {
  const box = scratch({ text: "no zip" });
  release(box, "v1", 1, { a: "one" });
  release(box, "v2", 2, { a: noise(999) });
  expect(box.fails(1, "import", "a.zip", "v1.zip", "text")).toContain("text");
  expect(box.fails(1, "import", "a.zip", "v1.zip", "absent")).toContain("absent does not exist");
  expect(box.fails(2, "import", "a.zip", "v1.zip", "--strip-components", "2")).toContain("leaves no name");
  expect(box.list()).not.toContain("a.zip");
  box.write({ "v2.zip": flipped(box.bytes("v2.zip"), dissect(box.bytes("v2.zip")).files.at(-1).dataAt + 50) });
  expect(box.fails(4, "import", "a.zip", "v1.zip", "v2.zip", "--strip-components", "1")).toContain("keeps 1 input");
  expect(box.zv("cat", "a.zip", "a")).toBe("one");
});

test("what a folder ignores is named and is not an older folder's, and an old zip in the archive's place is doubted", () => {
  const box = scratch();
  release(box, "v1", 1, { "a.log": "one" });
  release(box, "v2", 2, { "a.log": "two", ".zvignore": "*.log" });
  expect(box.warnings("import", "a.zip", "v1", "v2")).toEqual([expect.stringContaining('"a.log" of v2')]);
  expect(box.names("a.zip")).toEqual([".zvignore"]);
  expect(box.warnings("import", "v1.zip", "v2.zip")[0]).toContain("another tool's zip");
});

test("an input whose revision is gone is imported again, or said to be gone", async () => {
  const box = scratch();
  release(box, "v1", 1, { a: "one", b: noise(99) });
  release(box, "v2", 2, { a: "two" });
  box.zv("import", "a.zip", "v1", "v2");
  const whole = box.bytes("a.zip");
  box.zv("vacuum", "a.zip");
  const again = box.run(["import", "a.zip", "v1", "v2"]);
  expect([again.out.match(/(imported before|no longer here) +v\d/g), again.err]).toEqual([
    ["no longer here   v1", "imported before  v2"],
    expect.stringContaining("Keep the original"),
  ]);
  expect([box.json("import", "a.zip", "v1").revisions, box.zv("cat", "a.zip", "a")]).toEqual([[3], "one"]);

  box.write({ "rotten.zip": flipped(whole, dissect(whole).files[1].dataAt) });
  expect(box.fails(4, "import", "rotten.zip", "v1")).toContain('"b" of revision 1');
  await repairArchive(box.path("rotten.zip"), box.path("fixed.zip"));
  expect(box.json("import", "fixed.zip", "v1", "v2").revisions).toEqual([3]);
});

test("--together makes one revision of the parts of a download, and is suggested for them", async () => {
  const part = (...names) => makeZip(names.map((name) => ({ name: `all/${name}`, data: name })));
  const box = scratch({ "p-1.zip": part("a", "b"), "p-2.zip": part("c"), "p-3/all/d": "d", "p-4/all/a": "other" });
  const parts = ["p-1.zip", "p-2.zip", "p-3"].map((name) => box.path(name));
  expect(box.warnings("import", "b.zip", "p-1.zip", "p-2.zip")).toEqual([expect.stringContaining("--together")]);
  const archive = await box.open();
  await put(archive, { "all/a": "a", "all/d": "d", "all/old": "" }, { date: "2020-01-01" });
  expect(await archive.import(parts, { together: true })).toMatchObject({ revisions: [2], notices: [] });
  expect(await textsOf(archive)).toEqual({ "all/a": "a", "all/b": "b", "all/c": "c", "all/d": "d" });
  expect(box.json("import", "a.zip", ...parts, "--together").revisions).toEqual([]);
  expect(box.fails(1, "import", "a.zip", "p-1.zip", "p-4", "--together")).toContain('differ in "all/a"');
});

test("parts are noticed in imports of their own, and when both name one version", () => {
  const part = (name) => makeZip([{ name, data: name }]);
  const box = scratch({ "p-v2-1.zip": part("a"), "p-v2-2.zip": part("b"), "p-v3.zip": part("c") });
  expect(box.warnings("import", "a.zip", "p-v2-1.zip")).toEqual([]);
  expect(box.warnings("import", "a.zip", "p-v2-2.zip")).toEqual([expect.stringContaining("--together")]);
  expect(box.warnings("import", "a.zip", "p-v3.zip")).toEqual([]);
});

test("a file that a cloud drive has swapped for a placeholder is not removed", () => {
  const box = scratch({ "v1/tax.pdf": "tax", "v1/a": "1", "v2/.tax.pdf.icloud": "stub", "v2/a": "2" });
  for (const input of ["v1", "v2"]) box.run(["import", "a.zip", input]);
  expect([box.zv("cat", "a.zip", "a"), box.zv("cat", "a.zip", "tax.pdf")]).toEqual(["2", "tax"]);
});
