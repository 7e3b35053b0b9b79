/** Zstandard's frames and blocks (RFC 8878, 3.1). Its checks of the contents are passed over: zip has its own. */

import { ZvError } from "../support/errors.js";
import { corrupt, type Decoder, type Input, littleEndian } from "./input.js";
import { Window } from "./window.js";
import { BlockDecoder, LONGEST_BLOCK } from "./zstd-block.js";

const [FRAME, SKIPPABLE] = [0xfd2fb528, 0x184d2a5];
const [SINGLE_SEGMENT, RESERVED, HAS_CHECKSUM] = [0x20, 0x08, 0x04];
const [RAW, REPEATED, COMPRESSED] = [0, 1, 2];
const LONGEST_WINDOW = 128 << 20;

export const decode: Decoder = async function* (input) {
  do {
    const magic = littleEndian(await input.take(4));
    if (magic === FRAME) yield* frame(input);
    else if (magic >>> 4 !== SKIPPABLE) throw corrupt();
    else for (let left = littleEndian(await input.take(4)); left > 0; ) left -= (await input.takeSome(left)).length;
  } while (await input.has(1));
};

async function* frame(input: Input): AsyncGenerator<Uint8Array> {
  const number = async (length: number): Promise<number> => littleEndian(await input.take(length));
  const flags = await number(1);
  const isSingle = (flags & SINGLE_SEGMENT) !== 0;
  const scale = await number(isSingle ? 0 : 1);
  const dictionary = await number([0, 1, 2, 4][flags & 3]);
  const size = (await number([isSingle ? 1 : 0, 2, 4, 8][flags >> 6])) + (flags >> 6 === 1 ? 256 : 0);
  if (flags & RESERVED || dictionary !== 0) throw corrupt();
  const reach = isSingle ? size : (8 + (scale & 7)) * 2 ** (7 + (scale >> 3));
  if (reach > LONGEST_WINDOW)
    throw new ZvError("UNSUPPORTED", "it needs a Zstandard window of more than 128 MiB, which zv does not read");

  const [window, blocks, most] = [new Window(reach), new BlockDecoder(), Math.min(reach, LONGEST_BLOCK)];
  for (let isLast = false; !isLast; ) {
    const header = await number(3);
    const [type, length] = [(header >> 1) & 3, header >> 3];
    isLast = (header & 1) === 1;
    if (type > COMPRESSED || length > (type === COMPRESSED ? LONGEST_BLOCK : most)) throw corrupt();
    window.begin(most);
    if (type === RAW) window.append(await input.take(length));
    else if (type === REPEATED) window.append(new Uint8Array(length).fill(await number(1)));
    else blocks.decode(await input.take(length), window, most);
    yield window.finish();
  }
  if (flags & HAS_CHECKSUM) await input.take(4);
}
