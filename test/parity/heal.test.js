// What parity heals, what zv says of it, and what happens past it.

import { expect, test } from "vitest";
import { repair } from "../../packages/core/src/repair/repair.ts";
import { LIBRARY, noise, openArchive, prose, put, scratch } from "../kit/kit.js";
import {
  alwaysProtected,
  every,
  grown,
  historyIn,
  packed,
  parityIn,
  repaired,
  SECTOR,
  spoiled,
  unhealed,
} from "../kit/parity.js";
import { SimulatedDisk, systemError } from "../kit/simulated-disk.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const { canHeal } = await import(LIBRARY);
const inData = (bytes, name) => dissect(bytes).entries.findLast((entry) => entry.name === name).dataAt + 5;

test("a lost sector anywhere in a freshly packed archive comes back byte for byte", async () => {
  const bytes = await packed(25);
  expect(await unhealed(scratch(), bytes, every(SECTOR, bytes.length))).toEqual([]);
});

test("a cut is healed as far as the directory's parity reaches, and past that no version is lost", async () => {
  const [box, bytes] = [scratch(), await packed(25)];
  expect(await unhealed(box, bytes, [1, 22, 900, SECTOR], (_, cut) => bytes.subarray(0, -cut))).toEqual([]);
  const [span] = parityIn(bytes);
  for (const damaged of [bytes.subarray(0, span.end - 900), spoiled(bytes, span.end - 900, bytes.length)]) {
    const result = await repaired(box, damaged);
    expect([result.lost, await historyIn(result.bytes)]).toEqual([[], await historyIn(bytes)]);
    expect(parityIn(result.bytes)).toHaveLength(2);
  }
});

test("verify and a read say that parity heals the damage, and the command that they name does", async () => {
  const bytes = await packed(25);
  const box = scratch({ "a.zip": flipped(bytes, inData(bytes, ".zv/pack1/block0")) });
  const advice = 'Its parity can heal all of this: "zv repair a.zip -o a-repaired.zip" loses nothing.';
  expect(box.run(["verify", "a.zip"])).toMatchObject({ code: 4, out: expect.stringContaining(advice) });
  expect(JSON.parse(box.run(["verify", "a.zip", "--json"]).out)).toMatchObject({ ok: false, healable: true });
  for (const [command, ...args] of [
    ["cat", "f1", "--at", 1],
    ["extract", "--at", 1, "-o", "out"],
    ["grep", "--all", "value 1"],
    ["vacuum"],
  ])
    expect(box.run([command, "a.zip", ...args]), command).toMatchObject({
      code: 4,
      err: expect.stringContaining(advice),
    });
  expect(box.zv("repair", "a.zip", "-o", "a-repaired.zip")).toMatch(/^Healed 1 B from parity\. Saved 25 versions/);
  expect(box.bytes("a-repaired.zip").equals(bytes)).toBe(true);
});

test("an archive that no longer opens, or no longer looks like a zip, is said to be healable too", async () => {
  const bytes = await packed(25);
  const box = scratch({ "cut.zip": bytes.subarray(0, -30), "both.zip": Buffer.alloc(bytes.length) });
  box.write({
    "both.zip": Buffer.from(bytes)
      .fill(0, 0, 900)
      .fill(0, bytes.length - 900),
  });
  expect(box.fails(4, "verify", "cut.zip")).toContain("can heal all of this");
  expect(box.run(["ls", "both.zip"]).err).toContain("can heal all of this");
  expect([await canHeal(bytes.subarray(0, -30)), await canHeal(await grown(2))]).toEqual([true, undefined]);
});

test("damage past the parity is not promised to heal, and the rest is saved", async () => {
  const bytes = await packed(60);
  const box = scratch({ "a.zip": spoiled(bytes, inData(bytes, ".zv/pack1/block0"), 40_000) });
  expect(box.run(["verify", "a.zip"]).out).toContain("cannot heal all of this");
  expect(box.run(["repair", "a.zip", "-o", "b.zip"]).code).toBe(3);
  expect(box.zv("cat", "b.zip", "f0")).toBe(String(await (await openArchive(bytes)).read("f0")));
});

test("a commit after a pack is not covered, and the pack still is", async () => {
  const archive = await openArchive(await packed(25));
  await put(archive, { later: noise(3000) });
  const [box, bytes] = [scratch(), await archive.bytes()];
  expect((await archive.info()).unprotectedBytes).toBeGreaterThan(3000);
  expect(await unhealed(box, bytes, [0, inData(bytes, ".zv/pack1/index")])).toEqual([]);

  const damaged = flipped(flipped(bytes, inData(bytes, "later")), inData(bytes, ".zv/pack1/block0"));
  expect((await (await openArchive(damaged)).verify()).healable).toBe(false);
  const { lost, versions } = await repaired(box, damaged);
  expect([lost.map(({ name }) => name), versions]).toEqual([["later", null], 25]);
});

test("verify finds rot that no entry's own sums show: in a mode, in a local time, and in the parity", async () => {
  const bytes = await alwaysProtected();
  const [{ centralAt, start }] = dissect(bytes).files;
  const places = [centralAt + 40, start + 10, ...parityIn(bytes).flatMap((each) => [each.start + 10, each.end - 99])];
  for (const at of places)
    expect(await (await openArchive(flipped(bytes, at, 1))).verify(), `at ${at}`).toMatchObject({
      ok: false,
      healable: true,
    });
  expect(await unhealed(scratch(), bytes, places, (_, at) => flipped(bytes, at, 1))).toEqual([]);
});

test("the parity of an archive that is stored inside another heals neither the wrong bytes nor the wrong file", async () => {
  const inner = await alwaysProtected(3);
  const archive = await openArchive(new Uint8Array());
  await put(archive, { "inner.zip": inner, a: "one" }, { level: 0 });
  const [box, plain] = [scratch(), await archive.bytes()];
  expect(await canHeal(flipped(plain, 300))).toBeUndefined();
  await archive.protect();
  const bytes = await archive.bytes();
  expect(await unhealed(box, bytes, [0, 300, inner.length - 500])).toEqual([]);
});

test("a repair reads on past a sector that the disk will not give", async () => {
  const bytes = await packed(25);
  for (const sector of [0, 3, Math.floor((bytes.length - 1) / SECTOR)]) {
    const [disk, output] = [new SimulatedDisk(bytes), new SimulatedDisk()];
    const open = disk.open.bind(disk);
    let refusals = 0;
    disk.open = async () => {
      const file = await open();
      const isBad = (at, length) => at < (sector + 1) * SECTOR && at + length > sector * SECTOR && ++refusals;
      return {
        ...file,
        read: (at, length) => (isBad(at, length) ? Promise.reject(systemError("EIO")) : file.read(at, length)),
      };
    };
    expect(await repair(disk, output, {}, {})).toMatchObject({
      lost: [],
      notices: [expect.stringContaining("the disk could not read 4.1 kB")],
    });
    expect([output.archive.bytes.equals(bytes), refusals < 10]).toEqual([true, true]);
  }
});

test.each(["index", "records"])(
  "without parity, one wrong byte anywhere in a pack's %s loses nothing",
  async (table) => {
    const archive = await openArchive(new Uint8Array());
    for (let revision = 1; revision < 6; revision++) await put(archive, { a: prose(9 + revision) });
    await archive.pack();
    const [box, bytes] = [scratch(), await archive.bytes()];
    const { dataAt, end } = dissect(bytes).entries.find(({ name }) => name === `.zv/pack1/${table}`);
    expect(parityIn(bytes)).toEqual([]);
    for (const at of [dataAt, dataAt + 1, (dataAt + end) >> 1, end - 1]) {
      const result = await repaired(box, flipped(bytes, at, 1 + (at % 255)));
      expect([result.lost, await historyIn(result.bytes)]).toEqual([[], await historyIn(bytes)]);
    }
  },
);
