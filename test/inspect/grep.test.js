import { expect, test } from "vitest";
import { docx, odt, run, utf16 } from "../kit/documents.js";
import { ENV, prose, put, scratch, testWith } from "../kit/kit.js";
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
