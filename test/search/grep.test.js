import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { docx, odt, run, utf16 } from "../kit/documents.js";
import { ENV, openArchive, prose, put, scratch, sleep, testWith, until, ZV } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const found = (box, ...args) =>
  box.json("grep", "a.zip", ...args).map(({ name, revision, line, text }) => `${name} r${revision} ${line} ${text}`);

test.each([false, true])("it searches one revision or all, and says when a line went (packed: %s)", async (packed) => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "Bees count.\nWasps sting.\n", "sub/b": "bees\n" });
  await put(archive, { a: "Intro\nBees count.\n", copy: "bees\n" });
  await put(archive, { a: "Intro\n" });
  if (packed) await archive.pack();
  expect(found(box, "bees")).toEqual(["copy r2 1 bees", "sub/b r1 1 bees"]);
  expect(found(box, "-i", "^bees", "a", "sub", "--at", "2")).toEqual(["a r2 2 Bees count.", "sub/b r1 1 bees"]);
  expect(found(box, "Bees|Wasps", "--all")).toEqual([
    "a r1 1 Bees count.",
    "a r1 2 Wasps sting.",
    "a r2 2 Bees count.",
  ]);
  expect(box.zv("grep", "a.zip", "--all", "Bees|Intro")).toBe(
    "since r1, gone in r3: a:2:Bees count.\nsince r2, still there: a:1:Intro\n",
  );
  expect(box.zv("grep", "a.zip", "-l", "e")).toBe("copy\nsub/b\n");
  expect(box.run(["grep", "a.zip", "-F", "b.es", "--json"])).toMatchObject({ code: 1, out: "[]\n" });
  expect(found(box, "\\<[[:upper:]]ntro\\>")).toEqual(["a r3 1 Intro"]);
  expect(box.fails(2, "grep", "a.zip", "f(")).toContain("-F");
  const matches = [];
  for await (const match of archive.grep(/INTRO/gi)) matches.push(match);
  expect(matches).toEqual([
    {
      name: "a",
      revision: 3,
      line: 1,
      text: "Intro",
      until: null,
    },
  ]);
});

test("text is found in every encoding, in documents, and far into a long file", () => {
  const box = scratch();
  const text = "first\r\nun café\r\n";
  const long = `${prose(60_000, 1)}`;
  box.commit("a.zip", {
    le: utf16(text),
    be: utf16(text).swap16(),
    unmarked: Buffer.from(text, "utf16le"),
    latin: Buffer.from(text, "latin1"),
    "a.docx": docx("first", `${run("un ca")}<w:del><w:r><w:delText>x</w:delText></w:r></w:del>${run("f&#233;")}`),
    "a.odt": odt("first", "un<text:s/><text:span>café</text:span>"),
    long: `${long}un café`,
    binary: "\0\0\0un café\nun café",
  });
  expect(found(box, "^.*un café$")).toEqual([
    ...["a.docx", "a.odt", "be"].map((name) => `${name} r1 2 un café`),
    "binary r1 0 ",
    ...["latin", "le"].map((name) => `${name} r1 2 un café`),
    `long r1 ${long.split("\n").length} un café`,
    "unmarked r1 2 un café",
  ]);
});

test("what cannot be searched is named, and never passes for no match", async () => {
  const box = scratch();
  box.commit(
    "a.zip",
    { "cut.docx": docx("needle").subarray(0, 200), a: "a needle", b: "a rotten needle" },
    "--level",
    "0",
  );
  const args = ["grep", "a.zip", "needle"];
  expect(box.run(args)).toMatchObject({ code: 3, err: expect.stringContaining("skipped cut.docx") });
  box.write({ "a.zip": Buffer.from(box.bytes("a.zip").toString("latin1").replace("rotten", "ROTTEN"), "latin1") });
  expect(box.run(args)).toMatchObject({ code: 4, out: "a:1:a needle\n", err: expect.stringContaining("skipped b") });
  await expect((await box.open()).grep("needle", { paths: ["b"] }).next()).rejects.toMatchObject({ code: "DAMAGED" });
});

testWith("grep")("patterns find what grep -E finds, in any alphabet", () => {
  const box = scratch();
  box.commit("a.zip", {
    a: "über alles\ncafé au lait\nмир\nмирный\nfoo{ a]b\naab\nx_1\n",
    b: utf16("\x1b[31mERROR\n"),
  });
  const patterns = [
    "\\<über",
    "café\\>",
    "\\bмир\\b",
    "^\\w+ au",
    "foo{",
    "[]]",
    "^a{,2}b",
    "^[[:print:]]{3}$",
    "р\\B",
    "[^]a-z ]",
  ];
  for (const args of [...patterns.map((pattern) => [pattern]), ["-w", "мир"]]) {
    const expected = tool("grep", ["-E", ...args, box.path("a")], { env: { ...ENV, LC_ALL: "C.UTF-8" } });
    expect(
      box
        .json("grep", "a.zip", ...args, "a")
        .map(({ text }) => `${text}\n`)
        .join(""),
      `${args}`,
    ).toBe(expected);
  }
  expect(found(box, "café".normalize("NFD"))).toEqual(["a r1 2 café au lait"]);
  box.commit("a.zip", { mac: "café".normalize("NFD") });
  expect(box.zv("grep", "a.zip", "-l", "café")).toBe("a\nmac\n");
  expect(found(box, "ERROR")).toEqual(["b r1 1 \x1b[31mERROR"]);
});

async function holding(files, options) {
  const archive = await openArchive(new Uint8Array(), options);
  await put(archive, files, { level: 0 });
  return archive;
}

const linesFound = async (archive, pattern, options) =>
  (await Readable.from(archive.grep(pattern, options)).toArray()).map(({ line }) => line);

test("contents are read in the code page that is given, unless they are UTF-8", async () => {
  // The second line is also valid UTF-8.
  const files = { gbk: Buffer.from("d6d0cec40ad0a1cab10a", "hex"), utf8: "\n\n中文\n" };
  const archive = await holding(files, { encoding: "gbk" });
  expect([await linesFound(archive, "中文"), await linesFound(archive, "^小时$")]).toEqual([[1, 3], [2]]);
});

test("patterns that would backtrack for hours on a long line give their answers", async () => {
  const json = '{"key":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa é"},'.repeat(8000);
  const archive = await holding({ a: `${json}\n${json} needles\nkey Needle ее\nkey needle!\n` });
  const cases = [
    [".*needle", {}, [2, 4]],
    ["key.*a*.*needle", { word: true, ignoreCase: true }, [3, 4]],
    ["(a+)+$|.*(?<!y )needle(?=s)", {}, [2]],
    ["key.*Needle (\\w)\\1\\b", {}, [3]],
    [".*(e)\\1dle(?!s+)", {}, [3, 4]],
  ];
  for (const [pattern, options, lines] of cases)
    expect(await linesFound(archive, pattern, options), pattern).toEqual(lines);
});

test("anchors and matches hold along the whole of a long line", async () => {
  const archive = await holding({ a: `start ${"x".repeat(19 << 20)} end\r\nx\n` });
  expect([await linesFound(archive, "^start x* end$"), await linesFound(archive, "^x|x$")]).toEqual([[1], [2]]);
});

const ENDLESS = { pattern: "(a+)+\\1b$", line: `${"a".repeat(100)}xb` };

test.each([
  ['(")([^"]|\\\\.)*\\1END', `"${"word ".repeat(600_000)}"END`],
  ['"(?=.*END)([^"]|\\\\.)*"END', `"${"word ".repeat(600_000)}"END`],
  ['"([^"]|\\\\.)*"END', `"${"word ".repeat(600_000)}"END`],
  ["(a+)+\\1c|!x", `${"a".repeat(22)}!x`],
])("a line that is too much for the engine is found or named, and never passed over: %s", async (pattern, line) => {
  const box = scratch();
  await put(await box.open(), { a: line });
  const { code, out, err } = box.run(["grep", "a.zip", "-l", pattern]);
  expect(`${code} ${out}${err}`).toMatch(/^0 a\n$|^3 .*too much for one of its lines/);
});

test("an abort ends a search that only backtracking can decide", async () => {
  const archive = await holding({ a: ENDLESS.line });
  const signal = AbortSignal.timeout(500);
  await expect(linesFound(archive, ENDLESS.pattern, { signal })).rejects.toMatchObject({ code: "ABORTED" });
});

test("a signal ends a search that only backtracking can decide", async () => {
  const box = scratch();
  await put(await box.open(), { a: "aab\n".repeat(2000), b: Buffer.alloc(3 << 20, `${ENDLESS.line}\n`) });
  const running = box.start(["grep", "a.zip", ENDLESS.pattern]);
  await until(() => running.out !== "", "the matches in the first file");
  await sleep(300); // Lets it get into the second file. A signal before that would prove nothing.
  running.child.kill("SIGTERM");
  expect((await running.done).code).toBe(130);
});

test("more matches than memory holds are all printed, and joined across versions", async () => {
  const box = scratch();
  const archive = await box.open();
  const count = 150_000;
  await put(archive, { a: `${"x\n".repeat(count)}x gone\n` });
  await put(archive, { a: `new x\n${"x\n".repeat(count - 1)}` });
  const zv = [process.execPath, "--max-old-space-size=48", ZV];
  const lines = box.run(["grep", "a.zip", "--all", "x"], { zv }).out.split("\n");
  expect([lines.length, lines[0], ...lines.slice(-5)]).toEqual([
    count + 3,
    "since r1, still there: a:2:x",
    `since r1, still there: a:${count}:x`,
    `since r1, gone in r2: a:${count}:x`,
    `since r1, gone in r2: a:${count + 1}:x gone`,
    "since r2, still there: a:1:new x",
    "",
  ]);
});

test("short files that are searched side by side each get their own matches", async () => {
  const texts = Array.from({ length: 30 }, (_, nth) => [`${nth + 10}`, `${"b a b\n".repeat(nth)}abab b\n`]);
  const archive = await holding(Object.fromEntries(texts));
  expect(await linesFound(archive, "(a|b)+\\1?(ab) ")).toEqual(texts.map((_, nth) => nth + 1));
});
