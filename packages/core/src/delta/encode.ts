/** Writing a long delta: its segments, each compressed alone, and then the table that finds them. */

import { allocate, brotli, crc32 } from "#runtime";
import { BLOCK_SIZE, type Blocks, inBlocks, widthFor } from "../bytes/blocks.js";
import { put32 } from "../bytes/fields.js";
import type { Job } from "../operation/job.js";
import { joined } from "../support/arrays.js";
import { type Chunks, inOrder } from "../support/flow.js";
import { looksCompressible } from "../zip/deflate.js";
import { writeUInt64 } from "../zip/records.js";
import { Base } from "./base.js";
import { Search } from "./search.js";
import type { Segment } from "./segment.js";

export const SEGMENT_ROW = 12;
/** The first segments get Brotli's quality 9, and the rest 5, which is three times as fast. */
const BEST_SEGMENTS = 16;

/** Thrown where a delta would not be enough smaller than the contents. */
export class NoGain extends Error {}

export interface Target {
  size: number;
  contents(): Chunks;
  /** A delta that is longer than this is given up. */
  mostBytes: number;
}

/** The delta's bytes. It counts the target's as progress, and closes the base. */
export async function* encodeDelta(from: Blocks, target: Target, job: Job): AsyncGenerator<Uint8Array> {
  const base = new Base(from);
  const crcs: number[] = [];
  async function* segments(): AsyncGenerator<Segment> {
    const search = new Search(base, job);
    let probed = false;
    for await (const block of job.count(inBlocks(target.contents()))) {
      crcs.push(crc32(block));
      await search.feed(block);
      if (!probed && search.copied < search.seen / 2) {
        if (!(await search.isPromising(target.contents(), target.size))) throw new NoGain();
        probed = true;
      }
      yield* search.segments.finished.splice(0);
    }
    search.segments.finish();
    yield* search.segments.finished;
  }

  let count = 0;
  const compressed = async ({ bytes, makes }: Segment): Promise<Segment> => {
    const quality = looksCompressible(bytes) ? (count++ < BEST_SEGMENTS ? 9 : 5) : 1;
    return { makes, bytes: await brotli(bytes, quality) };
  };
  const rows: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const { bytes, makes } of inOrder(segments(), widthFor(BLOCK_SIZE), compressed)) {
      length += bytes.length;
      if (length > target.mostBytes) throw new NoGain();
      const row = allocate(SEGMENT_ROW);
      put32(row, bytes.length, 0);
      writeUInt64(row, makes, 4);
      rows.push(row);
      yield bytes;
    }
  } finally {
    await base.close();
  }
  const sums = allocate(4 * crcs.length + 4);
  for (const [block, value] of [...crcs, rows.length].entries()) put32(sums, value, 4 * block);
  yield joined([...rows, sums]);
}
