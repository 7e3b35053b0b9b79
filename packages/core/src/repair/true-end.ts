/** Finding where a stored entry's data ends from the data itself, for a header whose sizes are wrong. */

import { crc32, find } from "#runtime";
import { joined } from "../support/arrays.js";
import type { Chunks } from "../support/flow.js";
import { NO_BYTES, type Sums } from "../zip/records.js";

/** Stored data may end wherever a signature could start, or where `data` does. Yields its sums up to each such place. */
export async function* endsOfStored(data: Chunks): AsyncGenerator<Sums> {
  let [size, crc] = [0, 0];
  let rest = NO_BYTES;
  const take = (length: number): Sums => {
    size += length;
    crc = crc32(rest.subarray(0, length), crc);
    rest = rest.subarray(length);
    return { size, crc32: crc, compressedSize: size };
  };
  for await (const chunk of data) {
    rest = joined([rest, chunk]);
    for (let at = find(rest, "PK"); at >= 0; at = find(rest, "PK", 1)) yield take(at);
    take(Math.max(0, rest.length - 1));
  }
  yield take(rest.length);
}
