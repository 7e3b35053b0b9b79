// Real zips from many writers, with known answers. They live beside the checkout, in ../shared/corpus.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT, repairArchive, scratch, testWith } from "../kit/kit.js";
import { hashesIn, READER_PROGRAMS, READERS, sha, withoutReserved } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

const CORPUS = join(ROOT, "../shared/corpus");
const test = testWith(CORPUS, ...READER_PROGRAMS);
const manifest = existsSync(CORPUS) ? JSON.parse(readFileSync(join(CORPUS, "manifest.json"), "utf8")) : [];
const UNSUPPORTED = { 1: "Shrink", 6: "Implode" };
const passwordOf = ({ trait }) => /password "(.*)"/.exec(trait)?.[1];
const by7zip = (zip, name, sample) =>
  sha(execFileSync("7zz", ["e", "-so", `-p${passwordOf(sample) ?? ""}`, zip, name]));

function setUp({ file, entries, name_encoding: encoding }) {
  const original = readFileSync(join(CORPUS, "files", file));
  const newest = new Map(entries.map((entry) => [entry.name, entry]));
  const files = [...newest.values()].filter(({ kind }) => kind !== "directory");
  return {
    box: scratch({ "a.zip": original }),
    original,
    newest,
    files,
    encoding,
    flags: encoding ? ["--encoding", encoding] : [],
  };
}

/** The entries whose bytes are no longer in the archive. */
function altered(original, box) {
  const now = dissect(box.bytes("a.zip"));
  expect(now.comment).toBe(dissect(original).comment);
  return dissect(original).entries.flatMap(({ bytes }, index) =>
    now.entries.some((entry) => entry.bytes === bytes) ? [] : index,
  );
}

test("the corpus is there", () => {
  expect(manifest.length).toBeGreaterThan(80);
});

test.each(manifest.filter((sample) => sample.class === "plain"))(
  "$file is read, versioned and vacuumed",
  async (sample) => {
    const { box, original, newest, files, encoding, flags } = setUp(sample);
    const expected = Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256]));
    const listed = box.json("ls", "a.zip", ...flags).map(({ name, kind, size }) => ({ name, kind, size }));
    expect(listed).toEqual(
      [...newest.keys()].sort().map((name) => ({ name, kind: newest.get(name).kind, size: newest.get(name).size })),
    );
    box.zv("extract", "a.zip", "-o", "out", ...flags);
    expect(hashesIn(box.path("out"))).toEqual(expected);
    const archive = await box.open("a.zip", { encoding });
    expect(await archive.verify()).toMatchObject({ problems: [], unchecked: [] });
    for (const { name, sha256 } of files) expect(sha(await archive.read(name.normalize("NFC")))).toBe(sha256);

    const target = files.findLast(({ kind }) => kind === "file")?.name;
    const changed = [...sample.entries.keys()].filter(
      (index) =>
        sample.entries[index].name === target || newest.get(sample.entries[index].name) !== sample.entries[index],
    );
    box.write({ "in/fresh.txt": "fresh" });
    expect((await archive.add(["fresh.txt"], { cwd: box.path("in") })).added).toEqual(["fresh.txt"]);
    expected["fresh.txt"] = sha("fresh");
    if (target) {
      box.write({ [`in/${target}`]: "revised" });
      expect((await archive.add([target], { cwd: box.path("in") })).modified).toEqual([target]);
      expect(sha(await archive.read(target, { at: "latest~1" }))).toBe(expected[target]);
      expected[target] = sha("revised");
    }

    for (const vacuumed of [false, true]) {
      if (vacuumed) await archive.vacuum();
      expect(changed).toEqual(expect.arrayContaining(altered(original, box)));
      expect((await archive.verify()).problems).toEqual([]);
      for (const [name, hash] of Object.entries(expected)) expect(sha(await archive.read(name))).toBe(hash);
      // Readers spell old names in their own ways, so only the contents are compared.
      const contents = (hashes) =>
        Object.values(hashes)
          .filter((hash) => hash !== sha(""))
          .sort();
      for (const reader of sample.readers) {
        const found = withoutReserved(await READERS[reader](box.path("a.zip")));
        // A reader that garbles the old version's name, and gets the new one's right, shows both until the vacuum.
        const garbled = Object.keys(found).find(
          (name) => !(name in expected) && found[name] === newest.get(target)?.sha256,
        );
        if (!vacuumed && found[target] === sha("revised")) delete found[garbled];
        expect(contents(found), reader).toEqual(contents(expected));
      }
      if (sample.entries[0]?.name === "mimetype")
        expect(dissect(box.bytes("a.zip")).entries[0]).toMatchObject({ name: "mimetype", method: 0, start: 0 });
    }
  },
);

const isOpaque = ({ method, encrypted }) => encrypted || method in UNSUPPORTED;

test.each(
  manifest.filter((sample) => sample.class !== "plain" && !sample.entries.some(({ method }) => UNSUPPORTED[method])),
)("$file is decoded", async (sample) => {
  const { box, files } = setUp(sample);
  const archive = await box.open("a.zip", { password: passwordOf(sample) });
  expect((await archive.extract(box.path("out"))).skipped).toEqual([]);
  expect(hashesIn(box.path("out"))).toEqual(
    Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256 ?? by7zip(box.path("a.zip"), name, sample)])),
  );
  expect(await archive.verify()).toMatchObject({ problems: [], unchecked: [] });
});

test.each(manifest.filter((sample) => sample.entries.some(isOpaque)))(
  "$file, while it cannot be read, is listed and kept intact",
  async (sample) => {
    const { box, original, files } = setUp(sample);
    const opaque = files.filter(isOpaque);
    const archive = await box.open();
    expect([...(await archive.entries()).keys()]).toEqual(files.map(({ name }) => name).sort());
    expect(box.fails(1, "cat", "a.zip", opaque[0].name)).toContain(
      opaque[0].encrypted ? "encrypted with" : UNSUPPORTED[opaque[0].method],
    );
    expect(box.run(["extract", "a.zip", "-o", "out"]).code).toBe(3);
    expect(hashesIn(box.path("out"))).toEqual(
      Object.fromEntries(files.filter((file) => !opaque.includes(file)).map(({ name, sha256 }) => [name, sha256])),
    );
    expect(await archive.verify()).toMatchObject({ ok: true, unchecked: { length: opaque.length } });

    await archive.commit((change) => change.put("fresh.txt", "fresh"));
    await archive.vacuum();
    expect(altered(original, box)).toEqual([]);

    // It survives a pack and a restore too, and a tool that knows the method still reads it.
    await archive.remove([opaque[0].name]);
    await archive.pack();
    await archive.restore({ at: "latest~1" });
    await archive.vacuum();
    box.write({ "original.zip": original });
    const read = (zip) => by7zip(box.path(zip), opaque[0].name, sample);
    expect(read("a.zip")).toBe(opaque[0].sha256 ?? read("original.zip"));
    expect(read("a.zip")).not.toBe(sha(""));
  },
);

test.each(manifest.filter((sample) => sample.class === "plain" && sample.entries.length > 0))(
  "$file is repaired without its directory",
  async (sample) => {
    const { box, original, files, encoding } = setUp(sample);
    box.write({ "a.zip": original.subarray(0, dissect(original).directoryAt) });
    await repairArchive(box.path("a.zip"), box.path("b.zip"));
    const archive = await box.open("b.zip", { encoding });
    const found = [];
    for (const [name, { kind }] of await archive.entries())
      if (kind !== "directory") found.push(sha(await archive.read(name)));
    expect(found.sort()).toEqual(files.map(({ sha256 }) => sha256).sort());
  },
);

test.each(manifest.filter((sample) => sample.class === "plain"))(
  "$file gets the right advice on encodings",
  async (sample) => {
    const { box, newest, encoding } = setUp(sample);
    const archive = await box.open();
    const readsRight = [...(await archive.entries()).keys()].every((name) => newest.has(name));
    expect(await archive.guessEncoding()).toBe(readsRight ? undefined : encoding.replace("ibm", "cp"));
  },
);
