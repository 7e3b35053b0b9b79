/** kernel.wat in JavaScript, for where WebAssembly may not be compiled: on the edge, or under a page's strict policy. */

/** kernel.wat says what these do, and what the first bytes of the memory are for. */
export interface Kernel {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  toPlanes(at: number, end: number): void;
  toWords(at: number, end: number): void;
  addMultiple(to: number, at: number, end: number): void;
  fourMd5s(at: number, length: number): void;
}

export const PAGE = 64 << 10;

export function plainKernel(): Kernel {
  const memory = {
    buffer: new ArrayBuffer(PAGE),
    grow(pages: number): void {
      const longer = new Uint8Array(memory.buffer.byteLength + pages * PAGE);
      longer.set(new Uint8Array(memory.buffer));
      memory.buffer = longer.buffer;
    },
  };
  return {
    memory,
    // Planes are of use only to vector instructions, so the words stay as they are.
    toPlanes() {},
    toWords() {},
    addMultiple: (to, at, end) => addMultiple(memory.buffer, to, at, end),
    fourMd5s(at, length) {
      for (let lane = 0; lane < 4; lane++)
        md5(new Int32Array(memory.buffer), lane, (at + lane * length) / 4, length / 4);
    },
  };
}

function addMultiple(buffer: ArrayBuffer, to: number, at: number, end: number): void {
  const [tables, words, products] = [new Uint8Array(buffer), new Uint16Array(buffer), new Uint16Array(512)];
  const ofNibble = (nth: number, value: number): number =>
    tables[32 * nth + value] | (tables[32 * nth + 16 + value] << 8);
  for (let byte = 0; byte < 256; byte++) {
    products[byte] = ofNibble(0, byte & 15) ^ ofNibble(1, byte >> 4);
    products[256 + byte] = ofNibble(2, byte & 15) ^ ofNibble(3, byte >> 4);
  }
  for (let from = at >> 1, into = to >> 1; from < end >> 1; from++, into++)
    words[into] ^= products[words[from] & 255] ^ products[256 + (words[from] >> 8)];
}

/** Its places are counted in words. */
function md5(words: Int32Array, lane: number, start: number, length: number): void {
  const state = 48 + lane;
  for (let block = start; block < start + length; block += 16) {
    let [a, b, c, d] = [words[state], words[state + 4], words[state + 8], words[state + 12]];
    for (let step = 0, row = 64; step < 64; step++, row += 3) {
      const mixed =
        step < 16 ? (b & c) | (~b & d) : step < 32 ? (d & b) | (~d & c) : step < 48 ? b ^ c ^ d : c ^ (b | ~d);
      const sum = (a + mixed + words[row] + words[block + (words[row + 2] >> 2)]) | 0;
      a = d;
      d = c;
      c = b;
      b = (b + ((sum << words[row + 1]) | (sum >>> (32 - words[row + 1])))) | 0;
    }
    for (const [nth, value] of [a, b, c, d].entries()) words[state + 4 * nth] += value;
  }
}
