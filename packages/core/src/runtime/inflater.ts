/**
 * Inflating (RFC 1951), for a runtime that has no zlib, and Deflate64 for all. That has a window of 64 KiB, two more codes
 * for distances, and 16 bits after length 285.
 */

import { BadData, type Chunks } from "./contract.js";

const WINDOW = 1 << 16;
const LONGEST_MATCH = 3 + 0xffff;
/** No block's header takes more input, and no symbol. */
const MARGIN = 1024;
/** Positions count bits, and have to fit in 31. */
const MOST_INPUT = 64 << 20;
const END_OF_BLOCK = 256;
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** By the next bits of input: 16 times the symbol that they start with, plus the length of its code. */
type Code = Uint16Array;
type Codes = [literals: Code, distances: Code];

let fixed: Codes | undefined;

const cutShort = (): BadData => new BadData("cut short", "it ends too soon");

/** At least 17 bits, the lowest of each byte first. Past the end they are zeros. */
function peek(bytes: Uint8Array, position: number): number {
  const at = position >> 3;
  const bits =
    at + 2 < bytes.length ? bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) : bytes[at] | (bytes[at + 1] << 8);
  return bits >> (position & 7);
}

class Inflater {
  input: Uint8Array = new Uint8Array(0);
  /** In bits. */
  position = 0;
  readonly output: Uint8Array;
  end = 0;
  readonly #is64: boolean;
  #isLast = false;
  /** What is left of a stored block, or the codes of another. Neither is set between blocks. */
  #stored = 0;
  #codes: Codes | undefined;

  constructor(output: Uint8Array, is64: boolean) {
    [this.output, this.#is64] = [output, is64];
  }

  get isBetweenBlocks(): boolean {
    return this.#stored === 0 && !this.#codes;
  }

  get hasEnded(): boolean {
    return this.#isLast && this.isBetweenBlocks;
  }

  /** Goes on until the stream ends, the output reaches `limit`, or the input runs low. A match may pass the limit. */
  run(limit: number, hasMoreInput: boolean): void {
    const lastStart = hasMoreInput ? 8 * (this.input.length - MARGIN) : 8 * this.input.length - 1;
    while (!this.hasEnded && this.end < limit && this.position <= lastStart) {
      if (this.#codes) this.#readSymbols(this.#codes, limit, lastStart);
      else if (this.#stored === 0) this.#readHeader();
      else {
        const at = this.position >> 3;
        const piece = this.input.subarray(at, at + Math.min(this.#stored, limit - this.end));
        this.output.set(piece.subarray(0, this.output.length - this.end), this.end);
        this.#stored -= piece.length;
        this.end += piece.length;
        this.position += 8 * piece.length;
      }
      if (this.position > 8 * this.input.length) throw cutShort();
    }
  }

  #fault(message: string, position = this.position): BadData {
    return position > 8 * this.input.length ? cutShort() : new BadData("corrupt", message);
  }

  #read(count: number): number {
    this.position += count;
    return peek(this.input, this.position - count) & ((1 << count) - 1);
  }

  #readHeader(): void {
    this.#isLast = this.#read(1) === 1;
    const type = this.#read(2);
    if (type === 3) throw this.#fault("a block has no type");
    if (type === 2) this.#codes = this.#readCodes();
    else if (type === 1) {
      const literals = (_: unknown, symbol: number): number =>
        symbol < 144 || symbol >= 280 ? 8 : symbol < 256 ? 9 : 7;
      fixed ??= [this.#codeOf(Array.from({ length: 288 }, literals)), this.#codeOf(Array(32).fill(5))];
      this.#codes = fixed;
    } else {
      this.#read(-this.position & 7);
      this.#stored = this.#read(16);
      if ((this.#stored ^ this.#read(16)) !== 0xffff) throw this.#fault("a block has two lengths");
    }
  }

  #readCodes(): Codes {
    const [literals, distances, given] = [257 + this.#read(5), 1 + this.#read(5), 4 + this.#read(4)];
    const ofLengths = LENGTH_ORDER.map(() => 0);
    for (const symbol of LENGTH_ORDER.slice(0, given)) ofLengths[symbol] = this.#read(3);
    const code = this.#codeOf(ofLengths);
    const lengths: number[] = [];
    while (lengths.length < literals + distances) {
      const found = code[peek(this.input, this.position) & (code.length - 1)];
      const symbol = found >> 4;
      const length = symbol < 16 ? symbol : symbol === 16 ? lengths.at(-1) : 0;
      this.position += found & 15;
      if (found === 0 || length === undefined) throw this.#fault("its codes are not valid");
      const times = symbol < 16 ? 1 : symbol === 18 ? 11 + this.#read(7) : 3 + this.#read(symbol - 14);
      for (let left = times; left > 0; left--) lengths.push(length);
    }
    if (lengths.length > literals + distances) throw this.#fault("it has too many codes");
    return [this.#codeOf(lengths.slice(0, literals)), this.#codeOf(lengths.slice(literals))];
  }

  #codeOf(lengths: number[]): Code {
    const longest = Math.max(...lengths);
    const code = new Uint16Array(1 << longest);
    for (let length = 1, next = 0; length <= longest; length++, next *= 2) {
      // The shorter codes hold whatever the next bit is.
      code.copyWithin(1 << (length - 1), 0, 1 << (length - 1));
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1), next++) {
        if (next >> length) throw this.#fault("its codes are not valid");
        let reversed = 0;
        for (let bit = 0; bit < length; bit++) reversed = (reversed << 1) | ((next >> bit) & 1);
        code[reversed] = 16 * symbol + length;
      }
    }
    return code;
  }

  /** A length's or a distance's symbol gives its magnitude and its top bits, and the others follow. */
  #readSymbols([literals, distances]: Codes, limit: number, lastStart: number): void {
    const { input, output } = this;
    const is64 = this.#is64;
    let { position, end } = this;
    while (end < limit && position <= lastStart) {
      let found = literals[peek(input, position) & (literals.length - 1)];
      let symbol = found >> 4;
      position += found & 15;
      if (found === 0 || symbol > 285) throw this.#fault("it has an unknown code", position);
      if (symbol < END_OF_BLOCK) output[end++] = symbol;
      else if (symbol === END_OF_BLOCK) {
        this.#codes = undefined;
        break;
      } else {
        symbol -= 257;
        let extra = symbol === 28 ? (is64 ? 16 : 0) : Math.max(0, (symbol >> 2) - 1);
        const least = symbol === 28 ? (is64 ? 0 : 255) : (symbol - (extra << 2)) << extra;
        const stop = end + 3 + least + (peek(input, position) & ((1 << extra) - 1));
        position += extra;
        found = distances[peek(input, position) & (distances.length - 1)];
        symbol = found >> 4;
        position += found & 15;
        extra = Math.max(0, (symbol >> 1) - 1);
        let from = end - 1 - ((symbol - (extra << 1)) << extra) - (peek(input, position) & ((1 << extra) - 1));
        position += extra;
        if (found === 0 || from < 0 || (symbol > 29 && !is64)) throw this.#fault("a distance is too long", position);
        while (end < stop) output[end++] = output[from++];
      }
    }
    [this.position, this.end] = [position, end];
  }
}

/** `hasEnded` is false if the data stops after a block that is not the last. */
export function inflateAtOnce(
  data: Uint8Array,
  most: number,
): { contents: Uint8Array; used: number; hasEnded: boolean } {
  // Deflate shrinks nothing by more than 1,032, whatever size is claimed.
  const inflater = new Inflater(new Uint8Array(Math.min(most, 1032 * data.length)), false);
  let used = 0;
  for (let hasMore = true; hasMore && !inflater.hasEnded && inflater.end <= most; inflater.position &= 7) {
    inflater.input = data.subarray(used, used + MOST_INPUT);
    hasMore = used + MOST_INPUT < data.length;
    inflater.run(most + 1, hasMore);
    used += inflater.position >> 3;
  }
  const { output, end, hasEnded, position } = inflater;
  if (end > most) throw new BadData("too long", "it is too long");
  if (!inflater.isBetweenBlocks) throw cutShort();
  return { contents: output.subarray(0, end), used: used + Math.sign(position), hasEnded };
}

/** It returns how many of the bytes the stream took. */
export async function* inflatePieces(
  data: Chunks,
  chunkSize: number,
  is64 = false,
): AsyncGenerator<Uint8Array, number> {
  const inflater = new Inflater(new Uint8Array(WINDOW + chunkSize + LONGEST_MATCH), is64);
  const { output } = inflater;
  let [used, start] = [0, 0];
  function* take(more: Uint8Array, hasMore: boolean): Generator<Uint8Array> {
    const rest = inflater.input.subarray(inflater.position >> 3);
    used += inflater.position >> 3;
    inflater.position &= 7;
    inflater.input = new Uint8Array(rest.length + more.length);
    inflater.input.set(rest);
    inflater.input.set(more, rest.length);
    for (;;) {
      inflater.run(start + chunkSize, hasMore);
      const { end, hasEnded } = inflater;
      if (!hasEnded && end < start + chunkSize) return;
      yield output.slice(start, end);
      if (hasEnded) return;
      start = inflater.end = Math.min(end, WINDOW);
      output.copyWithin(0, end - start, end);
    }
  }
  for await (const chunk of data) {
    for (let at = 0; at < chunk.length && !inflater.hasEnded; at += MOST_INPUT)
      yield* take(chunk.subarray(at, at + MOST_INPUT), true);
    if (inflater.hasEnded) break;
  }
  if (!inflater.hasEnded) yield* take(new Uint8Array(0), false);
  if (!inflater.hasEnded) throw cutShort();
  return used + Math.ceil(inflater.position / 8);
}
