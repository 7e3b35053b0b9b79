// Entries that are neither stored nor deflated, or are encrypted.

import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { CIPHERS, ENCODER_PROGRAMS, METHODS, PASSWORD } from "../kit/encoders.js";
import { noise, prose, put, scratch, testWith } from "../kit/kit.js";
import { hashesIn, READERS, sha } from "../kit/readers.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

const testEncoders = testWith(...ENCODER_PROGRAMS);
const FILES = {
  // It spans several chunks and blocks, with a match from further back than deflate reaches.
  long: Buffer.concat([noise(40_000), noise(40_000), Buffer.from(prose(3000)), Buffer.alloc(2_200_000)]),
  short: prose(20),
  empty: "",
};
const hashes = (files) => Object.fromEntries(Object.entries(files).map(([name, data]) => [name, sha(data)]));

testEncoders.each([...METHODS, ...CIPHERS])("%s goes through add, pack, vacuum and export", async (_, method, make) => {
  const box = scratch(FILES);
  make(box, Object.keys(FILES));
  expect(dissect(box.bytes("a.zip")).files.find(({ name }) => name === "long").method).toBe(method);
  const archive = await box.open("a.zip", { password: PASSWORD });
  expect((await archive.add(Object.keys(FILES), { cwd: box.dir })).revision).toBe(null);
  await put(archive, { short: `${FILES.short}more\n` });
  await archive.tag("first", { at: 1 });

  await archive.pack();
  await archive.vacuum();
  expect(await archive.verify()).toMatchObject({ versions: 4, problems: [], unchecked: [] });
  for await (const { patch } of archive.diff()) expect(String(patch)).toContain("\n+more\n");
  await archive.extract(box.path("out"), { at: 1 });
  expect(hashesIn(box.path("out"))).toEqual(hashes(FILES));
  await archive.export(box.path("b.zip"), { at: 1 });
  expect(READERS.python(box.path("b.zip"))).toEqual(hashes(FILES));
  expect(await archive.read("long", { start: 80_000, end: 80_003 })).toEqual(Buffer.from("line"));
});

testEncoders.each(METHODS)("%s stops at the declared size, and notices a cut", async (_, method, make) => {
  const box = scratch(FILES);
  make(box, ["long"]);
  const zip = box.bytes("a.zip");
  const [{ dataAt, end, centralAt }] = dissect(zip).files;
  const entry = { method, flags: zip[centralAt + 8] & 2, crc: crc32(FILES.long), size: FILES.long.length };
  const data = zip.subarray(dataAt, end);
  box.write({
    "b.zip": makeZip([
      { ...entry, name: "sound", data },
      { ...entry, name: "bomb", data, size: 100 },
      { ...entry, name: "cut", data: data.subarray(0, data.length / 2) },
      { ...entry, name: "none", data: "" },
    ]),
  });
  const { problems } = await (await box.open("b.zip")).verify();
  expect(problems.map(({ name }) => name).sort()).toEqual(["bomb", "cut", "none"]);
});

test("a method that zv lacks is named, and is no damage", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "a", data: "??", method: 98 }]) });
  expect(box.fails(1, "cat", "a.zip", "a")).toContain("PPMd (method 98)");
  expect(JSON.parse(box.run(["verify", "a.zip", "--json"]).out)).toMatchObject({ ok: true, unchecked: { length: 1 } });
});
