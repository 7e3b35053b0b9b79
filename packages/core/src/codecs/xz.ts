/** The .xz container, version 1.2.1, with LZMA2 inside. Its checks of the contents are passed over: zip has its own. */

import { ZvError } from "../support/errors.js";
import { crcStep } from "./crc.js";
import { corrupt, type Decoder, type Input, littleEndian } from "./input.js";
import { LzmaState } from "./lzma-state.js";

const [MAGIC, END_MAGIC] = ["\xfd7zXZ\0", "YZ"];
const LZMA2 = 0x21;

export const decode: Decoder = async function* (input, { size }) {
  do {
    const header = checked(await input.take(12), 6);
    if (String.fromCharCode(...header.subarray(0, 6)) !== MAGIC) throw corrupt();
    const checkLength = header[7] === 0 ? 0 : 4 << Math.floor(((header[7] & 15) - 1) / 3);
    for (let [words] = await input.take(1); words > 0; [words] = await input.take(1)) {
      const dictionary = dictionaryIn(checked(Uint8Array.of(words, ...(await input.take(4 * words + 3)))));
      const length = yield* lzma2(input, new LzmaState(dictionary, size));
      await input.take((-length & 3) + checkLength);
    }
    await skipIndex(input);
    if (String.fromCharCode(...(await input.take(12)).subarray(10)) !== END_MAGIC) throw corrupt();
    while ((await input.has(1)) && input.bytes[input.at] === 0) input.at++;
  } while (input.left > 0);
};

/** For a header that ends in the CRC-32 of its bytes from `from` on. */
function checked(header: Uint8Array, from = 0): Uint8Array {
  if (~header.subarray(from, -4).reduce(crcStep, -1) >>> 0 !== littleEndian(header.subarray(-4))) throw corrupt();
  return header;
}

function dictionaryIn(blockHeader: Uint8Array): number {
  const flags = blockHeader[1];
  let at = 2;
  for (const hasSize of [0x40, 0x80]) if (flags & hasSize) while (blockHeader[at++] >= 0x80);
  if (flags & 3 || blockHeader[at] !== LZMA2)
    throw new ZvError("UNSUPPORTED", "it is compressed with xz and a BCJ or delta filter, which zv does not read");
  const bits = blockHeader[at + 2];
  if (!(bits <= 40)) throw corrupt();
  return (2 + (bits & 1)) * 2 ** ((bits >> 1) + 11);
}

/** Its first byte has been taken. Then come a count, two numbers for each block, padding and a CRC-32. */
async function skipIndex(input: Input): Promise<void> {
  let length = 1;
  const number = async (): Promise<number> => {
    for (let value = 0, unit = 1; unit < 2 ** 63; unit *= 128) {
      const [byte] = await input.take(1);
      length++;
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
    throw corrupt();
  };
  for (let left = 2 * (await number()); left > 0; left--) await number();
  await input.take((-length & 3) + 4);
}

/** Returns how many bytes it has read. */
async function* lzma2(input: Input, state: LzmaState): AsyncGenerator<Uint8Array, number> {
  let length = 0;
  const take = (count: number): Promise<Uint8Array> => {
    length += count;
    return input.take(count);
  };
  const takeSize = async (): Promise<number> => 1 + (await take(2)).reduce((high, low) => 256 * high + low);
  for (let [control] = await take(1); control > 0; [control] = await take(1)) {
    if (control > 2 && control < 0x80) throw corrupt();
    if (control === 1 || control >= 0xe0) state.emptyWindow();
    let left = await takeSize();
    if (control <= 2) {
      const stored = await take(left);
      state.remember(stored);
      yield stored;
      continue;
    }
    left += (control & 0x1f) << 16;
    const packed = await takeSize();
    if (control >= 0xc0) {
      const [properties] = await take(1);
      if ((properties % 9) + (Math.floor(properties / 9) % 5) > 4) throw corrupt();
      state.setProperties(properties);
    } else if (control >= 0xa0) state.resetModel();
    if (packed < 5) throw corrupt();
    state.start(await take(5));
    [state.bytes, state.at] = [await take(packed - 5), 0];
    while (left > 0) {
      const chunk = state.run(left, state.bytes.length);
      if (state.ended || state.at > state.bytes.length) throw corrupt();
      left -= chunk.length;
      yield chunk;
    }
  }
  return length;
}
