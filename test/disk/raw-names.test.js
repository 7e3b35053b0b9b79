// Names that are not UTF-8.

import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesOfName, nameFromBytes } from "../../dist/support/raw-names.js";
import { COMMAND_LINE, scratch, testWith, until } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const raw = (box, name) => Buffer.concat([Buffer.from(`${box.dir}/`), Buffer.from(name, "latin1")]);
/** Two that Node would list alike, what Node would list, and what the first is in CP437 and in Latin-1. */
const NAMES = ["caf\xe9", "caf\xe8", "caf\xef\xbf\xbd", "caf\xce\x98", "caf\xc3\xa9", "\xed\xb3\xa9", "\xc3\xa9\xfe\\"];

function withNames() {
  const box = scratch({ "d/": "" });
  mkdirSync(raw(box, "d/\xfe"));
  for (const name of NAMES) writeFileSync(raw(box, `d/\xfe/${name}`), name);
  box.zv("add", "a.zip", "d");
  return box;
}

function contentsIn(box, top) {
  const names = readdirSync(raw(box, `${top}/\xfe`), "latin1");
  return Object.fromEntries(names.map((name) => [name, readFileSync(raw(box, `${top}/\xfe/${name}`), "utf8")]));
}

test("any bytes are one text, which gives them back", () => {
  const property = fc.property(fc.uint8Array(), (bytes) =>
    Buffer.from(bytesOfName(nameFromBytes(bytes))).equals(bytes),
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(nameFromBytes(Buffer.from("c3a9e9", "hex"))).toBe("é\udce9");
});

testWith("sh")("an archive is refused such a path, and a current folder with one is not taken for another", () => {
  const box = scratch({ a: "one" });
  box.zv("add", "a.zip", "a");
  mkdirSync(raw(box, "\xfe"));
  writeFileSync(raw(box, "\xfe/b"), "two");
  symlinkSync(raw(box, "\xfe/c.zip"), box.path("link.zip"));
  const sh = (line) => box.run([], { zv: ["sh", "-c", `E=$(printf '\\376'); ${line.replace("zv", COMMAND_LINE)}`] });
  for (const line of ["zv add $E.zip a", "zv export a.zip $E.zip", "cd $E; zv add c.zip b", "zv add link.zip a"])
    expect(sh(line), line).toMatchObject({ code: 2, err: expect.stringContaining("must be UTF-8") });
  for (const line of ["cd $E; zv add ../a.zip b", "cd $E; zv extract ../a.zip -o out"])
    expect(sh(line), line).toMatchObject({ code: 0, err: "" });
  expect([readdirSync(box.dir, "latin1").sort(), readFileSync(raw(box, "\xfe/out/b"), "utf8")]).toEqual([
    ["a", "a.zip", "link.zip", "\xfe"],
    "two",
  ]);
});

test("they come back byte for byte, through edits, a merge, a pack and a repair", () => {
  const box = withNames();
  const first = contentsIn(box, "d");
  box.zv("copy", "a.zip", "b.zip");
  expect(box.json("add", "a.zip", "d", "--sync")).toMatchObject({ revision: null, skipped: [] });
  writeFileSync(raw(box, "d/\xfe/caf\xe9"), "edited");
  rmSync(raw(box, "d/\xfe/caf\xe8"));
  expect(box.json("add", "a.zip", "d", "--sync")).toMatchObject({
    modified: ["d/\udcfe/caf\udce9"],
    removed: ["d/\udcfe/caf\udce8"],
  });
  expect(box.zv("diff", "a.zip")).toContain('+++ "b/d/\\376/caf\\351"');
  expect(box.run(["ls", "a.zip"])).toMatchObject({ out: expect.stringContaining("d/\\xfe/caf\\xe9\n"), err: "" });
  box.zv("merge", "b.zip", "a.zip");
  box.zv("pack", "b.zip");
  box.zv("repair", "b.zip", "-o", "c.zip");
  box.zv("import", "i.zip", "c.zip");
  expect(box.json("verify", "c.zip").ok).toBe(true);
  box.zv("extract", "c.zip", "-o", "out", "--at", "1", "--encoding", "cp850");
  expect(contentsIn(box, "out/d")).toEqual(first);
  box.zv("extract", "c.zip", "-o", "out", "--sync");
  box.zv("extract", "i.zip", "-o", "imported");
  expect([contentsIn(box, "out/d"), contentsIn(box, "imported/d")]).toEqual(Array(2).fill(contentsIn(box, "d")));
});

testWith("bsdtar")("a shell can name one, and another tool gets its bytes from an export", () => {
  const box = withNames();
  const zv = COMMAND_LINE;
  const line = `n=$(printf 'd/\\376/caf\\351'); ${zv} add -q b.zip "$n"; ${zv} cat b.zip "$n"; ${zv} export -q b.zip e.zip
    mkdir out; LC_ALL=C bsdtar -xf e.zip -C out`;
  expect(String(tool("sh", ["-ec", line], { cwd: box.dir }))).toBe("caf\xe9");
  expect(contentsIn(box, "out/d")).toEqual({ "caf\xe9": "caf\xe9" });
});

test("a watch sees a change in such a folder", async () => {
  const box = withNames();
  const watch = box.start(["watch", "a.zip", "d", "--pause", "0.05"]);
  await until(() => watch.err.includes("watching"), "the watch");
  writeFileSync(raw(box, "d/\xfe/\xfd"), "new");
  await until(() => watch.out.includes("Revision 2"), "the commit");
  expect(box.names("a.zip")).toContain("d/\udcfe/\udcfd");
});
