/** Other bytes to try for an entry whose data is damaged. The entry's own checksums say which are right. */

import { crc32, equal, sha256 } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { oneByteErrors } from "../bytes/crc.js";
import type { Layer } from "../bytes/overlay.js";
import { decodeSums } from "../format/field.js";
import { INDEX_NAME, RECORDS_NAME, SPARES_NAME } from "../format/reserved.js";
import { entryName } from "../snapshot/name-index.js";
import { copyOf } from "../support/arrays.js";
import { addTo } from "../support/lists.js";
import {
  type CentralRecord,
  type Header,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  localLength,
  STORED,
} from "../zip/records.js";

/** All of a packed history hangs on each of these. */
const TABLES = [INDEX_NAME, RECORDS_NAME, SPARES_NAME];
const MOST_TABLE_BYTES = 128 << 20;
const SECTOR = 4096;
/** Where both copies of an entry are damaged, each mix of them is tried, for as long as that reads no more than this. */
const MOST_MIXING = { bytes: 4 * 2 ** 30, places: 10 };

/** Where an entry was, sound or not. */
export interface Spot {
  /** Its central record, if that is left. */
  known: Header | CentralRecord;
  start: number;
  /** Where the next one starts. */
  limit: number;
}

/** Another copy of the archive, as a source of entries. */
export class Donor {
  readonly reader: ByteReader;
  readonly #spots = new Map<string, Spot[]>();

  constructor(reader: ByteReader, spots: Spot[]) {
    this.reader = reader;
    for (const spot of spots) addTo(this.#spots, keyOf(spot.known), spot);
  }

  /** Those with the same data, under whatever name. */
  like(header: Header): Spot[] {
    return this.#spots.get(keyOf(header)) ?? [];
  }
}

function keyOf({ crc32, size, compressedSize, method }: Header): string {
  return [crc32, size, compressedSize, method].join();
}

/** The likeliest first. */
export async function* candidatesFor(
  reader: ByteReader,
  spot: Spot,
  donor: (() => Promise<Donor>) | undefined,
): AsyncGenerator<Layer[]> {
  const starts = await dataStartsOf(reader, spot);
  const length = spot.known.compressedSize;
  for (const start of starts) yield* withOneByteRight(reader, spot.known, start);
  const other = await donor?.();
  for (const twin of other?.like(spot.known).slice(0, 3) ?? []) {
    for (const from of await dataStartsOf((other as Donor).reader, twin)) {
      const theirs = (start: number, at: number, length: number): Layer => ({
        start: start + at,
        length,
        read: (offset, count) => (other as Donor).reader.read(from + at + offset, count),
      });
      for (const start of starts) yield [theirs(start, 0, length)];
      for (const start of starts) {
        const places = await differences(reader, theirs(start, 0, length));
        if (places.length > MOST_MIXING.places || 2 ** places.length * length > MOST_MIXING.bytes) continue;
        for (let mix = 1; mix < 2 ** places.length - 1; mix++)
          yield places.flatMap(({ at, length }, nth) => (mix & (1 << nth) ? theirs(start, at, length) : []));
      }
    }
  }
}

/** By its local header, and by the start of the next entry. */
async function dataStartsOf(reader: ByteReader, { known, start, limit }: Spot): Promise<number[]> {
  const fixed = await reader.read(start, LOCAL_SIZE);
  const hasHeader = fixed.length === LOCAL_SIZE && hasSignature(fixed, 0, LOCAL_SIGNATURE);
  const starts = new Set([...(hasHeader ? [start + localLength(fixed)] : []), limit - known.compressedSize]);
  return [...starts].filter((at) => at >= start + LOCAL_SIZE && at + known.compressedSize <= limit);
}

/** A CRC-32 shows where one byte is wrong. It also shows places by chance, which the SHA-256 rules out. */
async function* withOneByteRight(reader: ByteReader, known: Spot["known"], start: number): AsyncGenerator<Layer[]> {
  const expected = "offset" in known && decodeSums(known).sha256;
  if (!expected || known.method !== STORED || known.size > MOST_TABLE_BYTES || !TABLES.includes(entryName(known)))
    return;
  const data = await reader.read(start, known.size);
  for (const { at, bits } of oneByteErrors(crc32(data) ^ known.crc32, data.length)) {
    data[at] ^= bits;
    const byte = copyOf([data[at]]);
    if (sha256(data) === expected) yield [{ start: start + at, length: 1, read: async () => byte }];
    data[at] ^= bits;
  }
}

/** The stretches in which a layer differs from the file. It stops once they are too many to mix. */
async function differences(reader: ByteReader, layer: Layer): Promise<{ at: number; length: number }[]> {
  const places: { at: number; length: number }[] = [];
  // Two faults are told apart where this many bytes between them are the same.
  const step = Math.min(SECTOR, Math.max(1, layer.length >> 10));
  const most = step << 10;
  for (let from = 0; from < layer.length && places.length <= MOST_MIXING.places; from += most) {
    const count = Math.min(most, layer.length - from);
    const [ours, theirs] = [await reader.read(layer.start + from, count), await layer.read(from, count)];
    for (let at = 0; at < count; at += step) {
      if (equal(ours.subarray(at, at + step), theirs.subarray(at, at + step))) continue;
      const [last, length] = [places.at(-1), Math.min(step, count - at)];
      // Within a bad sector, a byte is right by chance now and then.
      if (last && from + at - (last.at + last.length) < 4) last.length = from + at + length - last.at;
      else places.push({ at: from + at, length });
    }
  }
  return places;
}
