// Layouts and names that other tools write, beyond those of the corpus.

import { crc32, gzipSync, inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { noise, openArchive, put, scratch, testWith, textsOf } from "../kit/kit.js";
import { READERS, sha, tool, withoutReserved } from "../kit/readers.js";
import { dissect, makeZip, numbers } from "../kit/zip-bytes.js";

const SCRIPT = '#!/bin/sh\nexec unzip "$0"\n';
const UNKNOWN_FIELD = numbers("224", 0x1234, 4, 99);
const INNER = makeZip([{ name: "decoy", data: "no" }]);
const entries = (descriptor) => [
  { name: "a", data: "one", comment: "a's own", descriptor },
  { name: "b", data: "two".repeat(50), deflate: true, comment: "b's own", extra: UNKNOWN_FIELD, descriptor },
  { name: "inner.zip", data: INNER },
];

/** The second entry starts five bytes after the first one ends. */
function withGapBetween() {
  const { files, directoryAt } = dissect(makeZip(entries()));
  const zip = makeZip(
    entries().map((entry, index) => ({ ...entry, offset: files[index].start + (index > 0 ? 5 : 0) })),
  );
  zip.writeUInt32LE(directoryAt + 5, zip.length - 6);
  return Buffer.concat([zip.subarray(0, files[1].start), Buffer.from("a gap"), zip.subarray(files[1].start)]);
}

const LAYOUTS = {
  "a prefix that the offsets count": makeZip(entries(), { prefix: SCRIPT }),
  "a prefix that they do not": makeZip(entries(), { prefix: SCRIPT, adjusted: false }),
  "a prefix and zip64": makeZip(entries(), { prefix: SCRIPT, adjusted: false, zip64: {} }),
  "a gap between entries": withGapBetween(),
  "a gap before the directory": makeZip(entries(), { gap: "a signing block" }),
  "padding after the end": Buffer.concat([makeZip(entries()), Buffer.alloc(10_000)]),
  "a long comment": makeZip(entries(), { comment: "c".repeat(65_535) }),
  "a disk count of 0": makeZip(entries(), { zip64: { disks: 0 } }),
  "an entry count of 0": makeZip(entries(), { zip64: { count: 0 } }),
  ...Object.fromEntries([12, 16, 20, 24].map((length) => [`${length}-byte descriptors`, makeZip(entries(length))])),
};

function attempt(read) {
  try {
    return withoutReserved(read());
  } catch {
    return undefined;
  }
}

testWith("unzip", "7zz", "bsdtar", "python3").each(Object.keys(LAYOUTS))(
  "a zip with %s gains versions and vacuums",
  async (layout) => {
    const original = LAYOUTS[layout];
    const box = scratch({ "a.zip": original });
    const texts = { a: "one", b: "two".repeat(50), "inner.zip": INNER.toString("latin1") };
    const hashes = () =>
      Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, sha(Buffer.from(text, "latin1"))]));
    const readBy = (reader) => attempt(() => READERS[reader](box.path("a.zip")));
    const readers = ["unzip", "7zz", "bsdtar", "python"].filter(
      (reader) => JSON.stringify(readBy(reader)) === JSON.stringify(hashes()),
    );
    const archive = await box.open();
    expect(await textsOf(archive)).toEqual(texts);

    await put(archive, { a: "revised", c: "fresh" });
    Object.assign(texts, { a: "revised", c: "fresh" });
    const { directoryAt, files, comment } = dissect(original);
    expect(box.bytes("a.zip").subarray(0, directoryAt).equals(original.subarray(0, directoryAt))).toBe(true);
    expect(dissect(box.bytes("a.zip")).files[0].comment).toBe("zv:superseded r2\na's own");
    for (const step of ["refresh", "vacuum"]) {
      await archive[step]();
      expect([await textsOf(archive), (await archive.verify()).problems]).toEqual([texts, []]);
      const now = dissect(box.bytes("a.zip"));
      expect([now.files.find(({ name }) => name === "b").bytes, now.comment]).toEqual([files[1].bytes, comment]);
      expect(box.read("a.zip").startsWith(SCRIPT)).toBe(layout.includes("prefix"));
      for (const reader of readers) expect(readBy(reader), reader).toEqual(hashes());
    }
  },
);

test.each([
  ["an empty zip", makeZip([])],
  ["a file of no bytes", ""],
])("%s is a new archive", (_, bytes) => {
  const box = scratch({ "a.zip": bytes });
  expect(box.names("a.zip")).toEqual([]);
  expect(box.commit("a.zip", { a: "one" }).revision).toBe(1);
  box.zv("verify", "a.zip");
});

test("vacuuming a zip that zv never committed to adds nothing of zv's", () => {
  const original = makeZip(entries(16), { prefix: SCRIPT, comment: "mine" });
  const box = scratch({ "a.zip": original });
  box.zv("vacuum", "a.zip");
  expect(box.bytes("a.zip").equals(original)).toBe(true);
});

const hex = (text) => Buffer.from(text, "hex");
const unicodePath = (raw, name) =>
  Buffer.concat([numbers("2214", 0x7075, 5 + Buffer.byteLength(name), 1, crc32(raw)), Buffer.from(name)]);

test.each([
  ["flagged UTF-8", { name: "žluťoučký", flags: 0x800 }, "žluťoučký"],
  ["UTF-8 without its flag", { name: "žluťoučký" }, "žluťoučký"],
  ["a Unicode path field", { name: "z_", extra: unicodePath("z_", "zλ") }, "zλ"],
  ["an outdated Unicode path field", { name: "renamed", extra: unicodePath("z_", "zλ") }, "renamed"],
  ["CP437", { name: hex("63616682") }, "café"],
  ["backslashes", { name: "d\\a" }, "d/a"],
  ["Shift-JIS", { name: hex("835c83748367955c2e747874") }, "ソフト表.txt", "shift_jis"],
  ["GBK", { name: hex("d6d0cec4cec4b5b52e747874") }, "中文文档.txt", "gbk"],
  ["CP850", { name: hex("4b9b62656e6861766e") }, "København", "cp850"],
  ["CP852", { name: hex("50fda16c6f6861") }, "Příloha", "cp852"],
  ["CP737", { name: hex("80a8ae9ce5a6") }, "Αρχείο", "cp737"],
  ["Windows-1252", { name: hex("639c757220e974e9") }, "cœur été", "windows-1252"],
  ["CP866", { name: hex("8ee2e7a5e22e747874") }, "Отчет.txt", "cp866"],
])("a name in %s is read, and its new version has the same bytes", (_, entry, name, encoding) => {
  const box = scratch({ "a.zip": makeZip([{ ...entry, data: "one" }]) });
  const flags = encoding ? ["--encoding", encoding] : [];
  expect(box.run(["ls", "a.zip"]).err).toEqual(encoding ? expect.stringContaining(flags.join(" ")) : "");
  expect(box.commit("a.zip", { [name]: "two" }, ...flags).modified).toEqual([name]);
  const [first, second] = dissect(box.bytes("a.zip")).files;
  expect(second.name).toBe(first.name);
  expect(box.zv("cat", "a.zip", name, "--at", "1", ...flags)).toBe("one");
  box.zv("verify", "a.zip");
});

test("a new version of a name from DOS keeps its mode, though it claims that system", async () => {
  const zip = makeZip([{ name: "d\\a", data: "one", mode: 0 }]);
  zip[dissect(zip).directoryAt + 5] = 0;
  const box = scratch({ "a.zip": zip });
  const archive = await box.open();
  await archive.commit((change) => change.put("d/a", "two", { mode: 0o751 }));
  expect(box.bytes("a.zip")[dissect(box.bytes("a.zip")).files[1].centralAt + 5]).toBe(0);
  expect(box.json("ls", "a.zip")).toMatchObject([{ name: "d/a", mode: 0o751 }]);
});

test("a name typed in composed form finds a decomposed entry", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "cafe\u0301/re\u0301sume\u0301", data: "one" }]) });
  expect(box.zv("cat", "a.zip", "caf\xe9/r\xe9sum\xe9")).toBe("one");
  expect(box.json("rm", "a.zip", "caf\xe9").removed).toEqual(["cafe\u0301/re\u0301sume\u0301"]);
});

test("mimetype stays first and stored through a new version, a vacuum and a pack", async () => {
  const box = scratch({
    "a.zip": makeZip([
      { name: "mimetype", data: "application/zip" },
      { name: "b", data: "x" },
    ]),
  });
  const archive = await box.open();
  const type = "application/vnd.oasis.opendocument.text".repeat(2);
  await put(archive, { a: "x", mimetype: type });
  for (const rewrite of ["pack", "vacuum"]) {
    await archive[rewrite]();
    expect(box.bytes("a.zip").toString("latin1", 30, 38 + type.length)).toBe(`mimetype${type}`);
  }
});

testWith(
  "zip",
  "7zz",
  "tar",
)("split archives and other formats are refused by name", () => {
  const box = scratch({
    data: noise(200_000),
    "a.gz": gzipSync("x"),
    "a.rar": "Rar!\x1a\x07\x01\0",
    "inner.zip": INNER,
  });
  tool("sh", ["-c", "zip -s 64k split.zip data && tar cf a.tar inner.zip && 7zz a a.7z data"], { cwd: box.dir });
  const formats = {
    "split.zip": "split archive",
    "split.z01": "split archive",
    "a.tar": "a tar",
    "a.gz": "a gzip",
    "a.7z": "a 7z",
    "a.rar": "a RAR",
  };
  for (const [file, format] of Object.entries(formats)) {
    const before = box.bytes(file);
    expect(box.fails(1, "add", file, "data")).toContain(format);
    expect(box.bytes(file).equals(before)).toBe(true);
  }
});

const withRecord = (fields, ...more) => {
  const record = { revision: 1, time: "2030-01-01T00:00:00.000Z", message: "", removed: [], superseded: [], ...fields };
  const counts = { added: 0, modified: 0, removed: 0 };
  return makeZip([
    { name: ".zv/revisions/1.json", data: JSON.stringify({ counts, summary: { live: 0, digest: 0 }, ...record }) },
    ...more,
  ]);
};

test("a higher minor format is read and carried along, and a higher major or an unknown pack is refused", async () => {
  const box = scratch({
    "minor.zip": withRecord({ format: "1.7.0", mood: "new" }, { name: ".zv/future", data: "kept" }),
    "major.zip": withRecord({ format: "2.0.0" }),
    "pack.zip": withRecord({ format: "1.0.0" }, { name: ".zv/pack2/index", data: "?" }),
  });
  box.commit("minor.zip", { a: "one" });
  box.zv("vacuum", "minor.zip", "--keep-last", "2");
  const {
    entries: [record],
    entries: all,
  } = dissect(box.bytes("minor.zip"));
  expect(JSON.parse(inflateRawSync(box.bytes("minor.zip").subarray(record.dataAt, record.end)))).toMatchObject({
    format: "1.7.0",
    mood: "new",
  });
  expect(all.map(({ name }) => name)).toContain(".zv/future");
  expect(box.fails(1, "ls", "major.zip")).toContain("Upgrade");
  for (const command of [["add", "a"], ["vacuum"], ["pack"]])
    expect(box.fails(1, command[0], "pack.zip", ...command.slice(1))).toContain("Upgrade");
});

test("names that do not fit the given code page stay apart", () => {
  const entries = [0xe8, 0xe9].map((byte) => ({ name: Buffer.from([0x61, byte, 0x2e]), data: `${byte}` }));
  const box = scratch({ "a.zip": makeZip(entries) });
  expect(box.json("vacuum", "a.zip", "--encoding", "shift_jis").dropped).toEqual([]);
});

test.each([
  ["IBM850", "9b", "ø"],
  ["857", "a7", "ğ"],
  ["cp775", "d0", "ą"],
  ["cp858", "d5", "€"],
  ["cp862", "80", "א"],
  ["cp1252", "80", "€"],
  ["latin1", "93", "“"],
])("the encoding %s reads names and text alike", async (encoding, byte, letter) => {
  const archive = await openArchive(makeZip([{ name: hex(byte), data: hex(`0961${byte}`) }]), { encoding });
  expect((await archive.grep(letter).next()).value).toMatchObject({ name: letter, text: `\ta${letter}` });
});

test("commands that read, commands that write and an import all give the hint about code pages", () => {
  const box = scratch({ "a.zip": makeZip([{ name: hex("4b9b62656e6861766e"), data: "one" }]), b: "" });
  for (const line of [
    "log a.zip",
    "diff a.zip",
    "verify a.zip",
    "status a.zip b",
    "add a.zip b",
    "import all.zip a.zip",
  ])
    expect(box.run(line.split(" ")).err, line).toContain("--encoding cp850");
});
