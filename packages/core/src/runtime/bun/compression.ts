/** Bun's own calls, which build no stream for each small file. */

import type { Compression } from "../contract.js";
import { inflate as withinLimit } from "../node/compression.js";

/** Bun's inflate takes no limit. A stream gives at most 1,032 times its length, so one up to this long gives 68 MB at worst. */
const HARMLESS = 64 << 10;

export const crc32: Compression["crc32"] = (bytes, before = 0) => Bun.hash.crc32(bytes, before);

export const deflate: Compression["deflate"] = (bytes, level) => Bun.deflateSync(bytes, { level, library: "zlib" });

export const inflate: Compression["inflate"] = (data, most, needsEnd) => {
  if (needsEnd || data.length > HARMLESS) return withinLimit(data, most, needsEnd);
  try {
    const contents = Bun.inflateSync(data, { library: "libdeflate" });
    if (contents.length <= most) return { contents, used: data.length };
  } catch {
    // The other way says what is wrong.
  }
  return withinLimit(data, most, needsEnd);
};
