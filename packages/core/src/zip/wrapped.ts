/** Zips that pass 4 GiB without zip64, as macOS's Archive Utility writes them: each size and offset has wrapped around. */

import { equal } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { joined } from "../support/arrays.js";
import { badEntry } from "../support/errors.js";
import { Directory } from "./directory.js";
import {
  type CentralRecord,
  DEFLATED,
  encodeCentral,
  FLAG_DESCRIPTOR,
  findField,
  type Header,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
} from "./records.js";

export const WRAP = 2 ** 32;
/** Deflate shrinks nothing by more. */
const BEST_RATIO = 1032;
const MADE_BY_ARCHIVE_UTILITY = 0x0315;
const OLD_UNIX_FIELD = 0x5855;

/** Whether an entry may hold some multiple of 4 GiB more than it declares. Only inflating it can tell. */
export function sizeMayHaveWrapped(header: Header | CentralRecord): boolean {
  const { method, flags, size, compressedSize, extra } = header;
  if (method !== DEFLATED || !(flags & FLAG_DESCRIPTOR) || compressedSize * BEST_RATIO < size + WRAP) return false;
  return (
    ("madeBy" in header && header.madeBy === MADE_BY_ARCHIVE_UTILITY) || findField(extra, OLD_UNIX_FIELD) !== undefined
  );
}

/** The directory with its true offsets and compressed sizes. Its entries lie in its own order, and end at `end`. */
export async function unwrapped(reader: ByteReader, directory: Directory, end: number): Promise<Directory> {
  const records = Array.from({ length: directory.count }, (_, index) => directory.record(index));
  const leastEnd = ({ offset, compressedSize }: CentralRecord): number => offset + LOCAL_SIZE + compressedSize;
  const lift = (value: number, least: number): number => value + WRAP * Math.max(0, Math.ceil((least - value) / WRAP));
  for (const [index, record] of records.entries()) {
    if (index > 0) record.offset = lift(record.offset, leastEnd(records[index - 1]));
  }

  // What is left over belongs to entries that are themselves 4 GiB or longer. Each such entry displaces all later ones.
  let spare = Math.floor((end - leastEnd(records[records.length - 1])) / WRAP);
  let moved = 0;
  for (const [index, record] of records.entries()) {
    record.offset += moved;
    const next = records.at(index + 1);
    for (; spare > 0 && !(next && (await startsAt(reader, next, next.offset + moved))); spare--) {
      record.compressedSize += WRAP;
      moved += WRAP;
    }
    // Deflate grows nothing by as much as a hundredth.
    record.size = lift(record.size, 0.99 * record.compressedSize - 1024);
  }
  if (spare < 0) throw badEntry("its entries do not fit the file");
  return new Directory(joined(records.map(encodeCentral)));
}

export async function startsAt(reader: ByteReader, { name }: CentralRecord, position: number): Promise<boolean> {
  const bytes = await reader.read(position, LOCAL_SIZE + name.length);
  return hasSignature(bytes, 0, LOCAL_SIGNATURE) && equal(bytes.subarray(LOCAL_SIZE), name);
}
