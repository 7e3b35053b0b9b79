import { chmodSync, rmSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, testWith } from "../kit/kit.js";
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

test("binary and very large files get one line, and --stat sums up", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { text: "a\nb\n", binary: noise(999, 1), large: "x\n".repeat(9e6) });
  await put(archive, { text: "a\nc\nd\n", binary: noise(999, 2), large: "y\n".repeat(9e6) });
  expect(box.zv("diff", "a.zip", "binary", "large")).toBe(
    "Binary files a/binary and b/binary differ\nLarge files a/large and b/large differ\n",
  );
  expect(box.zv("diff", "a.zip", "--stat")).toMatch(
    /modified +\+2 +-1 +text\n3 files changed, 2 insertions, 1 deletion\.\n$/,
  );
  expect(box.zv("diff", "a.zip", "text", "--to", "1")).toContain(
    "--- /dev/null\n+++ b/text\n@@ -0,0 +1,2 @@\n+a\n+b\n",
  );
  expect([1, 2].map((from) => box.run(["diff", "a.zip", "--from", from, "--exit-code"]).code)).toEqual([1, 0]);
});
