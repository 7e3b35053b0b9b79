/**
 * The LZMA algorithm, after Igor Pavlov's specification. It can stop after any symbol and go on when there is more
 * input, which the packages for it cannot.
 */

import { ZvError } from "../support/errors.js";
import { corrupt } from "./input.js";

/** No symbol takes more input. */
export const LONGEST_SYMBOL = 24;
const LONGEST_WINDOW = 2 ** 31 - 1;
const CHUNK = 1 << 20;
const SIGN = 1 << 31;

// Where each group of probabilities starts.
const IS_MATCH = 0;
const IS_REPEAT = IS_MATCH + 192;
const IS_REPEAT_0 = IS_REPEAT + 12;
const IS_REPEAT_1 = IS_REPEAT_0 + 12;
const IS_REPEAT_2 = IS_REPEAT_1 + 12;
const IS_LONG_REPEAT = IS_REPEAT_2 + 12;
const SLOTS = IS_LONG_REPEAT + 192;
const NEAR_DISTANCES = SLOTS + 256;
const LOW_BITS = NEAR_DISTANCES + 128;
const MATCH_LENGTHS = LOW_BITS + 16;
const REPEAT_LENGTHS = MATCH_LENGTHS + 514;
const LITERALS = REPEAT_LENGTHS + 514;

export class LzmaState {
  /** The input, and the place in it. Reading past its end gives zeros, so the caller checks `at` afterwards. */
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  /** Whether the end marker has been read. */
  ended = false;
  readonly #window: Uint8Array;
  /** Where the next byte goes in the window, which is a ring. */
  #head = 0;
  /** How many bytes have been made since the window was last emptied. */
  #made = 0;
  #odds = new Uint16Array(0);
  #contextBits = 0;
  #literalMask = 0;
  #positionMask = 0;
  #state = 0;
  /** The last four distances, less one, newest first. */
  readonly #distances = new Int32Array(4);
  /** What is left to copy of the last match. */
  #pending = 0;
  #range = 0;
  #code = 0;

  /** No more than `size` bytes are ever looked back on, however large a dictionary the stream asks for. */
  constructor(dictionary: number, size: number) {
    const length = Math.min(Math.max(dictionary, CHUNK), size + 1);
    if (length > LONGEST_WINDOW)
      throw new ZvError("UNSUPPORTED", "it needs an LZMA dictionary of 2 GiB or more, which zv does not read");
    this.#window = new Uint8Array(length);
  }

  setProperties(byte: number): void {
    if (byte >= 225) throw corrupt();
    const literalBits = Math.floor(byte / 9) % 5;
    this.#contextBits = byte % 9;
    this.#literalMask = (1 << literalBits) - 1;
    this.#positionMask = (1 << Math.floor(byte / 45)) - 1;
    this.#odds = new Uint16Array(LITERALS + (0x300 << (this.#contextBits + literalBits)));
    this.resetModel();
  }

  resetModel(): void {
    if (this.#odds.length === 0) throw corrupt();
    this.#odds.fill(1024);
    this.#distances.fill(0);
    this.#state = 0;
  }

  emptyWindow(): void {
    this.#made = 0;
  }

  /** Takes the five bytes that start a run of the range coder. */
  start(first: Uint8Array): void {
    if (first[0] !== 0 || this.#pending > 0 || this.#odds.length === 0) throw corrupt();
    this.#range = -1;
    this.#code = first.reduce((code, byte) => (code << 8) | byte);
  }

  /** Puts bytes that were not compressed in the window. */
  remember(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; this.#head %= this.#window.length) {
      const piece = bytes.subarray(done, done + this.#window.length - this.#head);
      this.#window.set(piece, this.#head);
      done += piece.length;
      this.#head += piece.length;
    }
    this.#made += bytes.length;
  }

  /** Makes up to `most` bytes. It starts no symbol once `at` has passed `lastStart`. */
  run(most: number, lastStart: number): Uint8Array {
    const window = this.#window;
    const from = this.#head;
    const end = Math.min(window.length, from + Math.min(most, CHUNK));
    const before = this.#made - from;
    let head = from;
    while (head < end) {
      if (this.#pending === 0) {
        if (this.at > lastStart) break;
        const position = (before + head) & this.#positionMask;
        if (this.#bit(IS_MATCH + (this.#state << 4) + position) === 0) {
          window[head] = this.#literal(head, before + head);
          head++;
          continue;
        }
        this.#pending = this.#match(position);
        if (this.ended) break;
        if (this.#distances[0] >>> 0 >= Math.min(before + head, window.length)) throw corrupt();
      }
      let source = this.#behind(head, this.#distances[0]);
      const stop = Math.min(end, head + this.#pending);
      this.#pending -= stop - head;
      while (head < stop) {
        window[head++] = window[source++];
        if (source === window.length) source = 0;
      }
    }
    this.#made = before + head;
    this.#head = head % window.length;
    return window.slice(from, head);
  }

  #behind(head: number, distance: number): number {
    return head > distance ? head - distance - 1 : head - distance - 1 + this.#window.length;
  }

  #literal(head: number, made: number): number {
    const previous = made > 0 ? this.#window[this.#behind(head, 0)] : 0;
    const context = ((made & this.#literalMask) << this.#contextBits) + (previous >> (8 - this.#contextBits));
    const base = LITERALS + 0x300 * context;
    const state = this.#state;
    let symbol = 1;
    // After a match, the byte that would have continued it is a hint for as long as its bits are right.
    for (let hint = state < 7 ? -1 : this.#window[this.#behind(head, this.#distances[0])]; hint >= 0; ) {
      const expected = (hint >> 7) & 1;
      const bit = this.#bit(base + ((1 + expected) << 8) + symbol);
      symbol = (symbol << 1) | bit;
      hint = bit === expected && symbol < 0x100 ? hint << 1 : -1;
    }
    while (symbol < 0x100) symbol = (symbol << 1) | this.#bit(base + symbol);
    this.#state = state < 4 ? 0 : state - (state < 10 ? 3 : 6);
    return symbol & 0xff;
  }

  /** Brings a match's distance to the front, and returns its length. */
  #match(position: number): number {
    const distances = this.#distances;
    const state = this.#state;
    const afterLiteral = state < 7;
    if (this.#bit(IS_REPEAT + state) === 0) {
      const length = this.#length(MATCH_LENGTHS, position);
      this.#toFront(3, this.#distance(length));
      this.#state = afterLiteral ? 7 : 10;
      this.ended = distances[0] === -1;
      return this.ended ? 0 : length;
    }
    if (this.#bit(IS_REPEAT_0 + state) === 1) {
      const nth = this.#bit(IS_REPEAT_1 + state) === 0 ? 1 : 2 + this.#bit(IS_REPEAT_2 + state);
      this.#toFront(nth, distances[nth]);
    } else if (this.#bit(IS_LONG_REPEAT + (state << 4) + position) === 0) {
      this.#state = afterLiteral ? 9 : 11;
      return 1;
    }
    this.#state = afterLiteral ? 8 : 11;
    return this.#length(REPEAT_LENGTHS, position);
  }

  #toFront(dropped: number, distance: number): void {
    for (let nth = dropped; nth > 0; nth--) this.#distances[nth] = this.#distances[nth - 1];
    this.#distances[0] = distance;
  }

  #length(base: number, position: number): number {
    if (this.#bit(base) === 0) return 2 + this.#tree(base + 2 + 8 * position, 3);
    if (this.#bit(base + 1) === 0) return 10 + this.#tree(base + 130 + 8 * position, 3);
    return 18 + this.#tree(base + 258, 8);
  }

  #distance(length: number): number {
    const slot = this.#tree(SLOTS + 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const top = (2 | (slot & 1)) << bits;
    if (slot < 14) return top | this.#reversedTree(NEAR_DISTANCES + top - slot, bits);
    return top | (this.#evenBits(bits - 4) << 4) | this.#reversedTree(LOW_BITS, 4);
  }

  #tree(base: number, bits: number): number {
    let node = 1;
    for (let left = bits; left > 0; left--) node = (node << 1) | this.#bit(base + node);
    return node - (1 << bits);
  }

  #reversedTree(base: number, bits: number): number {
    let value = 0;
    for (let nth = 0, node = 1; nth < bits; nth++) {
      const bit = this.#bit(base + node);
      node = (node << 1) | bit;
      value |= bit << nth;
    }
    return value;
  }

  #evenBits(bits: number): number {
    let value = 0;
    for (let left = bits; left > 0; left--) {
      this.#range >>>= 1;
      const bit = (this.#code ^ SIGN) < (this.#range ^ SIGN) ? 0 : 1;
      this.#code = (this.#code - (this.#range & -bit)) | 0;
      value = (value << 1) | bit;
      if (this.#range >>> 24 === 0) this.#shift();
    }
    return value;
  }

  /** Range and code are unsigned, but are kept as signed integers, which V8 does not have to box. */
  #bit(index: number): number {
    const odds = this.#odds[index];
    const bound = Math.imul(this.#range >>> 11, odds);
    let bit = 0;
    if ((this.#code ^ SIGN) < (bound ^ SIGN)) {
      this.#range = bound;
      this.#odds[index] = odds + ((2048 - odds) >> 5);
    } else {
      this.#range = (this.#range - bound) | 0;
      this.#code = (this.#code - bound) | 0;
      this.#odds[index] = odds - (odds >> 5);
      bit = 1;
    }
    if (this.#range >>> 24 === 0) this.#shift();
    return bit;
  }

  #shift(): void {
    this.#range <<= 8;
    this.#code = (this.#code << 8) | this.bytes[this.at++];
  }
}
