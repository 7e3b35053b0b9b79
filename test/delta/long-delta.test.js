// Making long deltas and reading through them, without an archive.

import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { BLOCK_SIZE, rangeOf } from "../../packages/core/src/bytes/blocks.ts";
import { chained } from "../../packages/core/src/delta/chain.ts";
import { encodeDelta, NoGain } from "../../packages/core/src/delta/encode.ts";
import { LongDelta } from "../../packages/core/src/delta/long-delta.ts";
import { Job } from "../../packages/core/src/operation/job.ts";
import { Recent } from "../../packages/core/src/support/recent.ts";
import { noise } from "../kit/data.js";

const BASE = noise(3 * BLOCK_SIZE + 1234);

/** It notes the blocks that are read, and its closing. */
function blocksOf(bytes, blockSize = BLOCK_SIZE) {
  const calls = [];
  const read = async (block) => calls.push(block) && bytes.subarray(block * blockSize, (block + 1) * blockSize);
  return { size: bytes.length, blockSize, read, close: async () => void calls.push("close"), calls };
}

function encode(base, target, { mostBytes = target.length, signal } = {}) {
  return buffer(encodeDelta(base, { size: target.length, contents: () => [target], mostBytes }, new Job({ signal })));
}

function openDelta(delta, base, target) {
  const bytes = { length: delta.length, read: async (at, length) => delta.subarray(at, at + length) };
  return LongDelta.open(bytes, { size: target.length, baseSize: base.length }, new Recent(1 << 20));
}

const whole = (deltas, root) => buffer(rangeOf(chained(deltas, root)));
const spliced = (bytes, at, removed, added = Buffer.alloc(0)) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);

function scattered() {
  const bytes = Buffer.from(BASE);
  for (let at = 0; at < bytes.length; at += 10_000) bytes[at]++;
  return bytes;
}

test.each([
  ["no change", 0, () => BASE],
  ["an insertion at the start", 7, () => spliced(BASE, 0, 0, noise(7, 1))],
  ["an overwrite across two blocks", 100, () => spliced(BASE, BLOCK_SIZE - 50, 100, noise(100, 1))],
  ["a removal of more than a block", 0, () => spliced(BASE, 5000, 1.5 * BLOCK_SIZE)],
  ["an addition of several segments", 300_000, () => spliced(BASE, BASE.length, 0, noise(300_000, 1))],
  ["a cut at the end of a block", 0, () => BASE.subarray(0, 2 * BLOCK_SIZE)],
  ["a swap of its halves", 0, () => Buffer.concat([BASE.subarray(1_600_001), BASE.subarray(0, 1_600_001)])],
  ["scattered changes", 1000, scattered],
])("after %s, a delta gives the target, and holds little but what is new", async (_, fresh, edit) => {
  const target = edit();
  const delta = await encode(blocksOf(BASE), target);
  expect(delta.length).toBeLessThan(fresh + 200);
  expect((await whole([await openDelta(delta, BASE, target)], blocksOf(BASE, 65_536))).equals(target)).toBe(true);
});

test("a range is traced through a chain, and takes only the root's blocks that it needs", async () => {
  const deltas = [];
  let version = BASE;
  for (let round = 1; round <= 4; round++) {
    const next = spliced(version, 2 * BLOCK_SIZE + 1000 * round, 1500, noise(700 * round, round));
    deltas.unshift(await openDelta(await encode(blocksOf(version), next), version, next));
    version = next;
  }
  const [root, start, end] = [blocksOf(BASE), 2 * BLOCK_SIZE + 500, 2 * BLOCK_SIZE + 9000];
  expect((await buffer(rangeOf(chained(deltas, root), start, end))).equals(version.subarray(start, end))).toBe(true);
  expect(root.calls).toEqual([2, "close"]);
  expect((await whole(deltas, blocksOf(BASE))).equals(version)).toBe(true);
});

test("a delta is given up for unrelated contents, at its limit and at an abort, and the base is closed", async () => {
  for (const [target, options, error] of [
    [noise(BASE.length, 1), {}, NoGain],
    [spliced(BASE, 0, 0, noise(5000, 1)), { mostBytes: 4000 }, NoGain],
    [BASE, { signal: AbortSignal.abort() }, "interrupted"],
  ]) {
    const base = blocksOf(BASE);
    await expect(encode(base, target, options)).rejects.toThrow(error);
    expect(base.calls.at(-1)).toBe("close");
  }
});

test("a wrong byte in the base fails the block that copies it, and no other", async () => {
  const result = chained(
    [await openDelta(await encode(blocksOf(BASE), BASE), BASE, BASE)],
    blocksOf(spliced(BASE, BLOCK_SIZE, 1, Buffer.of(BASE[BLOCK_SIZE] ^ 1))),
  );
  await expect(result.read(1)).rejects.toThrow("CRC-32");
  expect((await result.read(0)).equals(BASE.subarray(0, BLOCK_SIZE))).toBe(true);
});

test("a delta that is cut, or has any bit flipped, is an error or still gives the target", async () => {
  const base = BASE.subarray(0, 20_000);
  const target = spliced(base, 9000, 10, Buffer.from("an edit"));
  const delta = await encode(blocksOf(base), target);
  const outcomeOf = (bytes) =>
    openDelta(bytes, base, target)
      .then((opened) => whole([opened], blocksOf(base)))
      .then(
        (result) => (result.equals(target) ? "right" : "wrong"),
        ({ code }) => code,
      );
  const outcomes = new Set([await outcomeOf(delta)]);
  for (let at = 0; at < delta.length; at++) {
    expect(await outcomeOf(delta.subarray(0, at))).toBe("DAMAGED");
    for (let bit = 1; bit < 256; bit *= 2)
      outcomes.add(await outcomeOf(spliced(delta, at, 1, Buffer.of(delta[at] ^ bit))));
  }
  expect([...outcomes]).toEqual(["right", "DAMAGED"]);
});
