/** Deflate64: deflate (RFC 1951) with a window of 64 KiB, two more codes for distances, and 16 bits after length 285. */

import { corrupt, cutShort, type Decoder, type Input } from "./input.js";
import { Window } from "./window.js";

const CHUNK = 128 << 10;
const LONGEST_MATCH = 3 + 0xffff;
/** No block's header takes more input, and no symbol. */
const MARGIN = 1024;
const END_OF_BLOCK = 256;
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** By the next bits of input: 16 times the symbol that they start with, plus the length of its code. */
type Code = Uint16Array;
type Codes = [literals: Code, distances: Code];

export const decode: Decoder = async function* (input) {
  const [bits, window] = [new Bits(input), new Window(1 << 16)];
  for (let isLast = false; !isLast; ) {
    await bits.refill();
    isLast = bits.read(1) === 1;
    const type = bits.read(2);
    if (type === 3) throw corrupt();
    if (type === 0) {
      bits.read(-bits.position & 7);
      const length = bits.read(16);
      if ((length ^ bits.read(16)) !== 0xffff) throw corrupt();
      const stored = await bits.takeBytes(length);
      window.begin(length);
      window.append(stored);
      yield stored;
      continue;
    }
    const codes = type === 1 ? FIXED : readCodes(bits);
    for (let hasEnded = false; !hasEnded; ) {
      await bits.refill();
      window.begin(CHUNK + LONGEST_MATCH);
      hasEnded = readSymbols(bits, codes, window);
      yield window.finish();
    }
  }
};

/** True at the end of the block. False if it is time for more input, or for another chunk. */
function readSymbols(bits: Bits, [literals, distances]: Codes, window: Window): boolean {
  while (window.length < CHUNK && bits.position <= bits.lastStart) {
    const symbol = bits.symbol(literals);
    if (symbol < END_OF_BLOCK) window.put(symbol);
    else if (symbol === END_OF_BLOCK) return true;
    else if (symbol > 285) throw corrupt();
    else {
      const length = 3 + (symbol === 285 ? bits.read(16) : bits.number(symbol - 257, 2));
      window.match(1 + bits.number(bits.symbol(distances), 1), length);
    }
  }
  return false;
}

function readCodes(bits: Bits): Codes {
  const [literals, distances, given] = [257 + bits.read(5), 1 + bits.read(5), 4 + bits.read(4)];
  const ofLengths = LENGTH_ORDER.map(() => 0);
  for (const symbol of LENGTH_ORDER.slice(0, given)) ofLengths[symbol] = bits.read(3);
  const code = codeOf(ofLengths);
  const lengths: number[] = [];
  while (lengths.length < literals + distances) {
    const symbol = bits.symbol(code);
    const length = symbol < 16 ? symbol : symbol === 16 ? lengths.at(-1) : 0;
    if (length === undefined) throw corrupt();
    const times = symbol < 16 ? 1 : symbol === 18 ? 11 + bits.read(7) : 3 + bits.read(symbol - 14);
    for (let left = times; left > 0; left--) lengths.push(length);
  }
  if (lengths.length > literals + distances) throw corrupt();
  return [codeOf(lengths.slice(0, literals)), codeOf(lengths.slice(literals))];
}

function codeOf(lengths: number[]): Code {
  const longest = Math.max(...lengths);
  const code = new Uint16Array(1 << longest);
  for (let length = 1, next = 0; length <= longest; length++, next *= 2) {
    // The shorter codes hold whatever the next bit is.
    code.copyWithin(1 << (length - 1), 0, 1 << (length - 1));
    for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1), next++) {
      if (next >> length) throw corrupt();
      let reversed = 0;
      for (let bit = 0; bit < length; bit++) reversed = (reversed << 1) | ((next >> bit) & 1);
      code[reversed] = 16 * symbol + length;
    }
  }
  return code;
}

const FIXED: Codes = [
  codeOf(Array.from({ length: 288 }, (_, symbol) => (symbol < 144 || symbol >= 280 ? 8 : symbol < 256 ? 9 : 7))),
  codeOf(Array(32).fill(5)),
];

/** The input as bits, the lowest of each byte first. */
class Bits {
  position = 0;
  /** A symbol that starts after this position may need more input than is at hand. */
  lastStart = 0;
  readonly #input: Input;
  #bytes: Uint8Array = new Uint8Array(0);

  constructor(input: Input) {
    this.#input = input;
  }

  async refill(): Promise<void> {
    this.#input.at += this.position >> 3;
    this.position &= 7;
    const hasMore = await this.#input.has(MARGIN);
    this.#bytes = this.#input.bytes.subarray(this.#input.at, this.#input.at + CHUNK);
    this.lastStart = 8 * (this.#bytes.length - (hasMore ? 16 : 0));
  }

  takeBytes(count: number): Promise<Uint8Array> {
    this.#input.at += this.position >> 3;
    this.position = 0;
    return this.#input.take(count);
  }

  read(count: number): number {
    const value = this.#peek() & ((1 << count) - 1);
    this.#skip(count);
    return value;
  }

  symbol(code: Code): number {
    const found = code[this.#peek() & (code.length - 1)];
    if (found === 0) throw corrupt();
    this.#skip(found & 15);
    return found >> 4;
  }

  /** A length or a distance. Its symbol gives its magnitude and `given` bits after the top one, and the others follow. */
  number(symbol: number, given: number): number {
    const extra = (symbol >> given) - 1;
    return extra < 1 ? symbol : ((symbol - (extra << given)) << extra) + this.read(extra);
  }

  #peek(): number {
    const at = this.position >> 3;
    return (this.#bytes[at] | (this.#bytes[at + 1] << 8) | (this.#bytes[at + 2] << 16)) >> (this.position & 7);
  }

  #skip(count: number): void {
    this.position += count;
    if (this.position > 8 * this.#bytes.length) throw cutShort();
  }
}
