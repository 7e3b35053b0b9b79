import { expect, test } from "vitest";
import { withHistory } from "../kit/histories.js";
import { openArchive, scratch } from "../kit/kit.js";
import { flipped, makeZip } from "../kit/zip-bytes.js";

test("a flipped bit anywhere in any entry's data is found", async () => {
  const { box, bytes, entries } = await withHistory();
  for (const { name, dataAt, end } of entries) {
    for (let at = dataAt; at < end; at++) {
      // The last byte of a deflate stream has bits that change nothing in the contents.
      for (const mask of at === end - 1 ? [1, 0x10, 0x80] : [1 << (at % 8)]) {
        box.write({ "b.zip": flipped(bytes, at, mask) });
        const archive = await openArchive(box.path("b.zip"));
        expect(JSON.stringify((await archive.verify()).problems), `byte ${at}`).toContain(name);
        await archive.close();
      }
    }
  }
});

test("verify names each damaged version, and exits 4", async () => {
  const { box, bytes, files } = await withHistory();
  expect(box.zv("verify", "a.zip")).toMatch(/^No damage in 5 versions in 3 revisions/);
  box.write({ "a.zip": flipped(flipped(bytes, files[0].dataAt + 9), files[4].dataAt) });
  const { code, err } = box.run(["verify", "a.zip"]);
  expect([code, err]).toEqual([
    4,
    expect.stringMatching(/^zv: damaged: a \(revision 1\): .*\nzv: damaged: c \(revision 3\): its CRC-32/),
  ]);
});

test.each([
  ["a local header's size", ({ files }) => files[0].start + 22, "headers differ in size"],
  ["a local header's name", ({ files }) => files[0].start + 30, "another name"],
  ["a SHA-256", ({ files }) => files[0].centralAt + 90, "SHA-256 does not match"],
  ["a tombstone's revision", ({ bytes }) => bytes.indexOf("zv:deleted r2") + 12, "revision records have it deleted"],
  ["a tombstone's word", ({ bytes }) => bytes.indexOf("zv:superseded r2") + 4, "tombstone is missing"],
])("verify finds a change to %s", async (_, place, reason) => {
  const sample = await withHistory();
  sample.box.write({ "a.zip": flipped(sample.bytes, place(sample), 1) });
  expect(sample.box.run(["verify", "a.zip"])).toMatchObject({ code: 4, err: expect.stringContaining(reason) });
});

test("verify says so when a second parser sees other entries", () => {
  // The comment is a second end record that counts one entry less. zv sees through it, and yauzl believes it.
  const entries = [{ name: "a" }, { name: "b" }];
  const decoy = makeZip(entries).subarray(-22);
  for (const at of [8, 10]) decoy.writeUInt16LE(1, at);
  const box = scratch({ "a.zip": makeZip(entries, { comment: decoy }) });
  expect(box.names("a.zip")).toEqual(["a", "b"]);
  expect(box.run(["verify", "a.zip"])).toMatchObject({ code: 4, err: expect.stringContaining("a second parser") });
});

test("a file of 0 bytes passes for no archive: verify and repair refuse it, and readers warn", () => {
  const box = scratch({ "a.zip": "" });
  expect(box.run(["verify", "a.zip"])).toMatchObject({ code: 4, err: expect.stringContaining("the file is empty") });
  expect(box.fails(4, "repair", "a.zip", "-o", "b.zip")).toContain("the file is empty");
  expect(box.warnings("extract", "a.zip")).toEqual([expect.stringContaining("0 bytes")]);
  expect(box.commit("a.zip", { a: "a writer starts there" })).not.toHaveProperty("notices");
});
