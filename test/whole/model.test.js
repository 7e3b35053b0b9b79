// Random operations, in a file and in memory.

import fc from "fast-check";
import { expect, test } from "vitest";
import { ENCRYPT, KEY } from "../kit/encryption.js";
import { noise, openArchive, scratch } from "../kit/kit.js";
import { checkModel, edited, RUNS } from "../kit/model.js";
import { sha } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

const PLACES = {
  "a file": async (box) => ({
    archive: await box.open(),
    bytes: async () => box.bytes("a.zip"),
    open: () => box.open("a.zip", {}),
    reload() {
      return this.archive.refresh();
    },
  }),
  "an encrypted file": async (box) => ({
    archive: await box.open("a.zip", ENCRYPT),
    key: KEY,
    stored: async () => box.bytes("a.zip"),
    async bytes() {
      await this.archive.copy(box.path("plain.zip"), { decrypt: true, force: true });
      return box.bytes("plain.zip");
    },
    open: () => box.open("a.zip", KEY),
    reload() {
      return this.archive.refresh();
    },
  }),
  memory: async (box) => ({
    archive: await openArchive(new Uint8Array()),
    bytes() {
      return this.archive.bytes();
    },
    async open() {
      return openArchive(await this.bytes());
    },
    async reload() {
      this.archive = await openArchive(box.bytes("a.zip"));
    },
  }),
};
const testEachPlace = test.each(Object.keys(PLACES));

/** Around the deflate block of 1 MiB, the write buffer of 2 MiB, and the parking step of 4 MiB. */
const SIZES = [0, 1, 70_000, ...[1, 2, 4].flatMap((mebibytes) => [-200, -1, 0, 1].map((by) => (mebibytes << 20) + by))];
const NOISE = noise((5 << 20) + 9);
const bigEdit = fc.record({
  path: fc.constantFrom("a", "b", "a/x"),
  how: fc.constantFrom("put", "put", "stream", "fail", "remove"),
  size: fc.constantFrom(...SIZES),
  from: fc.nat(1),
});

async function* inPieces(bytes, fails) {
  for (let at = 0; at < bytes.length; at += 300_000) yield bytes.subarray(at, at + 300_000);
  if (fails) throw new Error("halfway");
}

testEachPlace(
  "whatever a commit puts twice, removes again or fails to read, %s holds a tidy zip of the rest",
  async (place) => {
    const commits = fc.array(fc.array(bigEdit, { minLength: 2, maxLength: 5 }), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(commits, async (all) => {
      const world = await PLACES[place](scratch());
      const { archive } = world;
      let files = {};
      for (const edits of all) {
        await archive.commit(async (change) => {
          for (const { path, how, size, from } of edits) {
            const bytes = NOISE.subarray(from, from + size);
            if (how === "fail") await expect(change.put(path, inPieces(bytes, true))).rejects.toThrow("halfway");
            else if (how === "remove") await change.remove(path);
            else await change.put(path, how === "put" ? bytes : inPieces(bytes));
            if (how !== "fail") files = edited(files, [path, how === "remove" ? null : sha(bytes)]);
          }
        });
        const fresh = await world.open();
        const hashes = [...(await fresh.entries()).values()].map((entry) => [entry.name, entry.sha256]);
        expect([Object.fromEntries(hashes), (await fresh.verify()).problems]).toEqual([files, []]);
      }
      const zip = await world.bytes();
      const { entries, directoryAt } = dissect(zip);
      expect([0, ...entries.map(({ end }) => end)]).toEqual([...entries.map(({ start }) => start), directoryAt]);
      expect(zip.lastIndexOf("PK\x05\x06")).toBe(zip.length - 22);
    });
    await fc.assert(property, { ...RUNS, numRuns: Math.ceil(RUNS.numRuns * 0.4) });
  },
  1_800_000,
);

testEachPlace(
  "after any steps in %s, every surviving revision is what the model says",
  (place) => checkModel(RUNS.numRuns, PLACES[place]),
  1_800_000,
);
