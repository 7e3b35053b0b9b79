/** Reading entries from where the directory says that they are. */

import type { Blocks } from "../bytes/blocks.js";
import type { ByteReader } from "../bytes/bytes.js";
import { FILE_COST } from "../operation/job.js";
import { badEntry } from "../support/errors.js";
import { collect, ignore, inOrder } from "../support/flow.js";
import { blockTableOf } from "./block-table.js";
import { decodeStream, inflateBlock, inflateWhole } from "./inflate.js";
import { isPlain } from "./methods.js";
import { sameName } from "./names.js";
import type { Password } from "./password.js";
import {
  type CentralRecord,
  decodeLocal,
  descriptorReadings,
  FLAG_DESCRIPTOR,
  type Header,
  LOCAL_SIZE,
  LONGEST_DESCRIPTOR,
  localLength,
  MAX_16,
  sameSums,
} from "./records.js";

/** An entry up to this size, stored and inflated, is handled in one piece. */
export const SMALL = 2 << 20;
const SPAN_WORK = 2 << 20;
/** Reading past this many unwanted bytes is cheaper than another read. */
const LONGEST_SKIP = 32 << 10;

/** An entry, and the extent that it has in the file. */
export interface Located {
  record: CentralRecord;
  start: number;
  limit: number;
}

export function locate(record: CentralRecord, start: number, next: number): Located {
  const longest = LOCAL_SIZE + 2 * MAX_16 + record.compressedSize + LONGEST_DESCRIPTOR;
  return { record, start, limit: Math.min(next, start + longest) };
}

/** Whether it can be read in one piece, and decoded without waiting. */
export function isSmall({ record, start, limit }: Located): boolean {
  return limit - start <= SMALL && record.size <= SMALL && isPlain(record);
}

/** The parts of an entry, by their lengths. */
export interface Parts {
  local: Header;
  headerLength: number;
  /** Header, data and data descriptor. */
  length: number;
}

function checkLocal(bytes: Uint8Array, record: CentralRecord, extent: number): Omit<Parts, "length"> {
  const local = decodeLocal(bytes);
  const headerLength = localLength(bytes);
  if (!sameName(local.name, record.name)) throw badEntry("its local header has another name");
  if (headerLength + record.compressedSize > extent) throw badEntry("it overlaps the next entry");
  return { local, headerLength };
}

/** `after` is what follows the data, up to the next entry. A descriptor that fits no reading is kept as it is. */
function descriptorLength(local: Header, record: CentralRecord, after: Uint8Array): number {
  if (!(local.flags & FLAG_DESCRIPTOR)) return 0;
  return descriptorReadings(after).find((reading) => sameSums(reading, record))?.length ?? after.length;
}

/** Finds the parts of an entry in `bytes`, which hold all of its extent. */
export function splitEntry(bytes: Uint8Array, record: CentralRecord): Parts {
  const { local, headerLength } = checkLocal(bytes, record, bytes.length);
  const end = headerLength + record.compressedSize;
  if (!(local.flags & FLAG_DESCRIPTOR)) return { local, headerLength, length: end };
  const after = bytes.subarray(end, end + LONGEST_DESCRIPTOR);
  return { local, headerLength, length: end + descriptorLength(local, record, after) };
}

export async function readParts(reader: ByteReader, { record, start, limit }: Located): Promise<Parts> {
  let bytes = await reader.read(start, Math.min(limit - start, 1024));
  if (localLength(bytes) > bytes.length) bytes = await reader.read(start, Math.min(limit - start, localLength(bytes)));
  const { local, headerLength } = checkLocal(bytes, record, limit - start);
  const end = start + headerLength + record.compressedSize;
  const extent = local.flags & FLAG_DESCRIPTOR ? Math.min(limit - end, LONGEST_DESCRIPTOR) : 0;
  return { local, headerLength, length: end - start + descriptorLength(local, record, await reader.read(end, extent)) };
}

/** Yields a range in chunks, reading one ahead. */
export async function* readRange(reader: ByteReader, start: number, length: number): AsyncGenerator<Uint8Array> {
  const end = start + length;
  const readAt = (at: number): Promise<Uint8Array> | undefined => {
    const reading = at < end ? reader.read(at, Math.min(reader.readSize, end - at)) : undefined;
    reading?.catch(ignore); // Reported when its turn comes.
    return reading;
  };
  let at = start;
  let next = readAt(at);
  try {
    while (next) {
      const chunk = await next;
      if (chunk.length === 0) throw badEntry("it is cut short");
      at += chunk.length;
      next = readAt(at);
      yield chunk;
    }
  } finally {
    await next?.catch(ignore);
  }
}

/** An entry's data as it is stored. */
export async function* readData(reader: ByteReader, entry: Located): AsyncGenerator<Uint8Array> {
  const { headerLength } = await readParts(reader, entry);
  yield* readRange(reader, entry.start + headerLength, entry.record.compressedSize);
}

/** An entry's contents, checked. Short ones are checked before any of them comes out. */
export async function* readContents(
  reader: ByteReader,
  entry: Located,
  password?: Password,
): AsyncGenerator<Uint8Array> {
  const { record, start, limit } = entry;
  if (isSmall(entry)) return yield contentsIn(await reader.read(start, limit - start), record);
  const chunks = decodeStream(readData(reader, entry), record, password);
  if (record.size <= SMALL && record.compressedSize <= SMALL) yield collect(chunks);
  else yield* chunks;
}

/** An entry's contents as blocks, each of which is checked, if it has a table of them. */
export async function seekable(reader: ByteReader, entry: Located): Promise<Blocks | undefined> {
  const { record } = entry;
  const table = blockTableOf(record);
  if (!table) return undefined;
  let next = entry.start + (await readParts(reader, entry)).headerLength;
  const ends = table.lengths.map((length) => (next += length));
  return {
    size: record.size,
    blockSize: table.blockSize,
    async read(block) {
      const length = table.lengths[block];
      return inflateBlock(await reader.read(ends[block] - length, length), block, record, table);
    },
  };
}

/** The checked contents of a small entry, from the bytes of its extent. */
export function contentsIn(bytes: Uint8Array, record: CentralRecord): Uint8Array {
  const { headerLength } = splitEntry(bytes, record);
  return inflateWhole(bytes.subarray(headerLength, headerLength + record.compressedSize), record);
}

/** Neighbouring small entries that one read fetches. */
export interface Span<T extends Located> {
  start: number;
  end: number;
  entries: T[];
}

/** Groups small entries, in the order given, into spans of bounded work. */
function* inSpans<T extends Located>(entries: Iterable<T>): Generator<Span<T>> {
  let span: Span<T> | undefined;
  let work = 0;
  for (const entry of entries) {
    if (span && (work >= SPAN_WORK || entry.start < span.end || entry.start - span.end > LONGEST_SKIP)) {
      yield span;
      [span, work] = [undefined, 0];
    }
    span ??= { start: entry.start, end: entry.start, entries: [] };
    work += Math.max(entry.record.size, entry.limit - span.end) + FILE_COST;
    span.end = entry.limit;
    span.entries.push(entry);
  }
  if (span) yield span;
}

/** Hands each small entry the bytes of its extent, in order and with few reads. */
export async function forEachExtent<T extends Located>(
  reader: ByteReader,
  entries: Iterable<T>,
  use: (entry: T, extent: Uint8Array) => void | Promise<void>,
): Promise<void> {
  for await (const { span, bytes } of readSpans(reader, entries)) {
    for (const entry of span.entries) await use(entry, extentIn(bytes, span, entry));
  }
}

export function readSpans<T extends Located>(
  reader: ByteReader,
  entries: Iterable<T>,
): AsyncGenerator<{ span: Span<T>; bytes: Uint8Array }> {
  return inOrder(inSpans(entries), 3, async (span) => ({
    span,
    bytes: await reader.read(span.start, span.end - span.start),
  }));
}

/** The extent of one entry within the bytes of its span. */
export function extentIn(bytes: Uint8Array, span: Span<Located>, entry: Located): Uint8Array {
  return bytes.subarray(entry.start - span.start, entry.limit - span.start);
}
