/** A compressed block of Zstandard (RFC 8878, 3.1.1.3): literals, and sequences that mix them with matches. */

import { corrupt } from "./input.js";
import type { Window } from "./window.js";
import { Backward, Forward, fseTable, readFseTable, readHuffmanTable, type Table, unhuff } from "./zstd-entropy.js";

export const LONGEST_BLOCK = 128 << 10;

const times = (count: number, value: number): number[] => Array(count).fill(value);

/** Each symbol of a length is followed by some bits, and stands for the lengths after those of the symbol before. */
const LITERAL_BITS = [...times(16, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
const MATCH_BITS = [...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
const startsOf = (bits: number[], first: number): number[] =>
  bits.map((_, symbol) => bits.slice(0, symbol).reduce((start, count) => start + (1 << count), first));
const [LITERAL_STARTS, MATCH_STARTS] = [startsOf(LITERAL_BITS, 0), startsOf(MATCH_BITS, 3)];

/** The three numbers of a sequence: a count of literals, an offset, and the length of a match. */
const FIELDS = [
  {
    symbols: 36,
    mostBits: 9,
    usual: fseTable(6, [4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)]),
  },
  { symbols: 32, mostBits: 8, usual: fseTable(5, [...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)]) },
  { symbols: 53, mostBits: 9, usual: fseTable(6, [1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)]) },
];

/** Holds what a block may take over from the earlier ones of its frame. */
export class BlockDecoder {
  #huffman: Table | undefined;
  #tables: Table[] = [];
  /** The last three offsets, newest first. */
  readonly #offsets = [1, 4, 8];

  decode(block: Uint8Array, window: Window, most: number): void {
    const bits = new Forward(block);
    const literals = this.#readLiterals(bits, most);
    let count = bits.read(8);
    if (count >= 128) count = count === 255 ? 0x7f00 + bits.read(16) : ((count - 128) << 8) + bits.read(8);
    if (count === 0) window.append(literals);
    else {
      this.#readTables(bits);
      this.#runSequences(new Backward(bits.take()), count, literals, window, most - literals.length);
    }
  }

  #readLiterals(bits: Forward, most: number): Uint8Array {
    const type = bits.read(2);
    if (type < 2) {
      const length = bits.read(1) === 0 ? bits.read(5) : bits.read(bits.read(1) === 0 ? 12 : 20);
      if (length > most) throw corrupt();
      return type === 0 ? bits.take(length) : new Uint8Array(length).fill(bits.read(8));
    }
    const format = bits.read(2);
    const width = [10, 10, 14, 18][format];
    const literals = new Uint8Array(bits.read(width));
    const section = new Forward(bits.take(bits.read(width)));
    if (type === 2) this.#huffman = readHuffmanTable(section);
    if (!this.#huffman || literals.length > most) throw corrupt();
    const sizes = format === 0 ? [undefined] : [section.read(16), section.read(16), section.read(16), undefined];
    const share = Math.ceil(literals.length / sizes.length);
    for (const [nth, size] of sizes.entries())
      unhuff(section.take(size), this.#huffman, literals.subarray(nth * share, (nth + 1) * share));
    return literals;
  }

  #readTables(bits: Forward): void {
    const modes = bits.read(8);
    this.#tables = FIELDS.map(({ symbols, mostBits, usual }, nth) => {
      const mode = (modes >> (6 - 2 * nth)) & 3;
      if (mode === 0) return usual;
      if (mode === 2) return readFseTable(bits, mostBits, symbols);
      const table = mode === 1 ? { bits: 0, rows: Int32Array.of(bits.read(8)) } : this.#tables[nth];
      if (!table || (table.rows[0] & 255) >= symbols) throw corrupt();
      return table;
    });
  }

  #runSequences(bits: Backward, count: number, literals: Uint8Array, window: Window, mostMatched: number): void {
    const [ofLiterals, ofOffsets, ofMatches] = this.#tables;
    let [literal, offset, match] = this.#tables.map((table) => bits.first(table));
    let [used, matched] = [0, 0];
    for (let left = count; left > 0; left--) {
      const coded = bits.readAfterOne(offset & 255);
      const length = MATCH_STARTS[match & 255] + bits.read(MATCH_BITS[match & 255]);
      const run = LITERAL_STARTS[literal & 255] + bits.read(LITERAL_BITS[literal & 255]);
      matched += length;
      if (used + run > literals.length || matched > mostMatched) throw corrupt();
      window.append(literals, used, run);
      window.match(this.#offset(coded, run), length);
      used += run;
      if (left === 1) break;
      literal = bits.next(ofLiterals, literal);
      match = bits.next(ofMatches, match);
      offset = bits.next(ofOffsets, offset);
    }
    if (bits.left !== 0) throw corrupt();
    window.append(literals, used);
  }

  /** The values 1 to 3 pick a recent offset, and mean the next older one if no literals come before the match. */
  #offset(coded: number, run: number): number {
    const recent = this.#offsets;
    const nth = coded > 3 ? 3 : coded - (run > 0 ? 1 : 0);
    const offset = coded > 3 ? coded - 3 : nth === 3 ? recent[0] - 1 : recent[nth];
    if (nth > 1) recent[2] = recent[1];
    if (nth > 0) recent[1] = recent[0];
    recent[0] = offset;
    return offset;
  }
}
