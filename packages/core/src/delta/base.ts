import type { Blocks } from "../bytes/blocks.js";
import { sharedAfter, sharedBefore } from "../bytes/compare.js";
import { copyInto } from "../support/arrays.js";
import { ignore } from "../support/flow.js";
import { Recent } from "../support/recent.js";

const CACHE_BYTES = 48 << 20;
const BLOCKS_AHEAD = 2;

/** What a delta copies from. It keeps the blocks that were last used, and reads ahead of a reader who goes in order. */
export class Base {
  readonly size: number;
  readonly blockSize: number;
  /** How many blocks have had to be read. */
  loads = 0;
  readonly #blocks: Blocks;
  readonly #cache = new Recent<number>(CACHE_BYTES);
  readonly #ahead = new Set<Promise<unknown>>();
  #last: { block: number; bytes: Uint8Array } | undefined;

  constructor(blocks: Blocks) {
    this.size = blocks.size;
    this.blockSize = blocks.blockSize;
    this.#blocks = blocks;
  }

  isAtHand(position: number): boolean {
    return this.#cache.has(Math.floor(position / this.blockSize));
  }

  /** The block that holds a position. */
  async blockAt(position: number): Promise<Uint8Array> {
    const block = Math.floor(position / this.blockSize);
    if (this.#last?.block === block) return this.#last.bytes;
    const loading = this.#load(block);
    const inOrder = this.#cache.has(block - 1) && this.#cache.has(block - 2);
    for (let next = block + 1; inOrder && next <= block + BLOCKS_AHEAD && next * this.blockSize < this.size; next++) {
      const early: Promise<unknown> = this.#load(next)
        .then(ignore, ignore)
        .finally(() => this.#ahead.delete(early));
      this.#ahead.add(early);
    }
    const bytes = await loading;
    this.#last = { block, bytes };
    return bytes;
  }

  async copy(source: number, length: number, target: Uint8Array, at: number): Promise<void> {
    for (let done = 0; done < length; ) {
      const offset = (source + done) % this.blockSize;
      done += copyInto(await this.blockAt(source + done), target, at + done, offset, offset + length - done);
    }
  }

  /** How many of `bytes` from `at` on, up to `most`, are those of the base from `source` on. */
  async sharedAfter(source: number, bytes: Uint8Array, at: number, most: number = bytes.length): Promise<number> {
    const limit = Math.min(most, bytes.length - at, this.size - source);
    let shared = 0;
    for (let whole = true; whole && shared < limit; ) {
      const block = await this.blockAt(source + shared);
      const offset = (source + shared) % this.blockSize;
      const reach = Math.min(limit - shared, block.length - offset);
      const found = sharedAfter(block, offset, bytes, at + shared, reach);
      shared += found;
      whole = found === reach;
    }
    return shared;
  }

  /** How many of `bytes` before `at`, up to `most`, are those of the base before `source`. */
  async sharedBefore(source: number, bytes: Uint8Array, at: number, most: number): Promise<number> {
    const limit = Math.min(most, source);
    let shared = 0;
    for (let whole = true; whole && shared < limit; ) {
      const offset = ((source - shared - 1) % this.blockSize) + 1;
      const reach = Math.min(limit - shared, offset);
      const found = sharedBefore(await this.blockAt(source - shared - 1), offset, bytes, at - shared, reach);
      shared += found;
      whole = found === reach;
    }
    return shared;
  }

  async close(): Promise<void> {
    await Promise.all(this.#ahead);
    await this.#blocks.close?.();
  }

  #load(block: number): Promise<Uint8Array> {
    return this.#cache.get(block, () => {
      this.loads++;
      return this.#blocks.read(block);
    });
  }
}
