/** Reading an archive from a place where each read is a request. */

import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import { copyOf, joined } from "../support/arrays.js";
import { PageCache } from "./page-cache.js";

/** The newest records lie just before the directory, so they come along with it. */
const READ_BEHIND = 64 << 10;

export interface Remote {
  name: string;
  stat: ByteStat;
  /** The last bytes, which hold the end record, and the whole directory of most archives. */
  tail: { start: number; bytes: Uint8Array };
  fetch(start: number, end: number): Promise<Uint8Array>;
  close(): void;
}

export function remoteReader({ name, stat, tail, fetch, close }: Remote): ByteReader {
  let extended = false;
  let cache: PageCache | undefined;
  const read = async (start: number, length: number): Promise<Uint8Array> => {
    const end = Math.min(start + length, stat.size);
    if (start >= end) return new Uint8Array(0);
    // The first read that reaches back out of the tail is the directory's. Later ones are entries, and are not kept.
    if (start < tail.start && end >= tail.start && !extended && !cache) {
      extended = true;
      const from = Math.max(0, start - READ_BEHIND);
      tail = { start: from, bytes: joined([await fetch(from, tail.start), tail.bytes]) };
    }
    const known = tail.bytes.subarray(Math.max(0, start - tail.start), Math.max(0, end - tail.start));
    if (start >= tail.start) return copyOf(known);
    const fetched = await (cache ? cache.read(start, end - known.length) : fetch(start, end - known.length));
    return known.length > 0 ? joined([fetched, known]) : fetched;
  };
  return {
    name,
    readSize: 8 << 20,
    stat: async () => stat,
    read,
    keepReads: () => {
      cache ??= new PageCache(tail.start, fetch);
    },
    close: async () => {
      close();
      await cache?.close();
    },
  };
}
