/** Codecs for the records that describe one entry. Section numbers are those of PKWARE's APPNOTE 6.3.10. */

import { get16, get32, put16, put32 } from "../bytes/fields.js";
import { copyInto, copyOf, joined } from "../support/arrays.js";
import { badEntry, ZvError } from "../support/errors.js";

export const LOCAL_SIGNATURE = 0x04034b50;
export const CENTRAL_SIGNATURE = 0x02014b50;
export const DESCRIPTOR_SIGNATURE = 0x08074b50;
export const LOCAL_SIZE = 30;
export const CENTRAL_SIZE = 46;

export const STORED = 0;
export const DEFLATED = 8;

export const FLAG_ENCRYPTED = 0x1;
export const FLAG_DESCRIPTOR = 0x8;
export const FLAG_UTF8 = 0x800;

/** In a field of that width, "see the zip64 record". */
export const MAX_16 = 0xffff;
export const MAX_32 = 0xffffffff;

/** The compressed size in the local header of an entry that is still being written. */
export const UNFINISHED = 2 ** 52;

export const ZIP64_FIELD = 0x0001;
const ZIP64_VERSION = 45;
export const PADDING_FIELD = 0xa220;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** What the local header (4.3.7) and the central record have in common. Sizes are the true ones, zip64 or not. */
export interface Header {
  versionNeeded: number;
  flags: number;
  method: number;
  /** The DOS time in the low half, the DOS date in the high half. */
  dosTime: number;
  crc32: number;
  compressedSize: number;
  size: number;
  name: Uint8Array;
  extra: Uint8Array;
}

/** 4.3.12 */
export interface CentralRecord extends Header {
  madeBy: number;
  internalAttributes: number;
  externalAttributes: number;
  offset: number;
  comment: Uint8Array;
}

export function signatureBytes(signature: number): Uint8Array {
  const bytes = new Uint8Array(4);
  put32(bytes, signature, 0);
  return bytes;
}

export function hasSignature(bytes: Uint8Array, at: number, signature: number): boolean {
  return at >= 0 && at + 4 <= bytes.length && get32(bytes, at) === signature;
}

export function readUInt64(bytes: Uint8Array, at: number): number {
  return get32(bytes, at) + get32(bytes, at + 4) * 2 ** 32;
}

export function writeUInt64(bytes: Uint8Array, value: number, at: number): void {
  put32(bytes, value % 2 ** 32, at);
  put32(bytes, Math.floor(value / 2 ** 32), at + 4);
}

/** Where the field with this id starts among the extra fields (4.5.1) in `bytes[from, to)`, or -1. */
export function locateField(bytes: Uint8Array, id: number, from = 0, to: number = bytes.length): number {
  for (let at = from; at + 4 <= to; ) {
    const next = at + 4 + (bytes[at + 2] | (bytes[at + 3] << 8));
    if (next > to) break; // Alignment padding, not a field.
    if ((bytes[at] | (bytes[at + 1] << 8)) === id) return at;
    at = next;
  }
  return -1;
}

export function findField(extra: Uint8Array, id: number): Uint8Array | undefined {
  const at = locateField(extra, id);
  return at < 0 ? undefined : extra.subarray(at + 4, at + 4 + get16(extra, at + 2));
}

/** Bytes at the end that make no field are padding, and go too. */
export function withoutFields(extra: Uint8Array, ids: number[]): Uint8Array {
  const kept: Uint8Array[] = [];
  for (let at = 0, next = 0; at + 4 <= extra.length; at = next) {
    next = at + 4 + get16(extra, at + 2);
    if (next <= extra.length && !ids.includes(get16(extra, at))) kept.push(extra.subarray(at, next));
  }
  return joined(kept);
}

function withoutZip64(extra: Uint8Array): Uint8Array {
  const at = locateField(extra, ZIP64_FIELD);
  return at < 0 ? extra : joined([extra.subarray(0, at), extra.subarray(at + 4 + get16(extra, at + 2))]);
}

/** A field of zeros, whose data starts at byte 4. */
export function newField(id: number, length: number): Uint8Array {
  const field = joined([], 4 + length);
  put16(field, id, 0);
  put16(field, length, 2);
  return field;
}

export function encodeField(id: number, data: Uint8Array): Uint8Array {
  const field = newField(id, data.length);
  field.set(data, 4);
  return field;
}

function zip64Field(values: number[]): Uint8Array {
  const field = newField(ZIP64_FIELD, 8 * values.length);
  for (const [index, value] of values.entries()) writeUInt64(field, value, 4 + 8 * index);
  return field;
}

/** Replaces each placeholder with its value from the zip64 field (4.5.3), which holds only those that overflowed. */
function widen<K extends string>(record: Record<K, number> & { extra: Uint8Array }, keys: K[]): void {
  const field = findField(record.extra, ZIP64_FIELD) ?? NO_BYTES;
  const values: Record<K, number> = record;
  let at = 0;
  for (const key of keys) {
    if (values[key] !== MAX_32 || at + 8 > field.length) continue;
    values[key] = readUInt64(field, at);
    at += 8;
  }
}

export function centralLength(bytes: Uint8Array, at: number): number {
  const low = bytes[at + 28] + bytes[at + 30] + bytes[at + 32];
  return CENTRAL_SIZE + low + ((bytes[at + 29] + bytes[at + 31] + bytes[at + 33]) << 8);
}

export function decodeCentral(bytes: Uint8Array, at = 0): CentralRecord {
  const extraAt = at + CENTRAL_SIZE + get16(bytes, at + 28);
  const commentAt = extraAt + get16(bytes, at + 30);
  const commentLength = get16(bytes, at + 32);
  const record: CentralRecord = {
    madeBy: get16(bytes, at + 4),
    versionNeeded: get16(bytes, at + 6),
    flags: get16(bytes, at + 8),
    method: get16(bytes, at + 10),
    dosTime: get32(bytes, at + 12),
    crc32: get32(bytes, at + 16),
    compressedSize: get32(bytes, at + 20),
    size: get32(bytes, at + 24),
    internalAttributes: get16(bytes, at + 36),
    externalAttributes: get32(bytes, at + 38),
    offset: get32(bytes, at + 42),
    name: bytes.subarray(at + CENTRAL_SIZE, extraAt),
    extra: bytes.subarray(extraAt, commentAt),
    comment: commentLength === 0 ? NO_BYTES : bytes.subarray(commentAt, commentAt + commentLength),
  };
  if (overflows(record) || record.offset === MAX_32) widen(record, ["size", "compressedSize", "offset"]);
  return record;
}

function overflows(header: Header): boolean {
  return header.size >= MAX_32 || header.compressedSize >= MAX_32;
}

/** Writes the 22 bytes that run from the version needed to the sizes, alike in both headers. */
function writeShared(bytes: Uint8Array, at: number, header: Header, zip64: boolean): void {
  const wide = overflows(header);
  put16(bytes, Math.max(header.versionNeeded, zip64 ? ZIP64_VERSION : 0), at);
  put16(bytes, header.flags, at + 2);
  put16(bytes, header.method, at + 4);
  put32(bytes, header.dosTime, at + 6);
  put32(bytes, header.crc32, at + 10);
  put32(bytes, wide ? MAX_32 : header.compressedSize, at + 14);
  put32(bytes, wide ? MAX_32 : header.size, at + 18);
}

/** Lays out a record's variable parts after `fixed` bytes, with their lengths from `lengthsAt` on. */
function withParts(fixed: number, lengthsAt: number, parts: Uint8Array[]): Uint8Array {
  const bytes = joined(parts, fixed);
  for (let index = 0; index < parts.length; index++) {
    const { length } = parts[index];
    if (length > MAX_16) {
      throw new ZvError("LIMIT", "an entry's name, extra fields or comment would pass zip's limit of 65,535 bytes.");
    }
    put16(bytes, length, lengthsAt + 2 * index);
  }
  return bytes;
}

export function encodeCentral(record: CentralRecord): Uint8Array {
  const wide = overflows(record) ? [record.size, record.compressedSize] : [];
  if (record.offset >= MAX_32) wide.push(record.offset);
  let extra = withoutZip64(record.extra);
  if (wide.length > 0) extra = joined([zip64Field(wide), extra]);
  const bytes = withParts(CENTRAL_SIZE, 28, [record.name, extra, record.comment]);
  put32(bytes, CENTRAL_SIGNATURE, 0);
  put16(bytes, record.madeBy, 4);
  writeShared(bytes, 6, record, wide.length > 0);
  put16(bytes, record.internalAttributes, 36);
  put32(bytes, record.externalAttributes, 38);
  put32(bytes, Math.min(record.offset, MAX_32), 42);
  return bytes;
}

/** An encoded central record with another offset. Unless zip64 comes or goes, no other byte changes. */
export function withOffset(record: Uint8Array, offset: number): Uint8Array {
  const field = get32(record, 42);
  if (field === MAX_32 || offset >= MAX_32) {
    const decoded = decodeCentral(record);
    return decoded.offset === offset ? record : encodeCentral({ ...decoded, offset });
  }
  const moved = copyOf(record);
  put32(moved, offset, 42);
  return moved;
}

/** An encoded central record with another comment, and no other change. */
export function withComment(record: Uint8Array, comment: Uint8Array): Uint8Array {
  const { name, extra } = decodeCentral(record);
  const bytes = withParts(CENTRAL_SIZE, 28, [name, extra, comment]);
  copyInto(record, bytes, 0, 0, 28);
  copyInto(record, bytes, 34, 34, CENTRAL_SIZE);
  return bytes;
}

/**
 * With `reserve`, the header has the same length whether or not its sizes need zip64, so it can be written before they
 * are known and again afterwards. Space that zip64 does not need becomes Microsoft's padding field (4.6.10).
 */
export function encodeLocal(header: Header, reserve = false): Uint8Array {
  let extra = withoutZip64(header.extra);
  if (overflows(header)) {
    extra = joined([zip64Field([header.size, header.compressedSize]), extra]);
  } else if (reserve) {
    const padding = newField(PADDING_FIELD, 16);
    put16(padding, 0xa028, 4);
    extra = joined([extra, padding]);
  }
  const bytes = withParts(LOCAL_SIZE, 26, [header.name, extra]);
  put32(bytes, LOCAL_SIGNATURE, 0);
  writeShared(bytes, 4, header, overflows(header));
  return bytes;
}

/** The length of the local header at the start of `bytes`, which need hold only its fixed part. */
export function localLength(bytes: Uint8Array): number {
  if (bytes.length < LOCAL_SIZE || !hasSignature(bytes, 0, LOCAL_SIGNATURE))
    throw badEntry("its local header is missing");
  return LOCAL_SIZE + get16(bytes, 26) + get16(bytes, 28);
}

export function decodeLocal(bytes: Uint8Array): Header {
  const length = localLength(bytes);
  if (length > bytes.length) throw badEntry("its local header runs past the entry's end");
  const extraAt = LOCAL_SIZE + get16(bytes, 26);
  const header: Header = {
    versionNeeded: get16(bytes, 4),
    flags: get16(bytes, 6),
    method: get16(bytes, 8),
    dosTime: get32(bytes, 10),
    crc32: get32(bytes, 14),
    compressedSize: get32(bytes, 18),
    size: get32(bytes, 22),
    name: bytes.subarray(LOCAL_SIZE, extraAt),
    extra: bytes.subarray(extraAt, length),
  };
  if (overflows(header)) widen(header, ["size", "compressedSize"]);
  return header;
}

export const LONGEST_DESCRIPTOR = 24;

export type Sums = Pick<Header, "crc32" | "compressedSize" | "size">;

/** The four ways to read a data descriptor (4.3.9), longest first. Nothing in the headers tells reliably which is meant. */
export function descriptorReadings(bytes: Uint8Array): (Sums & { length: number })[] {
  const readings = [];
  for (const length of [24, 20, 16, 12]) {
    const at = length % 8 === 0 ? 4 : 0;
    if (length > bytes.length || (at > 0 && !hasSignature(bytes, 0, DESCRIPTOR_SIGNATURE))) continue;
    const [compressedSize, size] =
      length >= 20
        ? [readUInt64(bytes, at + 4), readUInt64(bytes, at + 12)]
        : [get32(bytes, at + 4), get32(bytes, at + 8)];
    readings.push({ length, crc32: get32(bytes, at), compressedSize, size });
  }
  return readings;
}

/** Old writers let the sizes of large entries wrap around, so they are compared modulo 4 GiB. */
export function sameSums(a: Sums, b: Sums): boolean {
  return a.crc32 === b.crc32 && a.size >>> 0 === b.size >>> 0 && a.compressedSize >>> 0 === b.compressedSize >>> 0;
}

export function encodeDescriptor(header: Header): Uint8Array {
  const wide = overflows(header);
  const bytes = new Uint8Array(LONGEST_DESCRIPTOR);
  put32(bytes, DESCRIPTOR_SIGNATURE, 0);
  put32(bytes, header.crc32, 4);
  writeUInt64(bytes, header.compressedSize, 8);
  writeUInt64(bytes, header.size, wide ? 16 : 12);
  return bytes.subarray(0, wide ? 24 : 16);
}
