/** What every decoder reads from, and how it fails. */

import { joined } from "../support/arrays.js";
import { badEntry, type ZvError } from "../support/errors.js";

/** `size` is what the entry declares. The caller checks it, and a decoder uses it to bound its memory. */
export type Decoder = (input: Input, entry: { size: number; flags: number }) => AsyncGenerator<Uint8Array>;

export function corrupt(detail?: string): ZvError {
  return badEntry(`its compressed data is corrupt${detail ? ` (${detail})` : ""}`);
}

export function cutShort(): ZvError {
  return badEntry("its compressed data is cut short");
}

export function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => 256 * value + byte, 0);
}

/** Chunks, as bytes that synchronous code can run over once enough of them are at hand. */
export class Input {
  bytes: Uint8Array = new Uint8Array(0);
  /** The first byte that has not been used. */
  at = 0;
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
    this.#chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  /** Brings `count` bytes to hand. False if there are fewer, and then all of them are at hand. */
  async has(count: number): Promise<boolean> {
    if (this.left >= count) return true;
    const parts = this.left > 0 ? [this.bytes.subarray(this.at)] : [];
    let length = this.left;
    while (length < count) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      parts.push(value);
      length += value.length;
    }
    [this.bytes, this.at] = [parts.length === 1 ? parts[0] : joined(parts), 0];
    return length >= count;
  }

  async take(count: number): Promise<Uint8Array> {
    if (!(await this.has(count))) throw cutShort();
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  /** At least one byte, and at most `most`. */
  async takeSome(most: number): Promise<Uint8Array> {
    await this.has(1);
    return this.take(Math.max(1, Math.min(most, this.left)));
  }

  async *rest(): AsyncGenerator<Uint8Array> {
    while (await this.has(1)) yield this.take(this.left);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
