/** Reads an archive over HTTP with GET and byte ranges only, which is all that a presigned link allows. */

import type { ByteReader } from "../../bytes/bytes.js";
import { remoteReader } from "../../net/remote-reader.js";
import type { Transport } from "../../net/transport.js";
import { ZvError } from "../../support/errors.js";
import type { Place } from "../place.js";
import { emptyError, type HttpOptions, RangeFetcher, SMALL_FILE } from "./ranges.js";

export function httpPlace(location: string, options: HttpOptions, newTransport: () => Transport): Place {
  if (!URL.canParse(location)) throw new ZvError("INVALID_ARGUMENT", "the archive's URL is not valid.");
  const url = new URL(location);
  // The query and the password are secrets, so no message may hold more of the URL than this.
  const name = url.origin + url.pathname;
  return {
    name,
    open: async () => openRemote(new RangeFetcher(url, name, options, newTransport()), name),
    takeTurn: () => Promise.reject(new ZvError("READ_ONLY", `${name} can only be read. Download it to change it.`)),
  };
}

async function openRemote(fetcher: RangeFetcher, name: string): Promise<ByteReader> {
  // sirv takes a range that ends at 0 for the whole file.
  const fetchRange = async (start: number, end: number): Promise<Uint8Array> =>
    (await fetcher.get(start, Math.max(end, 2))).bytes.subarray(0, end - start);
  let size: number;
  /** The end record, and the whole directory of most archives. */
  let tail: { start: number; bytes: Uint8Array };
  try {
    // Many servers refuse or misread a range that counts from the end, or one that goes past it. So the size comes first.
    const head = await fetcher.get(0, 2);
    size = head.total;
    if (size === 0) throw emptyError(name);
    const start = Math.max(0, size - SMALL_FILE);
    tail = { start, bytes: head.bytes.length === size ? head.bytes : await fetchRange(start, size) };
  } catch (error) {
    fetcher.close();
    throw error;
  }

  return remoteReader({ name, stat: { size, stamp: "pinned" }, tail, fetch: fetchRange, close: () => fetcher.close() });
}
