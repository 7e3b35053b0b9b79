// What is fetched for a read, from a place that is only a function.

import { expect, onTestFinished, test } from "vitest";
import { PageCache } from "../../packages/core/src/net/page-cache.ts";
import { remoteReader } from "../../packages/core/src/net/remote-reader.ts";
import { noise, seeded } from "../kit/data.js";

const PAGE = 64 << 10;
const BYTES = noise(40 * PAGE + 123);

/** `ranges` has what was fetched. A fetch fails while `isDown` is set. */
function remoteOf(bytes) {
  const remote = {
    ranges: [],
    fetched: () => remote.ranges.reduce((total, [start, end]) => total + end - start, 0),
    async fetch(start, end) {
      if (remote.isDown) throw new Error("down");
      remote.ranges.push([start, end]);
      return Buffer.from(bytes.subarray(start, end));
    },
  };
  return remote;
}

function cacheOf(bytes) {
  const remote = remoteOf(bytes);
  const cache = new PageCache(bytes.length, remote.fetch);
  onTestFinished(() => cache.close());
  const isRight = async (start, end) => (await cache.read(start, end)).equals(bytes.subarray(start, end));
  return { remote, isRight };
}

test("the tail costs no request, a long directory one, and an entry just its own bytes", async () => {
  const [remote, size] = [remoteOf(BYTES), BYTES.length];
  const tail = { start: size - 1000, bytes: BYTES.subarray(-1000) };
  const reader = remoteReader({ name: "a", stat: { size, stamp: "1" }, tail, fetch: remote.fetch, close() {} });
  for (const [start, length] of [
    [size - 22, 100],
    [size - 5000, 4978],
    [size - 6000, 1000],
    [10, 20],
  ]) {
    expect((await reader.read(start, length)).equals(BYTES.subarray(start, start + length))).toBe(true);
  }
  expect(remote.ranges).toEqual([
    [size - 5000 - PAGE, size - 1000],
    [10, 30],
  ]);
});

test("reads that overlap, even at once, fetch no byte twice", async () => {
  const [{ remote, isRight }, random] = [cacheOf(BYTES), seeded(1)];
  const reads = Array.from({ length: 100 }, () => {
    const start = Math.floor(random() * BYTES.length);
    return isRight(start, Math.min(BYTES.length, start + Math.floor(random() * 3 * PAGE)));
  });
  expect(await Promise.all([...reads, isRight(0, BYTES.length)])).not.toContain(false);
  expect(remote.fetched()).toBe(BYTES.length);
});

test("a run of reads is fetched ever further ahead, and a lone read is not", async () => {
  const { remote, isRight } = cacheOf(BYTES);
  for (const page of [30, ...Array(16).keys()]) expect(await isRight(page * PAGE, page * PAGE + 1)).toBe(true);
  expect(remote.ranges.map(([start, end]) => (end - start) / PAGE)).toEqual([1, 1, 1, 2, 4, 8]);
});

test("a fetch that failed is not remembered", async () => {
  const { remote, isRight } = cacheOf(BYTES);
  remote.isDown = true;
  await expect(isRight(0, 3 * PAGE)).rejects.toThrow("down");
  remote.isDown = false;
  expect(await isRight(PAGE, 3 * PAGE)).toBe(true);
});

test("more than memory holds is kept too", async () => {
  const bytes = noise(36 << 20);
  const { remote, isRight } = cacheOf(bytes);
  for (const step of [4 << 20, 3 << 20])
    for (let at = 0; at < bytes.length; at += step) expect(await isRight(at, at + step)).toBe(true);
  expect(remote.fetched()).toBe(bytes.length);
});
