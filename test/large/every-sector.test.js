import { expect, test } from "vitest";
import { noise, openArchive, put, scratch } from "../kit/kit.js";
import { alwaysProtected, every, historyIn, packed, repaired, SECTOR, spoiled, unhealed } from "../kit/parity.js";
import { flipped } from "../kit/zip-bytes.js";

const zeroed = (bytes, at) => Buffer.from(bytes).fill(0, at, Math.min(at + SECTOR, bytes.length));

test.each([
  ["a packed archive", () => packed(200)],
  ["a protected archive with 200 small commits", () => alwaysProtected(200)],
])(
  "every sector of %s comes back, whether it reads as zeros or as noise",
  async (_, make) => {
    const [box, bytes] = [scratch(), await make()];
    const sectors = every(SECTOR, bytes.length);
    expect(sectors.length).toBeGreaterThan(70);
    const either = (_bytes, at) => (at % (2 * SECTOR) ? zeroed : spoiled)(bytes, at);
    expect(await unhealed(box, bytes, sectors, either)).toEqual([]);
  },
  600_000,
);

test("a flipped bit in each third byte of the last 1,500, and in each 101st before them, is found and healed", async () => {
  const [box, bytes] = [scratch(), await alwaysProtected(3)];
  const places = every(1, bytes.length).filter((at) => at % 101 === 0 || (at >= bytes.length - 1500 && at % 3 === 0));
  const damage = (_, at) => flipped(bytes, at, 1 << (at % 8));
  expect(await unhealed(box, bytes, places, damage)).toEqual([]);
  const unseen = [];
  for (const at of places) {
    const isSound = await openArchive(damage(bytes, at)).then(
      async (archive) => (await archive.verify()).ok,
      () => false,
    );
    if (isSound) unseen.push(at - bytes.length);
  }
  expect(unseen).toEqual([]);
}, 600_000);

test("a protected 30 MB archive outlasts a burst of 1 MiB anywhere, and a cut of 64 KiB", async () => {
  const [box, archive] = [scratch(), await openArchive(new Uint8Array())];
  for (let revision = 1; revision <= 3; revision++) await put(archive, { [`f${revision % 2}`]: noise(1e7, revision) });
  await archive.protect();
  const bytes = await archive.bytes();
  const burst = (_, at) => spoiled(bytes, at, 1 << 20);
  expect(await unhealed(box, bytes, [0, 7_777_777, 29_400_000, 30_100_000], burst)).toEqual([]);
  expect(await unhealed(box, bytes, [64 << 10], (_, cut) => bytes.subarray(0, -cut))).toEqual([]);
  // These take the directory's parity with them, so the directory is made anew.
  for (const before of [1 << 20, (1 << 20) + 500]) {
    const result = await repaired(box, burst(bytes, bytes.length - before));
    expect([result.lost, await historyIn(result.bytes)]).toEqual([[], await historyIn(bytes)]);
  }
}, 600_000);
