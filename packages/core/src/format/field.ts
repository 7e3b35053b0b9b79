/** The zv extra field. docs/internals/format.md gives its layout. */

import { fromText, toText } from "#runtime";
import { get16, get32, getSigned64, put16, put32, putSigned64 } from "../bytes/fields.js";
import { copyOf } from "../support/arrays.js";
import { floorDivide, SECOND_NS } from "../zip/attributes.js";
import type { Encoding } from "../zip/deflate.js";
import { CENTRAL_SIZE, type CentralRecord, decodeCentral, findField, locateField, newField } from "../zip/records.js";

export const ZV_FIELD = 0x767a;
const FIELD_VERSION = 1;

/** Offsets within the field's data. */
export const AT = {
  flags: 1,
  revision: 2,
  mode: 6,
  seconds: 8,
  nanoseconds: 16,
  sha256: 20,
  data: 52,
  hint: 60,
} as const;
/** The local header's field ends where the sums begin. */
export const LOCAL_LENGTH = AT.sha256;
export const CENTRAL_LENGTH = AT.hint + 24;

/** A backslash in the name is a character of it, not a separator. */
export const LITERAL_BACKSLASH = 0x1;
/** The entry was another tool's, and was given this field only because it was packed. */
export const WAS_FOREIGN = 0x2;
/** The name is the bytes that a file had on disk. They are not UTF-8, and in no known code page. */
export const RAW_NAME = 0x4;

/** What the local and the central field both say. */
export interface Mark {
  flags: number;
  revision: number;
  /** The type and permission bits, so that a lost directory can be rebuilt. 0 if unknown. */
  mode: number;
  mtimeNs: bigint;
  /** Set if a later version of the field has written it: that version, and the bytes that it adds. */
  later?: { version: number; bytes: Uint8Array };
}

/** What a file looked like on disk when it was last seen to hold a version's contents. */
export interface Hint {
  mtimeNs: bigint;
  ctimeNs: bigint;
  ino: bigint;
}

const NO_HINT: Hint = { mtimeNs: 0n, ctimeNs: 0n, ino: 0n };

export type FieldSums = Pick<Encoding, "sha256" | "dataCrc32" | "compressedSize">;

function encodeMark(mark: Mark, length: number): Uint8Array {
  const field = newField(ZV_FIELD, length);
  const seconds = floorDivide(mark.mtimeNs, SECOND_NS);
  field[4] = mark.later?.version ?? FIELD_VERSION;
  field[4 + AT.flags] = mark.flags;
  put32(field, mark.revision, 4 + AT.revision);
  put16(field, mark.mode, 4 + AT.mode);
  putSigned64(field, seconds, 4 + AT.seconds);
  put32(field, Number(mark.mtimeNs - seconds * SECOND_NS), 4 + AT.nanoseconds);
  return field;
}

export function localField(mark: Mark): Uint8Array {
  return encodeMark(mark, LOCAL_LENGTH);
}

/** Without `sums`, as for contents that zv cannot decode, the field is the local one. */
export function centralField(mark: Mark, sums: FieldSums | undefined, hint?: Hint): Uint8Array {
  if (!sums) return localField(mark);
  const field = encodeMark(mark, CENTRAL_LENGTH + (mark.later?.bytes.length ?? 0));
  if (mark.later) field.set(mark.later.bytes, 4 + CENTRAL_LENGTH);
  field.set(fromText(sums.sha256, "hex"), 4 + AT.sha256);
  put32(field, sums.dataCrc32, 4 + AT.data);
  put32(field, sums.compressedSize >>> 0, 4 + AT.data + 4);
  if (hint) writeHint(field, 4, hint);
  return field;
}

function writeHint(bytes: Uint8Array, dataAt: number, { mtimeNs, ctimeNs, ino }: Hint): void {
  putSigned64(bytes, BigInt.asIntN(64, mtimeNs), dataAt + AT.hint);
  putSigned64(bytes, BigInt.asIntN(64, ctimeNs), dataAt + AT.hint + 8);
  putSigned64(bytes, BigInt.asIntN(64, ino), dataAt + AT.hint + 16);
}

export function hintIn(view: DataView, dataAt: number): Hint | undefined {
  const mtimeNs = view.getBigInt64(dataAt + AT.hint, true);
  const ctimeNs = view.getBigInt64(dataAt + AT.hint + 8, true);
  const ino = view.getBigInt64(dataAt + AT.hint + 16, true);
  return mtimeNs || ctimeNs || ino ? { mtimeNs, ctimeNs, ino } : undefined;
}

export function hintMatches(view: DataView, dataAt: number, { mtimeNs, ctimeNs, ino }: Hint): boolean {
  const at = dataAt + AT.hint;
  return (
    view.getBigInt64(at + 8, true) === ctimeNs &&
    view.getBigInt64(at, true) === BigInt.asIntN(64, mtimeNs) &&
    view.getBigInt64(at + 16, true) === BigInt.asIntN(64, ino) &&
    // All zeros means that there is no hint.
    (ctimeNs !== 0n || mtimeNs !== 0n || ino !== 0n)
  );
}

/** An encoded central record, which has a full field, with another hint. */
export function withHint(record: Uint8Array, hint: Hint): Uint8Array {
  const copy = copyOf(record);
  writeHint(copy, locateField(copy, ZV_FIELD, CENTRAL_SIZE + get16(copy, 28)) + 4, hint);
  return copy;
}

export function withoutHint(record: Uint8Array): Uint8Array {
  return dataIn(decodeCentral(record).extra, CENTRAL_LENGTH) < 0 ? record : withHint(record, NO_HINT);
}

export function mtimeIn(bytes: Uint8Array, dataAt: number): bigint {
  return getSigned64(bytes, dataAt + AT.seconds) * SECOND_NS + BigInt(get32(bytes, dataAt + AT.nanoseconds));
}

/** A later version of the field only adds to it, so the known part of any version is read. */
export function decodeMark(extra: Uint8Array): Mark | undefined {
  const data = findField(extra, ZV_FIELD);
  if (!data || data.length < LOCAL_LENGTH) return undefined;
  return {
    flags: data[AT.flags],
    revision: get32(data, AT.revision),
    mode: get16(data, AT.mode),
    mtimeNs: mtimeIn(data, 0),
    later: data.length > CENTRAL_LENGTH ? { version: data[0], bytes: data.subarray(CENTRAL_LENGTH) } : undefined,
  };
}

/** Where the data of the field starts among extra fields, if it has this length at least. Otherwise -1. */
function dataIn(extra: Uint8Array, length: number): number {
  const at = locateField(extra, ZV_FIELD);
  return at >= 0 && (extra[at + 2] | (extra[at + 3] << 8)) >= length ? at + 4 : -1;
}

export function hintOf(extra: Uint8Array): Hint | undefined {
  const at = dataIn(extra, CENTRAL_LENGTH);
  return at < 0 ? undefined : hintIn(new DataView(extra.buffer, extra.byteOffset, extra.length), at);
}

/** Whether two headers that both have the field differ in revision, mode or time. */
export function marksDiffer(a: Uint8Array, b: Uint8Array): boolean {
  const [aAt, bAt] = [dataIn(a, LOCAL_LENGTH), dataIn(b, LOCAL_LENGTH)];
  if (aAt < 0 || bAt < 0) return false;
  for (let at: number = AT.revision; at < LOCAL_LENGTH; at++) if (a[aAt + at] !== b[bAt + at]) return true;
  return false;
}

/** The sums that an entry can be checked against. A tool that recompresses it leaves only the SHA-256 valid. */
export function decodeSums(record: CentralRecord): { sha256?: string; dataCrc32?: number } {
  const { extra, compressedSize } = record;
  const at = dataIn(extra, CENTRAL_LENGTH);
  if (at < 0) return {};
  const sameData = get32(extra, at + AT.data + 4) === compressedSize >>> 0;
  return {
    sha256: toText(extra, "hex", at + AT.sha256, at + AT.data),
    dataCrc32: sameData ? get32(extra, at + AT.data) : undefined,
  };
}
