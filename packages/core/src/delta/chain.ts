import { allocateOwn, crc32 } from "#runtime";
import { BLOCK_SIZE, type Blocks } from "../bytes/blocks.js";
import { badEntry } from "../support/errors.js";
import { Queue } from "../support/flow.js";
import { Base } from "./base.js";
import type { LongDelta } from "./long-delta.js";

/**
 * The result of a chain of deltas, of which the last builds on `root`. No version in between is made: a block is traced
 * through the chain as ranges, so each byte is copied once. Every block is checked.
 */
export function chained(deltas: LongDelta[], root: Blocks): Blocks {
  const [{ size, crcs }] = deltas;
  const base = new Base(root);
  // One block at a time keeps the root's readers in order, which is what lets it read ahead.
  const turns = new Queue();
  const rebuild = async (block: number): Promise<Uint8Array> => {
    const output = allocateOwn(Math.min(BLOCK_SIZE, size - block * BLOCK_SIZE));
    let ranges = [block * BLOCK_SIZE, output.length, 0];
    for (const delta of deltas) ranges = await delta.resolve(ranges, output);
    for (let range = 0; range < ranges.length; range += 3)
      await base.copy(ranges[range], ranges[range + 1], output, ranges[range + 2]);
    if (crc32(output) !== crcs[block]) throw badEntry("its CRC-32 does not match");
    return output;
  };
  return { size, blockSize: BLOCK_SIZE, read: (block) => turns.run(() => rebuild(block)), close: () => base.close() };
}
