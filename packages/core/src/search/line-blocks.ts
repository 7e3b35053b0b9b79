/** Cutting a stream of text into blocks that can be searched one by one. */

import { copyOf, joined } from "../support/arrays.js";
import type { Chunks } from "../support/flow.js";

export interface Block {
  bytes: Uint8Array;
  /** A line that is too long to hold comes in parts, each in a block of its own. */
  holds: "lines" | "a part" | "the last part";
}

export const LONGEST_LINE = 64 << 20;
/** The lines of a block and its matches are in memory together. */
const STEP = 128 << 10;

export async function* lineBlocks(chunks: Chunks): AsyncGenerator<Block> {
  let held: Uint8Array[] = [];
  let [length, isCut] = [0, false];
  const take = (): Uint8Array => {
    const bytes = held.length === 1 ? held[0] : joined(held);
    [held, length] = [[], 0];
    return bytes;
  };
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const piece = chunk.subarray(at, at + STEP);
      const end = (isCut ? piece.indexOf(0x0a) : piece.lastIndexOf(0x0a)) + 1;
      held.push(piece.subarray(0, end || piece.length));
      length += end || piece.length;
      at += end || piece.length;
      if (end > 0) {
        yield { bytes: take(), holds: isCut ? "the last part" : "lines" };
        isCut = false;
      } else if (length > (isCut ? STEP : LONGEST_LINE)) {
        const bytes = take();
        const cut = betweenCharacters(bytes);
        [held, length, isCut] = [[copyOf(bytes.subarray(cut))], bytes.length - cut, true];
        yield { bytes: bytes.subarray(0, cut), holds: "a part" };
      }
    }
  }
  if (length > 0) yield { bytes: take(), holds: isCut ? "the last part" : "lines" };
}

/** A place near the end where no character is split, and before a carriage return that may end the line. */
function betweenCharacters(bytes: Uint8Array): number {
  const start = bytes.length - 4096;
  const tail = bytes.subarray(start, -1);
  // No code page has a byte below 0x30 inside a character. Failing that, it goes by UTF-8, and keeps accents attached.
  const plain = tail.findLastIndex((byte) => byte < 0x30);
  const startsCharacter = (byte: number): boolean => (byte & 0xc0) !== 0x80 && byte !== 0xcc && byte !== 0xcd;
  return start + Math.max(0, plain >= 0 ? plain : tail.findLastIndex(startsCharacter));
}
