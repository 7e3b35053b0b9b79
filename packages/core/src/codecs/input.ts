/** What every decoder reads from, and how it fails. */

import { badEntry, type ZvError } from "../support/errors.js";
import type { Chunks } from "../support/flow.js";

/** `size` is what the entry declares. The caller checks it, and a decoder uses it to bound its memory. */
export type Decoder = (input: Input, entry: { size: number; flags: number }) => AsyncGenerator<Buffer>;

export function corrupt(detail?: string): ZvError {
  return badEntry(`its compressed data is corrupt${detail ? ` (${detail})` : ""}`);
}

export function cutShort(): ZvError {
  return badEntry("its compressed data is cut short");
}

/** Chunks, as bytes that synchronous code can run over once enough of them are at hand. */
export class Input {
  bytes: Buffer = Buffer.alloc(0);
  /** The first byte that has not been used. */
  at = 0;
  readonly #chunks: AsyncIterator<Buffer> | Iterator<Buffer>;

  constructor(chunks: Chunks) {
    this.#chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  /** Brings `count` bytes to hand. False if there are fewer, and then all of them are at hand. */
  async has(count: number): Promise<boolean> {
    while (this.left < count) {
      const { done, value } = await this.#chunks.next();
      if (done) return false;
      this.bytes = this.left > 0 ? Buffer.concat([this.bytes.subarray(this.at), value]) : value;
      this.at = 0;
    }
    return true;
  }

  async take(count: number): Promise<Buffer> {
    if (!(await this.has(count))) throw cutShort();
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  /** At least one byte, and at most `most`. */
  async takeSome(most: number): Promise<Buffer> {
    await this.has(1);
    return this.take(Math.max(1, Math.min(most, this.left)));
  }

  async *rest(): AsyncGenerator<Buffer> {
    while (await this.has(1)) yield this.take(this.left);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
