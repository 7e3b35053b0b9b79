/** Computing sets. The code is linear, so threads take a batch of slices each, and their results add up. */

import { md5, startMd5 } from "#runtime";
import type { Read } from "../bytes/bytes.js";
import type { Job } from "../operation/job.js";
import { Pool, type Task } from "../operation/pool.js";
import { badEntry } from "../support/errors.js";
import { inOrder } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { combine, recoveryFactors } from "./galois.js";
import { encodeIndex, encodeRecovery, HEAD_SIZE, sumsOf } from "./packets.js";
import { encodeEntry, exponentsOf, nameOf, type ParitySet, slicesIn } from "./set.js";

const BATCH_BYTES = 6 << 20;
const BATCHES_AT_ONCE = 5;
/** Worth two more threads. They keep up with the MD5 of the whole, which only one can work on. */
const MOST_WORK = 9 << 20;

interface Batch {
  bytes: Uint8Array;
  sliceSize: number;
  factors: number[][];
}

export function slicesOf(bytes: Uint8Array, sliceSize: number): Uint8Array[] {
  const length = Math.ceil(bytes.length / sliceSize);
  return Array.from({ length }, (_, index) => bytes.subarray(index * sliceSize, (index + 1) * sliceSize));
}

export const parityTask: Task<Batch, { bytes: Uint8Array; sums: Uint8Array }> = {
  name: "parity",
  run({ bytes, sliceSize, factors }) {
    const slices = slicesOf(bytes, sliceSize);
    return { bytes: combine(slices, factors, sliceSize), sums: sumsOf(slices, sliceSize) };
  },
};

/** A set's bytes in whole slices, a few megabytes at a time. `first` is the number of a batch's first slice. */
export function batchesOf(set: ParitySet, read: Read): AsyncGenerator<{ first: number; bytes: Uint8Array }> {
  const step = 4 * Math.ceil(BATCH_BYTES / set.sliceSize / 4);
  const firsts = Array.from({ length: Math.ceil(slicesIn(set) / step) }, (_, batch) => batch * step);
  return inOrder(firsts, 2, async (first) => {
    const at = first * set.sliceSize;
    return { first, bytes: await read(set.start + at, Math.min(step * set.sliceSize, set.length - at)) };
  });
}

/** Hands over the entry of each set, header included, in order. */
export function makeEntries(
  sets: ParitySet[],
  read: Read,
  job: Job,
  take: (entry: Uint8Array) => unknown,
): Promise<void> {
  async function* batches(): AsyncGenerator<Batch & { set: ParitySet; hashes?: Hashes }> {
    for (const set of sets) {
      const [all, digest] = [recoveryFactors(slicesIn(set), exponentsOf(set)), startMd5()];
      let [headMd5, length]: [Uint8Array | undefined, number] = [undefined, 0];
      for await (const { first, bytes } of batchesOf(set, read)) {
        headMd5 ??= md5(bytes.subarray(0, HEAD_SIZE));
        digest.update(bytes);
        length += bytes.length;
        const hashes = length === set.length ? { md5: digest.digest(), headMd5 } : undefined;
        yield { set, hashes, bytes, sliceSize: set.sliceSize, factors: all.map((row) => row.slice(first)) };
      }
      if (length < set.length) throw badEntry("it is cut short");
    }
  }
  const work = sum(sets, ({ length }) => length);
  return Pool.with(job, Math.min(work / 4, MOST_WORK), async (pool) => {
    const results = inOrder(batches(), BATCHES_AT_ONCE, async ({ set, hashes, ...batch }) => {
      job.advance(batch.bytes.length);
      return { set, hashes, ...(await pool.run(parityTask, batch)) };
    });
    let [recovery, sums]: [Uint8Array | undefined, Uint8Array[]] = [undefined, []];
    for await (const result of results) {
      recovery = recovery ? added(recovery, result.bytes) : result.bytes;
      sums.push(result.sums);
      if (!result.hashes) continue;
      await take(entryFrom(result.set, result.hashes, sums, recovery));
      [recovery, sums] = [undefined, []];
    }
  });
}

type Hashes = { md5: Uint8Array; headMd5: Uint8Array };

function entryFrom(set: ParitySet, hashes: Hashes, sums: Uint8Array[], recovery: Uint8Array): Uint8Array {
  const { setId, index } = encodeIndex({ ...set, ...hashes, name: nameOf(set), sums });
  const slices = slicesOf(recovery, set.sliceSize);
  return encodeEntry(set, index, (exponent) => encodeRecovery(setId, exponent, slices[exponent - 1]));
}

function added(total: Uint8Array, more: Uint8Array): Uint8Array {
  const [a, b] = [total, more].map(({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length / 4));
  for (let at = 0; at < a.length; at++) a[at] ^= b[at];
  return total;
}
