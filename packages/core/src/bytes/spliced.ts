import { copyOf, joined } from "../support/arrays.js";
import { bisect } from "../support/lists.js";
import type { ByteReader } from "./bytes.js";

/** New bytes, or a stretch of a file. */
export type Piece = Uint8Array | { start: number; length: number };

/** Reads pieces as if they lay end to end in a file of their own. Closing it leaves `source` open. */
export function spliced(source: ByteReader, given: Iterable<Piece>): ByteReader {
  const pieces: Piece[] = [];
  for (const piece of given) {
    const last = pieces.at(-1);
    if (last && "start" in last && "start" in piece && last.start + last.length === piece.start)
      pieces[pieces.length - 1] = { start: last.start, length: last.length + piece.length };
    else pieces.push(piece);
  }
  let size = 0;
  const ends = pieces.map(({ length }) => (size += length));
  const read = async (position: number, length: number): Promise<Uint8Array> => {
    const parts: Uint8Array[] = [];
    const end = Math.min(size, position + length);
    for (let [at, index] = [position, bisect(ends.length, (each) => ends[each] > position)]; at < end; index++) {
      const piece = pieces[index];
      const [from, count] = [at - (ends[index] - piece.length), Math.min(end, ends[index]) - at];
      parts.push(
        "start" in piece ? await source.read(piece.start + from, count) : copyOf(piece.subarray(from, from + count)),
      );
      at += count;
    }
    return parts.length === 1 ? parts[0] : joined(parts);
  };
  return {
    name: source.name,
    readSize: source.readSize,
    stat: async () => ({ ...(await source.stat()), size }),
    read,
    close: async () => {},
  };
}
