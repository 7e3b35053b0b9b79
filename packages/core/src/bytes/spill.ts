import { badEntry } from "../support/errors.js";
import { type Chunks, Queue } from "../support/flow.js";
import { BLOCK_SIZE, type Blocks, inBlocks } from "./blocks.js";
import { scratchFile } from "./scratch-file.js";

const BLOCKS_IN_MEMORY = 48;

/** Makes a stream readable anywhere. It is read as far as need be, and kept in memory and then in a scratch file. */
export function spilled(chunks: Chunks, size: number): Blocks {
  const source = inBlocks(chunks);
  const inMemory: Uint8Array[] = [];
  const scratch = scratchFile();
  const queue = new Queue();
  let kept = 0;
  let failure: unknown;
  const placeOf = (block: number): number => (block - BLOCKS_IN_MEMORY) * BLOCK_SIZE;
  const keepUpTo = async (block: number): Promise<void> => {
    for (; kept <= block; kept++) {
      const { done, value } = await source.next();
      if (done) throw badEntry("it holds fewer bytes than it declares");
      if (kept < BLOCKS_IN_MEMORY) inMemory.push(value);
      else await scratch.write(placeOf(kept), value);
    }
  };
  return {
    size,
    blockSize: BLOCK_SIZE,
    read: (block) =>
      queue.run(async () => {
        if (!failure) await keepUpTo(block).catch((error: unknown) => (failure = error));
        if (block >= kept) throw failure;
        return inMemory[block] ?? scratch.read(placeOf(block), BLOCK_SIZE);
      }),
    close: () => queue.run(() => source.return(undefined)).then(() => scratch.close()),
  };
}
