/** Finding where an entry's data ends from the data itself, for a header whose sizes are wrong. */

import { pipeline, Readable } from "node:stream";
import { createInflateRaw } from "node:zlib";
import { type Chunks, ignore } from "../support/flow.js";
import { extendCrc } from "../zip/inflate.js";
import { NO_BYTES, type Sums } from "../zip/records.js";

/** A deflate stream ends by itself. `data` may go on beyond it. */
export async function endOfDeflated(data: Chunks): Promise<Sums | "cut short" | "corrupt"> {
  const inflate = createInflateRaw({ chunkSize: 64 << 10 });
  let [size, crc32] = [0, 0];
  try {
    for await (const chunk of pipeline(Readable.from(data, { highWaterMark: 1 }), inflate, ignore)) {
      size += chunk.length;
      crc32 = extendCrc(crc32, chunk);
    }
  } catch (error) {
    const code = String((error as NodeJS.ErrnoException).code);
    if (!code.startsWith("Z_")) throw error;
    return code === "Z_BUF_ERROR" ? "cut short" : "corrupt";
  }
  return { size, crc32, compressedSize: inflate.bytesWritten };
}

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
