/** A version's metadata: what it consists of, how two are compared, and how its two headers store it. */

import { equal } from "#runtime";
import { ownComment } from "../history/tombstone.js";
import type { Kind } from "../history/version.js";
import { joined } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import { bytesOfName, isRawName } from "../support/raw-names.js";
import { PADDING_FIELDS } from "../zip/alignment.js";
import { attributesFor, encodeDosTime, TIMESTAMP_FIELD, timestampField, unixMode } from "../zip/attributes.js";
import { BLOCK_TABLE_FIELD } from "../zip/block-table.js";
import type { Encoding } from "../zip/deflate.js";
import { isEncrypted } from "../zip/methods.js";
import { UNICODE_PATH_FIELD } from "../zip/names.js";
import {
  type CentralRecord,
  DEFLATED,
  encodeField,
  FLAG_DESCRIPTOR,
  FLAG_UTF8,
  findField,
  type Header,
  MAX_16,
  NO_BYTES,
  withoutFields,
  ZIP64_FIELD,
} from "../zip/records.js";
import { ATTRIBUTES_FIELD, attributeFields, type EncodedAttributes, OWNER_FIELD } from "./attributes.js";
import {
  centralField,
  decodeMark,
  type FieldSums,
  type Hint,
  LITERAL_BACKSLASH,
  localField,
  type Mark,
  RAW_NAME,
  WAS_FOREIGN,
  ZV_FIELD,
} from "./field.js";
import { MIMETYPE } from "./reserved.js";

/** Keeps the local header's unknown fields in the central record, if the two headers differ in them. */
const LOCAL_FIELDS_FIELD = 0x6c7a;
/** zv makes these anew for each entry that it writes. */
const OWN_FIELDS = [
  ...[ZV_FIELD, BLOCK_TABLE_FIELD, LOCAL_FIELDS_FIELD],
  ...[ZIP64_FIELD, TIMESTAMP_FIELD, UNICODE_PATH_FIELD, ...PADDING_FIELDS],
];
const WITH_ATTRIBUTES = [...OWN_FIELDS, ATTRIBUTES_FIELD, OWNER_FIELD];

/** This leaves space for zip64 and a zv field. */
const MOST_FIELD_BYTES = MAX_16 - 128;

/** The metadata in which a difference makes a new version, even of the same contents. The time is not part of it. */
export interface Shape {
  kind: Kind;
  /** Permission bits. Undefined if none were recorded or given. */
  mode: number | undefined;
  /** Its owner, extended attributes and hard link. Undefined if none were recorded. */
  attributes?: EncodedAttributes | undefined;
}

/** All that a version is, but for its name, its contents and its revision. */
export interface Metadata extends Shape {
  mode: number;
  mtimeNs: bigint;
  hint?: Hint;
  /** What an older entry said that zv does not understand. A version keeps it wherever it is written again. */
  unknown?: Unknown;
}

interface Unknown {
  /** The extra fields of each header. */
  central: Uint8Array;
  local: Uint8Array;
  /** Its zv field, which a later format may have added to. */
  mark: Mark | undefined;
  comment: Uint8Array;
}

export interface NewVersion {
  name: string;
  metadata: Metadata;
  revision: number;
  /** An earlier entry of this name. Its spelling is reused, so that other tools see one name. */
  spelledLike?: CentralRecord;
}

export interface Headers {
  local: Header;
  central: CentralRecord;
}

/** `copyOf` is the header of the entry from which the data is copied unchanged. Its flags say how to decode that data. */
export type Data = Encoding & { copyOf?: Header };

export function defaultMode(kind: Kind): number {
  return { file: 0o644, directory: 0o755, symlink: 0o777 }[kind];
}

/** What is not given is taken from the `live` version, if that is of the same kind, or else has its default. */
export function newMetadata({ kind, mode, attributes }: Shape, mtimeNs: bigint, live?: Shape): Metadata {
  const like = live?.kind === kind ? live : undefined;
  return { kind, mode: mode ?? like?.mode ?? defaultMode(kind), attributes: attributes ?? like?.attributes, mtimeNs };
}

/** A plain copy, which can be sent to another thread. */
export function shapeOf({ kind, mode, attributes }: Shape): Shape {
  return { kind, mode, attributes };
}

/** A mode that was not recorded matches any other, and a symlink's mode means nothing. */
export function sameShape(a: Shape, b: Shape): boolean {
  if (a.kind !== b.kind || a.attributes !== b.attributes) return false;
  return a.kind === "symlink" || a.mode === undefined || b.mode === undefined || a.mode === b.mode;
}

/** Without its local header, the fields there are taken to be those of the central one. */
export function unknownIn(record: CentralRecord, local?: Header): Unknown {
  // An owner field that stands alone is another tool's.
  const own = findField(record.extra, ATTRIBUTES_FIELD) ? WITH_ATTRIBUTES : OWN_FIELDS;
  const central = withoutFields(record.extra, own);
  return {
    central,
    local: local ? withoutFields(local.extra, own) : (findField(record.extra, LOCAL_FIELDS_FIELD) ?? central),
    mark: decodeMark(record.extra),
    comment: ownComment(record.comment),
  };
}

/** The reverse of `headersFor`. `stored` is what the catalog has read of the record. */
export function metadataIn(
  stored: Shape & { mtimeNs: bigint; record: CentralRecord },
  local?: Header,
): Metadata & { unknown: Unknown } {
  return { ...newMetadata(stored, stored.mtimeNs), unknown: unknownIn(stored.record, local) };
}

function localFieldsField({ central, local }: Unknown): Uint8Array | undefined {
  return equal(local, central) || local.length > MOST_FIELD_BYTES ? undefined : encodeField(LOCAL_FIELDS_FIELD, local);
}

/** Leaves out the `others` that do not fit in a header beside zv's own fields, so that the contents can still be saved. */
function withWhatFits(needed: Uint8Array[], ...others: (Uint8Array | undefined)[]): Uint8Array {
  for (const fields of others)
    if (fields?.length && sum(needed, ({ length }) => length) + fields.length <= MOST_FIELD_BYTES) needed.push(fields);
  return joined(needed);
}

export function headersFor(
  { name: text, metadata, revision, spelledLike }: NewVersion,
  data: Data,
  offset: number,
): Headers {
  const { kind, mtimeNs, hint, unknown } = metadata;
  const { method, crc32, size, compressedSize, copyOf } = data;
  const isLiteral = spelledLike ? (decodeMark(spelledLike.extra)?.flags ?? 0) & LITERAL_BACKSLASH : text.includes("\\");
  const nameFlags = (isLiteral ? LITERAL_BACKSLASH : 0) | (isRawName(text) ? RAW_NAME : 0);
  const markFlags = ((unknown?.mark?.flags ?? 0) & ~(WAS_FOREIGN | LITERAL_BACKSLASH | RAW_NAME)) | nameFlags;
  const mode = unixMode(kind, metadata.mode);
  const mark: Mark = { flags: markFlags, revision, mode, mtimeNs, later: unknown?.mark?.later };

  const name = spelledLike?.name ?? bytesOfName(text);
  const unicode = spelledLike && findField(spelledLike.extra, UNICODE_PATH_FIELD);
  const [timestamp, path] = [timestampField(mtimeNs), unicode ? encodeField(UNICODE_PATH_FIELD, unicode) : NO_BYTES];
  const attributes = attributeFields(metadata.attributes);
  const localExtra =
    text === MIMETYPE ? NO_BYTES : withWhatFits([timestamp, localField(mark), path, attributes], unknown?.local);
  const field = centralField(mark, data.sha256 ? data : undefined, hint);
  const extra = withWhatFits(
    [timestamp, field, path, attributes],
    data.blockTable,
    unknown?.central,
    unknown && localFieldsField(unknown),
  );

  // ZipCrypto checks a password against the time or the CRC, depending on the descriptor flag, so both stay.
  const cipher = copyOf && isEncrypted(copyOf) ? copyOf : undefined;
  const dataFlags = (copyOf?.flags ?? 0) & ~FLAG_UTF8 & ~(cipher ? 0 : FLAG_DESCRIPTOR);
  const flags = dataFlags | (markFlags & RAW_NAME ? 0 : (spelledLike?.flags ?? FLAG_UTF8) & FLAG_UTF8);
  const dosTime = cipher?.dosTime ?? encodeDosTime(mtimeNs);
  const versionNeeded = copyOf?.versionNeeded ?? (method === DEFLATED || kind === "directory" ? 20 : 10);
  const { madeBy, externalAttributes } = attributesFor(mode, spelledLike);
  // Spelled out twice, since spreading an object costs more than all the rest for a small file.
  return {
    local: { versionNeeded, flags, method, dosTime, crc32, compressedSize, size, name, extra: localExtra },
    central: {
      madeBy,
      versionNeeded,
      flags,
      method,
      dosTime,
      crc32,
      compressedSize,
      size,
      internalAttributes: 0,
      externalAttributes,
      offset,
      name,
      extra,
      comment: unknown?.comment ?? NO_BYTES,
    },
  };
}

/** The same record with another zv field. */
export function withMark(record: CentralRecord, mark: Mark, sums?: FieldSums): CentralRecord {
  return { ...record, extra: joined([centralField(mark, sums), withoutFields(record.extra, [ZV_FIELD])]) };
}

/** A local header that says what a central record does. */
export function localFor(record: CentralRecord): Header {
  const mark = decodeMark(record.extra);
  const others = withoutFields(record.extra, [ZV_FIELD, BLOCK_TABLE_FIELD, LOCAL_FIELDS_FIELD]);
  return { ...record, extra: joined([mark ? localField(mark) : NO_BYTES, others]) };
}

/** A version's record for a pack's index: without what only an entry of its own needs, and with all that is unknown. */
export function packedRecord(
  record: CentralRecord,
  revision: number,
  sha256: string | undefined,
  unknown: Unknown,
): CentralRecord {
  const mark = { flags: WAS_FOREIGN, mode: 0, mtimeNs: 0n, ...decodeMark(record.extra), revision };
  const isForeign = (mark.flags & WAS_FOREIGN) !== 0;
  const needless = [BLOCK_TABLE_FIELD, LOCAL_FIELDS_FIELD, ...(isForeign ? [] : [TIMESTAMP_FIELD])];
  const extra = withWhatFits([withoutFields(record.extra, needless)], localFieldsField(unknown));
  const sums = sha256 ? { sha256, dataCrc32: 0, compressedSize: 0 } : undefined;
  return withMark({ ...record, extra, dosTime: isForeign ? record.dosTime : 0, compressedSize: 0 }, mark, sums);
}
