/** Reading a failing disk. What it will not give reads as zeros, which the checksums then show as damage. */

import type { ByteReader } from "../bytes/bytes.js";
import { hasCode, systemCode } from "../support/errors.js";
import { collect } from "../support/flow.js";
import type { Notice } from "../support/notice.js";
import { inWords } from "../support/text.js";

const SECTOR = 4096;
/** What systems answer for a bad sector, or for one that fails the file system's own checksum. Windows has no name for it. */
const BAD_DATA = ["EIO", "EBADMSG", "EILSEQ", "ENODATA", "UNKNOWN"];

export interface ForgivingReader extends ByteReader {
  warning(): Notice | undefined;
}

export function forgiving(reader: ByteReader, size: number): ForgivingReader {
  const bad = new Set<number>();
  const attempt = (start: number, end: number): Promise<Uint8Array | undefined> =>
    reader.read(start, end - start).catch((error: unknown) => {
      if (hasCode(error, "IO") && BAD_DATA.includes(systemCode(error.cause) ?? "")) return undefined;
      throw error;
    });
  /** Halves a range until the fault is in one sector. A disk takes long over each, so a bad one is not asked for again. */
  const readRange = async (start: number, end: number): Promise<Uint8Array> => {
    const [first, last] = [Math.floor(start / SECTOR), Math.floor((end - 1) / SECTOR)];
    let isKnownBad = false;
    for (let sector = first; bad.size > 0 && sector <= last; sector++) isKnownBad ||= bad.has(sector);
    const bytes = isKnownBad ? undefined : await attempt(start, end);
    if (bytes) return bytes;
    if (first < last) {
      const middle = Math.ceil((first + last) / 2) * SECTOR;
      return collect([await readRange(start, middle), await readRange(middle, end)]);
    }
    const again = isKnownBad ? undefined : await attempt(start, end);
    if (!again) bad.add(first);
    return again ?? new Uint8Array(end - start);
  };
  return {
    name: reader.name,
    readSize: reader.readSize,
    stat: () => reader.stat(),
    read: async (position, length) =>
      position < size && length > 0 ? readRange(position, Math.min(size, position + length)) : new Uint8Array(0),
    close: () => reader.close(),
    warning: () =>
      bad.size === 0
        ? undefined
        : {
            code: "BAD_SECTORS",
            message: `the disk could not read ${inWords(bad.size * SECTOR)} of ${reader.name}, and may be failing.`,
            archive: reader.name,
          },
  };
}
