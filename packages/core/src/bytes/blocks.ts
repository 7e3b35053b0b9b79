/** Contents that are too large to hold, and can be read anywhere, a block at a time. */

import { allocate, CORES } from "#runtime";
import { inOrder } from "../support/flow.js";

/** The size of the blocks that zv writes. */
export const BLOCK_SIZE = 1 << 20;

export interface Blocks {
  readonly size: number;
  /** Only the last block may be shorter. */
  readonly blockSize: number;
  read(block: number): Promise<Uint8Array>;
  close?(): Promise<void>;
}

/** How many blocks to work on at once. Node's thread pool has four threads, unless it is told otherwise. */
export function widthFor(blockSize: number): number {
  return blockSize > 4 * BLOCK_SIZE ? 3 : 2 * CORES;
}

/** Reads a range, several blocks at once, and closes the blocks. */
export async function* rangeOf(blocks: Blocks, start = 0, end: number = blocks.size): AsyncGenerator<Uint8Array> {
  const { blockSize } = blocks;
  function* wanted(): Generator<number> {
    for (let block = Math.floor(start / blockSize); block * blockSize < end; block++) yield block;
  }
  try {
    yield* inOrder(wanted(), widthFor(blockSize), async (block) =>
      (await blocks.read(block)).subarray(Math.max(0, start - block * blockSize), end - block * blockSize),
    );
  } finally {
    await blocks.close?.();
  }
}

/** Regroups chunks into fresh blocks of `BLOCK_SIZE`, so that a source may reuse its buffers. The last may be shorter. */
export async function* inBlocks(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let block: Uint8Array | undefined;
  let [used, isFirst] = [0, true];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const piece = chunk.subarray(at, at + BLOCK_SIZE - used);
      // Short contents mostly come as one piece, and need no whole block.
      block ??= allocate(isFirst ? piece.length : BLOCK_SIZE);
      if (used + piece.length > block.length) {
        const whole = allocate(BLOCK_SIZE);
        whole.set(block);
        block = whole;
      }
      block.set(piece, used);
      at += piece.length;
      used += piece.length;
      if (used < BLOCK_SIZE) continue;
      yield block;
      [block, used, isFirst] = [undefined, 0, false];
    }
  }
  if (block) yield block.subarray(0, used);
}
