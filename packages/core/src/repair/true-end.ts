/** Finding where a stored entry's data ends from the data itself, for a header whose sizes are wrong. */

import type { Chunks } from "../support/flow.js";
import { extendCrc } from "../zip/inflate.js";
import { NO_BYTES, type Sums } from "../zip/records.js";

/** Stored data may end wherever a signature could start, or where `data` does. Yields its sums up to each such place. */
export async function* endsOfStored(data: Chunks): AsyncGenerator<Sums> {
  let [size, crc32] = [0, 0];
  let rest = NO_BYTES;
  const take = (length: number): Sums => {
    size += length;
    crc32 = extendCrc(crc32, rest.subarray(0, length));
    rest = rest.subarray(length);
    return { size, crc32, compressedSize: size };
  };
  for await (const chunk of data) {
    rest = Buffer.concat([rest, chunk]);
    for (let at = rest.indexOf("PK"); at >= 0; at = rest.indexOf("PK", 1)) yield take(at);
    take(Math.max(0, rest.length - 1));
  }
  yield take(rest.length);
}
