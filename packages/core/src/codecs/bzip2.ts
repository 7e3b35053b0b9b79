/** bzip2. Each block is decoded with all of its input at hand. */

import { ZvError } from "../support/errors.js";
import { corrupt, cutShort, type Decoder, type Input } from "./input.js";

/** 900,000 symbols of 20 bits, and their tables. */
const LONGEST_BLOCK = 2_400_000;
const LONGEST_CODE = 20;
const CHUNK = 256 << 10;
const [STREAM, BLOCK, END] = [0x425a68, 0x314159265359, 0x177245385090];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte << 24;
  for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
  return value;
});

export const decode: Decoder = async function* (input, { size }) {
  let made = 0;
  // pbzip2 and its like write several streams, end to end.
  do {
    await input.has(4);
    const bits = new Bits(input);
    const [magic, level] = [bits.read(24), bits.read(8) - 0x30];
    if (magic !== STREAM || level < 1 || level > 9) throw corrupt();
    for (;;) {
      await input.has(LONGEST_BLOCK);
      const [mark, crc] = [bits.read(24) * 2 ** 24 + bits.read(24), (bits.read(16) << 16) | bits.read(16)];
      if (mark === END) break;
      if (mark !== BLOCK) throw corrupt();
      // Only bzip2 before 0.9.5 and Apache Ant's port wrote these.
      if (bits.read(1)) throw new ZvError("UNSUPPORTED", "it has a randomised bzip2 block, which zv does not read");
      const origin = bits.read(24);
      // Runs of four make a block up to a quarter longer than its contents.
      const chunks = expandRuns(unsort(readBlock(bits, Math.min(100_000 * level, 2 * size)), origin));
      if (crcOf(chunks) !== crc) throw corrupt();
      for (const chunk of chunks) made += chunk.length;
      yield* chunks;
    }
  } while (made < size && (await input.has(1)));
};

/** Undoes the Huffman codes, the counting of runs, and the moving of each byte to the front of a list. */
function readBlock(bits: Bits, longest: number): Uint8Array {
  const flagged = (): number[] => [...Array(16).keys()].filter(() => bits.read(1));
  const recent = Uint8Array.from(flagged().flatMap((high) => flagged().map((low) => 16 * high + low)));
  const order = Uint8Array.from({ length: bits.read(3) }, (_, nth) => nth);
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let nth = 0;
    while (bits.read(1)) nth++;
    return toFront(order, nth);
  });
  const codes = Array.from(order, () => readCode(bits, recent.length + 2));
  const block = new Uint8Array(longest);
  let [length, unit] = [0, 1];
  for (const selector of selectors) {
    for (let left = 50; left > 0; left--) {
      const symbol = bits.symbol(codes[selector]);
      if (symbol > recent.length) return block.subarray(0, length);
      // The first two symbols are the digits 1 and 2 of the length of a run.
      const end = length + (symbol < 2 ? unit << symbol : 1);
      if (end > longest) throw corrupt();
      const byte = toFront(recent, symbol < 2 ? 0 : symbol - 1);
      while (length < end) block[length++] = byte;
      unit = symbol < 2 ? 2 * unit : 1;
    }
  }
  throw corrupt();
}

function toFront(list: Uint8Array, nth: number): number {
  if (nth >= list.length) throw corrupt();
  const value = list[nth];
  for (let at = nth; at > 0; at--) list[at] = list[at - 1];
  list[0] = value;
  return value;
}

/** A Huffman code: its symbols in the order of their codes, and how many have each length. */
interface Code {
  symbols: number[];
  counts: Uint16Array;
}

function readCode(bits: Bits, count: number): Code {
  const counts = new Uint16Array(LONGEST_CODE + 1);
  let length = bits.read(5);
  const lengths = Array.from({ length: count }, () => {
    while (bits.read(1)) length += bits.read(1) ? -1 : 1;
    if (length < 1 || length > LONGEST_CODE) throw corrupt();
    counts[length]++;
    return length;
  });
  return { symbols: [...lengths.keys()].sort((a, b) => lengths[a] - lengths[b]), counts };
}

/** Undoes the Burrows-Wheeler transform, in place. */
function unsort(block: Uint8Array, origin: number): Uint8Array {
  if (origin >= block.length) throw corrupt();
  const starts = new Int32Array(257);
  for (let at = 0; at < block.length; at++) starts[block[at] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  const links = new Int32Array(block.length);
  for (let at = 0; at < block.length; at++) links[starts[block[at]]++] = (at << 8) | block[at];
  for (let at = 0, link = links[origin]; at < block.length; at++, link = links[link >> 8]) block[at] = link;
  return block;
}

/** After four equal bytes comes a count of more. */
function expandRuns(block: Uint8Array): Uint8Array[] {
  const chunks: Uint8Array[] = [];
  for (let at = 0, last = -1, run = 0; at < block.length; ) {
    const chunk = new Uint8Array(Math.min(CHUNK, 2 * block.length) + 255);
    let length = 0;
    for (; at < block.length && length + 255 < chunk.length; at++) {
      if (run === 4) {
        for (let left = block[at]; left > 0; left--) chunk[length++] = last;
        run = 0;
      } else {
        run = block[at] === last ? run + 1 : 1;
        last = block[at];
        chunk[length++] = last;
      }
    }
    chunks.push(chunk.subarray(0, length));
  }
  return chunks;
}

function crcOf(chunks: Uint8Array[]): number {
  let crc = -1;
  for (const chunk of chunks)
    for (let at = 0; at < chunk.length; at++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ chunk[at]];
  return ~crc;
}

/** The input as bits, the highest of each byte first. */
class Bits {
  readonly #input: Input;
  #held = 0;
  #count = 0;

  constructor(input: Input) {
    this.#input = input;
  }

  read(count: number): number {
    for (const input = this.#input; this.#count < count; this.#count += 8) {
      if (input.left === 0) throw cutShort();
      this.#held = (this.#held << 8) | input.bytes[input.at++];
    }
    this.#count -= count;
    return (this.#held >> this.#count) & ((1 << count) - 1);
  }

  symbol({ symbols, counts }: Code): number {
    for (let length = 1, rank = 0, shorter = 0; length <= LONGEST_CODE; length++) {
      rank = 2 * rank + this.read(1);
      if (rank < counts[length]) return symbols[shorter + rank];
      rank -= counts[length];
      shorter += counts[length];
    }
    throw corrupt();
  }
}
