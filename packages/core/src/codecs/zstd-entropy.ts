/** Zstandard's two entropy codes, FSE and Huffman (RFC 8878, 4), and its two ways to read bits. */

import { corrupt } from "./input.js";

/** It has 2 ** `bits` rows. A row's low byte is a symbol, and its next a count of bits. In FSE, the rest is where the next rows start. */
export interface Table {
  bits: number;
  rows: Int32Array;
}

/** Up to 25 bits. Those outside of `bytes` are zeros. */
function bitsAt(bytes: Uint8Array, position: number, count: number): number {
  const at = position >> 3;
  const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  return (word >> (position & 7)) & ((1 << count) - 1);
}

/** Reads headers and tables, from the lowest bit of the first byte. */
export class Forward {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  read(count: number): number {
    this.#position += count;
    if (this.#position > 8 * this.#bytes.length) throw corrupt();
    return bitsAt(this.#bytes, this.#position - count, count);
  }

  /** The next whole bytes, or all that are left. */
  take(count?: number): Uint8Array {
    const start = (this.#position + 7) >> 3;
    const end = count === undefined ? this.#bytes.length : start + count;
    if (end > this.#bytes.length) throw corrupt();
    this.#position = 8 * end;
    return this.#bytes.subarray(start, end);
  }
}

/** Reads coded symbols, from below the highest bit that is set in the last byte. */
export class Backward {
  /** Negative if more has been read than there is. */
  left: number;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    const last = bytes.at(-1);
    if (!last) throw corrupt();
    this.#bytes = bytes;
    this.left = 8 * bytes.length + 23 - Math.clz32(last);
  }

  read(count: number): number {
    this.left -= count;
    return count === 0 ? 0 : bitsAt(this.#bytes, this.left, count);
  }

  /** A number whose top bit is left out. */
  readAfterOne(count: number): number {
    if (count > 29) throw corrupt();
    return (1 << count) + (count > 24 ? (this.read(count - 16) << 16) + this.read(16) : this.read(count));
  }

  first({ bits, rows }: Table): number {
    return rows[this.read(bits)];
  }

  next({ rows }: Table, row: number): number {
    return rows[(row >> 16) + this.read((row >> 8) & 255)];
  }
}

export function readFseTable(input: Forward, mostBits: number, symbols: number): Table {
  const bits = 5 + input.read(4);
  if (bits > mostBits) throw corrupt();
  const shares: number[] = [];
  for (let left = 1 << bits; left > 0; ) {
    // A value is at most `left + 1`, and the smallest ones take one bit less.
    const width = 31 - Math.clz32(left + 1);
    const short = (2 << width) - left - 2;
    let value = input.read(width);
    if (value >= short && input.read(1)) value += (1 << width) - short;
    shares.push(value - 1);
    left -= Math.abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3; shares.push(...Array(zeros).fill(0))) zeros = input.read(2);
    if (shares.length > symbols) throw corrupt();
  }
  input.take(0);
  return fseTable(bits, shares);
}

/** `shares` says how many rows each symbol has. With -1, it has one at the end. */
export function fseTable(bits: number, shares: number[]): Table {
  const size = 1 << bits;
  const rows = new Int32Array(size);
  let [end, at] = [size, 0];
  for (const [symbol, share] of shares.entries()) if (share < 0) rows[--end] = symbol;
  for (const [symbol, share] of shares.entries()) {
    for (let left = share; left > 0; left--) {
      rows[at] = symbol;
      do at = (at + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (at >= end);
    }
  }
  const ranks = shares.map(Math.abs);
  for (let row = 0; row < size; row++) {
    const rank = ranks[rows[row]]++;
    const count = bits + Math.clz32(rank) - 31;
    rows[row] |= (count << 8) | (((rank << count) - size) << 16);
  }
  return { bits, rows };
}

export function readHuffmanTable(input: Forward): Table {
  const weights = readWeights(input);
  const total = weights.reduce((sum, weight) => sum + ((1 << weight) >>> 1), 0);
  const bits = 32 - Math.clz32(total);
  // The last symbol has the rows that are left.
  const rest = (1 << bits) - total;
  if (total === 0 || bits > 12 || rest & (rest - 1) || weights.length > 255) throw corrupt();
  weights.push(32 - Math.clz32(rest));
  const rows = new Int32Array(1 << bits);
  for (let weight = 1, at = 0; weight <= bits; weight++) {
    for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1)) {
      rows.fill(symbol | ((bits + 1 - weight) << 8), at, at + (1 << (weight - 1)));
      at += 1 << (weight - 1);
    }
  }
  return { bits, rows };
}

function readWeights(input: Forward): number[] {
  const header = input.read(8);
  if (header >= 128) {
    const pairs = input.take((header - 126) >> 1);
    return [...pairs].flatMap((pair) => [pair >> 4, pair & 15]).slice(0, header - 127);
  }
  const section = new Forward(input.take(header));
  const table = readFseTable(section, 6, 16);
  const bits = new Backward(section.take());
  // Two states take turns, until one of them runs out of input.
  const rows = [bits.first(table), bits.first(table)];
  while (rows.length < 256) {
    const row = bits.next(table, rows[rows.length - 2]);
    if (bits.left < 0) break;
    rows.push(row);
  }
  return rows.map((row) => row & 255);
}

/** Fills `output` from one stream of Huffman codes. */
export function unhuff(stream: Uint8Array, { bits, rows }: Table, output: Uint8Array): void {
  let { left } = new Backward(stream);
  for (let at = 0; at < output.length; at++) {
    const row = rows[bitsAt(stream, left - bits, bits)];
    output[at] = row;
    left -= row >> 8;
  }
  if (left !== 0) throw corrupt();
}
