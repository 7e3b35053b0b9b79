// Rewriting an archive's own entries under valid checksums, as damage by accident never would.

import { brotliCompressSync, brotliDecompressSync, constants, inflateRawSync } from "node:zlib";
import { dissect, makeZip, numbers } from "./zip-bytes.js";

const FAST = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };

/** `edit` gets the entry's contents, with a pack's compression taken off too. It returns new ones, or null to drop it. */
export function withOwnEntry(zip, target, edit) {
  const packed = /^\.zv\/pack\d\/(index|records|block|spares)/.test(target);
  return makeZip(
    dissect(zip).entries.flatMap(({ name, method, centralAt, dataAt, end, comment }) => {
      const data = zip.subarray(dataAt, end);
      if (name !== target) {
        const extraAt = centralAt + 46 + zip.readUInt16LE(centralAt + 28);
        const [crc, size] = [16, 24].map((field) => zip.readUInt32LE(centralAt + field));
        const extra = zip.subarray(extraAt, extraAt + zip.readUInt16LE(centralAt + 30));
        return { name, data, method, crc, size, extra, comment, mode: zip.readUInt16LE(centralAt + 40) };
      }
      const edited = edit(packed ? brotliDecompressSync(data) : method === 8 ? inflateRawSync(data) : data);
      return edited === null ? [] : { name, data: packed ? brotliCompressSync(edited, FAST) : edited };
    }),
  );
}

/** For a long delta of one segment. `edit` gets that segment's commands, and returns new ones. */
export function withSegment(zip, target, edit) {
  return withOwnEntry(zip, target, (delta) => {
    const length = [...delta.keys()].find((at) => at > 0 && delta.readUInt32LE(at) === at);
    const segment = brotliCompressSync(edit(brotliDecompressSync(delta.subarray(0, length))), FAST);
    return Buffer.concat([segment, numbers("4", segment.length), delta.subarray(length + 4)]);
  });
}
