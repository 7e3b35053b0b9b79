/** Reading a long delta, which it trusts no more than any other input. */

import { BLOCK_SIZE } from "../bytes/blocks.js";
import { get32 } from "../bytes/fields.js";
import { decompress } from "../format/pack-layout.js";
import { copyInto, copyOf } from "../support/arrays.js";
import { bisect } from "../support/lists.js";
import type { Recent } from "../support/recent.js";
import { readUInt64 } from "../zip/records.js";
import { SEGMENT_ROW } from "./encode.js";
import { type Commands, corruptDelta, decodeSegment, LONGEST_SEGMENT } from "./segment.js";

/** The bytes of a delta. */
export interface DeltaBytes {
  length: number;
  read(position: number, length: number): Promise<Uint8Array>;
}

export interface DeltaSizes {
  /** Of the result. */
  size: number;
  baseSize: number;
}

export type SegmentCache = Recent<object, Commands>;

interface Row {
  at: number;
  length: number;
  start: number;
  end: number;
}

export class LongDelta {
  readonly size: number;
  /** Of each block of the result. */
  readonly crcs: Uint32Array;
  readonly #bytes: DeltaBytes;
  readonly #baseSize: number;
  readonly #rows: Row[] = [];
  readonly #cache: SegmentCache;

  private constructor(
    bytes: DeltaBytes,
    { size, baseSize }: DeltaSizes,
    table: Uint8Array,
    count: number,
    cache: SegmentCache,
  ) {
    this.size = size;
    this.#bytes = bytes;
    this.#baseSize = baseSize;
    this.#cache = cache;
    let [at, start] = [0, 0];
    for (let row = 0; row < count; row++) {
      const [length, makes] = [get32(table, SEGMENT_ROW * row), readUInt64(table, SEGMENT_ROW * row + 4)];
      if (length > 2 * LONGEST_SEGMENT || makes === 0) throw corruptDelta();
      this.#rows.push({ at, length, start, end: start + makes });
      [at, start] = [at + length, start + makes];
    }
    if (start !== size || at + table.length + 4 !== bytes.length) throw corruptDelta();
    const sums = table.subarray(SEGMENT_ROW * count);
    this.crcs = Uint32Array.from({ length: sums.length / 4 }, (_, block) => get32(sums, 4 * block));
  }

  static async open(bytes: DeltaBytes, sizes: DeltaSizes, cache: SegmentCache): Promise<LongDelta> {
    const last = await bytes.read(Math.max(0, bytes.length - 4), Math.min(4, bytes.length));
    const count = last.length === 4 ? get32(last) : Number.POSITIVE_INFINITY;
    const length = SEGMENT_ROW * count + 4 * Math.ceil(sizes.size / BLOCK_SIZE);
    // Every segment but the last takes 128 KiB of commands to fill, and each command makes some bytes.
    if (length + 4 > bytes.length || count > 1 + sizes.size / 4096) throw corruptDelta();
    const table = await bytes.read(bytes.length - 4 - length, length);
    if (table.length < length) throw corruptDelta();
    return new LongDelta(bytes, sizes, table, count, cache);
  }

  /**
   * `wanted` has three numbers for each range of the result: its start, its length, and where in `output` it goes.
   * This fills in what the delta inserts, and returns what is left, as such ranges of the base.
   */
  async resolve(wanted: number[], output: Uint8Array): Promise<number[]> {
    const left: number[] = [];
    let row: Row | undefined;
    let commands!: Commands;
    let nth = 0;
    for (let range = 0; range < wanted.length; range += 3) {
      let at = wanted[range];
      const end = at + wanted[range + 1];
      const shift = wanted[range + 2] - at;
      while (at < end) {
        if (!row || at < row.start || at >= row.end) {
          row = this.#rowAt(at);
          commands = await this.#commands(row);
          nth = 0;
        }
        const { ends, sources, bytes } = commands;
        // Ranges mostly come in order, so the command is the last one or the next.
        if (at >= ends[nth]) nth++;
        if (at >= ends[nth] || (nth > 0 && at < ends[nth - 1])) nth = commandAt(ends, at);
        const offset = at - (nth > 0 ? ends[nth - 1] : row.start);
        const length = Math.min(end, ends[nth]) - at;
        if (sources[nth] >= 0) left.push(sources[nth] + offset, length, at + shift);
        else copyInto(bytes, output, at + shift, offset - 1 - sources[nth], offset - 1 - sources[nth] + length);
        at += length;
      }
    }
    return left;
  }

  #rowAt(position: number): Row {
    return this.#rows[bisect(this.#rows.length, (row) => this.#rows[row].end > position)];
  }

  #commands(row: Row): Promise<Commands> {
    return this.#cache.get(row, async () => {
      const bytes = decompress(await this.#bytes.read(row.at, row.length), LONGEST_SEGMENT + 64);
      // A short result would keep all of the decoder's buffer alive.
      return decodeSegment(copyOf(bytes), row.start, row.end, this.#baseSize);
    });
  }
}

function commandAt(ends: Float64Array, position: number): number {
  return bisect(ends.length, (nth) => ends[nth] > position);
}
