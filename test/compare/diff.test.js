import { chmodSync, rmSync, statSync, symlinkSync } from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, seeded, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

testWith("patch")("patch -p1 turns the older revision into the newer", () => {
  const latin1 = (text) => Buffer.from(text, "latin1");
  const pairs = {
    edited: [prose(300), prose(300).replace("line 150", "LINE 150")],
    rewritten: [prose(3000, 1), prose(3000, 2)],
    "no newline": ["a\nb", "a\nc"],
    "gains a newline": ["a", "a\n"],
    crlf: ["a\r\nb\r\n", "a\r\nc\r\n"],
    "old code page": [latin1("caf\xe9\n"), latin1("th\xe9\n")],
    'sub/tab\t"é".txt': ["1\n", "2\n"],
    emptied: ["a\n", ""],
    added: [null, "new\n"],
    "added empty": [null, ""],
    removed: ["old\n", null],
    "removed empty": ["", null],
    script: ["same\n", "same\n"],
  };
  const box = scratch();
  for (const side of [0, 1]) {
    rmSync(box.path("d"), { recursive: true, force: true });
    for (const [name, pair] of Object.entries(pairs)) if (pair[side] !== null) box.write({ [`d/${name}`]: pair[side] });
    symlinkSync(`target${side}`, box.path("d/link"));
    chmodSync(box.path("d/script"), side ? 0o755 : 0o644);
    box.zv("add", "a.zip", "-C", "d", ".", "--sync");
  }
  box.zv("extract", "a.zip", "--at", "1", "-o", "out");
  tool("patch", ["-p1", "--batch"], { cwd: box.path("out"), input: box.run(["diff", "a.zip"]).raw });
  expect(tool("diff", ["-r", "--no-dereference", "d", "out"], { cwd: box.dir })).toBe("");
  expect(statSync(box.path("out/script")).mode & 0o777).toBe(0o755);
});

test("one changed row of a long text is a diff of one row", async () => {
  const archive = await scratch().open();
  const rows = prose(600_000);
  await put(archive, { rows }, { level: 0 });
  await put(archive, { rows: rows.replace("line 400000 ", "LINE 400000 ") }, { level: 0 });
  for (const step of ["refresh", "pack"]) {
    await archive[step]();
    const [{ binary, insertions, deletions, patch }] = await Readable.from(archive.diff()).toArray();
    expect([binary, insertions, deletions, patch.length < 500]).toEqual([false, 1, 1, true]);
    expect(String(patch)).toContain("@@ -399998,7 +399998,7 @@\n line 399997 ");
  }
});

testWith("patch")("patch applies the diff of any edits to a long text", async () => {
  const random = seeded(1);
  const below = (limit) => Math.floor(random() * limit);
  const source = [prose(40_000), "\n".repeat(9), "x\n".repeat(99), `${"long ".repeat(9000)}\n`]
    .join("")
    .split(/(?<=\n)/);
  const box = scratch();
  const archive = await box.open();
  const [before, after] = [{}, {}];
  for (let file = 0; file < 12; file++) {
    const lines = [...source];
    const spots = [0, lines.length, ...Array.from({ length: 4 }, () => below(lines.length))].slice(file % 3);
    for (let edit = 0; edit < 3 * file; edit++) {
      const from = below(source.length);
      const [gone, come] = [0, 0].map(() => [0, 1, 2, 9, 3000][below(5)]);
      lines.splice(Math.max(0, spots[below(spots.length)] - below(12)), gone, ...source.slice(from, from + come));
    }
    before[file] = source.join("").slice(0, file % 4 === 0 ? -1 : undefined);
    after[file] = lines.join("").slice(0, file % 5 === 1 ? -1 : undefined);
  }
  for (const files of [before, after]) await put(archive, files, { level: 0 });
  box.write(before);
  expect(
    tool("patch", ["-p1", "--batch", "--fuzz=0"], { cwd: box.dir, input: box.run(["diff", "a.zip"]).raw }),
  ).not.toContain("offset");
  expect(Object.keys(after).filter((name) => box.read(name) !== after[name])).toEqual([]);
});

test("binary files get one line, and --stat sums up", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { text: "a\nb\n", binary: noise(999, 1), large: `${prose(99_999)}\0` });
  await put(archive, { text: "a\nc\nd\n", binary: noise(999, 2), large: `more\n${prose(99_999)}\0` });
  expect(box.zv("diff", "a.zip", "binary", "large")).toBe(
    "Binary files a/binary and b/binary differ\nBinary files a/large and b/large differ\n",
  );
  expect(box.zv("diff", "a.zip", "--stat")).toMatch(
    /modified +\+2 +-1 +text\n3 files changed, 2 insertions, 1 deletion\.\n$/,
  );
  expect(box.zv("diff", "a.zip", "text", "--to", "1")).toContain(
    "--- /dev/null\n+++ b/text\n@@ -0,0 +1,2 @@\n+a\n+b\n",
  );
  expect([1, 2].map((from) => box.run(["diff", "a.zip", "--from", from, "--exit-code"]).code)).toEqual([1, 0]);
});

testWith("script")("a diff shows text in its code page, and keeps the bytes for patch", () => {
  const box = scratch();
  for (const text of ["K\x9bb\n", "S\x9bren\n"]) box.commit("a.zip", { é: Buffer.from(text, "latin1") });
  const args = ["diff", "a.zip", "--encoding", "cp850"];
  expect(box.json(...args)[0].patch).toContain("+++ b/é\n@@ -1 +1 @@\n-Køb\n+Søren\n");
  expect(box.onTerminal("", ...args).shown).toContain("+Søren\n");
  expect(box.json("diff", "a.zip")[0].patch).toContain("+S›ren\n");
  expect(box.run(args).raw.toString("latin1")).toContain("+S\x9bren\n");
});
