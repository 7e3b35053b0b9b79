/** An entry's two headers repeat most facts. Where they differ, this finds which to believe. */

import { equal, isUtf8, toText } from "#runtime";
import { get16 } from "../bytes/fields.js";
import {
  ATTRIBUTES_FIELD,
  attributeFields,
  attributesIn,
  decodeAttributes,
  OWNER_FIELD,
} from "../format/attributes.js";
import { decodeMark, hintOf, LITERAL_BACKSLASH, localField, type Mark, RAW_NAME, ZV_FIELD } from "../format/field.js";
import { MIMETYPE, RESERVED } from "../format/reserved.js";
import { copyOf, joined } from "../support/arrays.js";
import {
  attributesFor,
  dosTimeInUtc,
  encodeDosTime,
  TIMESTAMP_FIELD,
  timestampField,
  toDate,
  universalMtime,
} from "../zip/attributes.js";
import { BLOCK_TABLE_FIELD } from "../zip/block-table.js";
import { isEncrypted } from "../zip/methods.js";
import { sameName } from "../zip/names.js";
import {
  type CentralRecord,
  encodeField,
  FLAG_DESCRIPTOR,
  FLAG_ENCRYPTED,
  FLAG_UTF8,
  findField,
  type Header,
  NO_BYTES,
  withoutFields,
} from "../zip/records.js";

/** One way to understand an entry: its central record, and the local header that goes with it. */
export interface Reading {
  record: CentralRecord;
  local: Header;
  /** What its zv field is to say, if it has one. */
  mark: Mark | undefined;
}

export interface Reconciled {
  /** The likeliest first. There are two if only the revision records can tell the entry's name or revision. */
  readings: Reading[];
  /** Set if the headers give two times, and nothing tells which is right. */
  timesDiffer: boolean;
}

const QUARTER_HOUR_MS = 900_000;

/** `proven` is the header that the data has borne out. Either of the others may be missing. */
export function reconcile(proven: Header, central: CentralRecord | undefined, local: Header | undefined): Reconciled {
  const [first, second] = [central ?? proven, local ?? proven];
  const [centralMark, localMark] = [decodeMark(first.extra), decodeMark(second.extra)];
  const { mark, timesDiffer } = likelierMark(first, second);
  const time = mark ? { dosTime: dosTimeFor(mark, proven, first, second) } : likelierTime(first, second);
  const extra = localMark && !(centralMark && isTidy(first.extra)) ? rebuiltExtra(first, second) : first.extra;
  // A ZipCrypto password is checked against the time or the CRC, depending on the descriptor flag.
  const kept = FLAG_ENCRYPTED | FLAG_DESCRIPTOR;
  const flags =
    (first.flags & second.flags & ~kept) | ((first.flags | second.flags) & FLAG_UTF8) | (proven.flags & kept);
  const versionNeeded = Math.min(first.versionNeeded, second.versionNeeded);
  const { method, crc32, size, compressedSize } = proven;
  const shared = { versionNeeded, flags, method, dosTime: time.dosTime, crc32, size, compressedSize };
  const attributes = [first, second]
    .map((header) => attributesIn(header.extra))
    .find((each) => each && decodeAttributes(each));

  const reading = (name: Uint8Array, revision: number | undefined): Reading => {
    const stamp = "stamp" in time ? time.stamp : undefined;
    const own = mark && { ...mark, revision: revision ?? mark.revision };
    const corrected = (fields: Uint8Array): Uint8Array =>
      own ? withFields(fields, own, attributes) : withStamp(fields, stamp);
    const bare = toText(name, "latin1") === MIMETYPE && !isEncrypted(proven);
    const record: CentralRecord = {
      ...shared,
      ...attributesOf(own, central),
      name,
      extra: corrected(extra),
      internalAttributes: central?.internalAttributes ?? 0,
      offset: 0,
      comment: central?.comment ?? NO_BYTES,
    };
    // A central field that the local header lacks belongs to the directory alone.
    const localExtra = local && (!own || (localMark && isTidy(local.extra))) ? local.extra : withoutTable(extra);
    const localName = local && sameName(local.name, name) && local.name.length !== name.length ? local.name : name;
    return { mark: own, record, local: { ...shared, name: localName, extra: bare ? NO_BYTES : corrected(localExtra) } };
  };
  const namesDiffer =
    first.name.length === second.name.length ? !equal(first.name, second.name) : !sameName(first.name, second.name);
  // The revision of one of zv's own entries means nothing, and 0 is none.
  const isOwn = toText(first.name, "latin1").startsWith(RESERVED);
  const [centralRevision, localRevision] = [centralMark, localMark].map((each) => each?.revision || undefined);
  const revisionsDiffer = !isOwn && centralRevision && localRevision && centralRevision !== localRevision;
  const name = first.name.includes(0) ? second.name : first.name;
  const isDisputed = namesDiffer && !first.name.includes(0) && !second.name.includes(0);
  return {
    readings: [
      reading(name, centralRevision ?? localRevision),
      ...(isDisputed || revisionsDiffer ? [reading(isDisputed ? second.name : name, localRevision)] : []),
    ],
    timesDiffer: timesDiffer || ("isInDoubt" in time && time.isInDoubt === true),
  };
}

/** The mode stands a third time in the attributes, and the time in the standard field and the hint. */
function likelierMark(central: Header | CentralRecord, local: Header): { mark?: Mark; timesDiffer: boolean } {
  const [a, b] = [decodeMark(central.extra), decodeMark(local.extra)];
  if (!a || !b) return { mark: a ?? b, timesDiffer: false };
  const stamps = [central, local].map(({ extra }) => findField(extra, TIMESTAMP_FIELD) ?? NO_BYTES);
  const support = ({ mtimeNs }: Mark): number =>
    4 * Number(stamps.some((stamp) => equal(stamp, timestampField(mtimeNs).subarray(4)))) +
    2 * Number(hintOf(central.extra)?.mtimeNs === mtimeNs) +
    Number(mtimeNs % 1_000_000n === 0n);
  const shown = "externalAttributes" in central ? central.externalAttributes >>> 16 : 0;
  const literal = (central.name.includes(0x5c) ? LITERAL_BACKSLASH : 0) | (isUtf8(central.name) ? 0 : RAW_NAME);
  return {
    mark: {
      flags: a.flags === b.flags ? a.flags : (a.flags | b.flags) & literal,
      revision: a.revision,
      later: isTidy(central.extra) ? a.later : undefined,
      mode: shown === a.mode ? a.mode : b.mode,
      mtimeNs: support(b) > support(a) ? b.mtimeNs : a.mtimeNs,
    },
    timesDiffer: a.mtimeNs !== b.mtimeNs && support(a) === support(b),
  };
}

function dosTimeFor({ mtimeNs }: Mark, proven: Header, central: Header, local: Header): number {
  return central.dosTime === local.dosTime || isEncrypted(proven) ? proven.dosTime : encodeDosTime(mtimeNs);
}

/** For another tool's entry. A header's DOS time and its universal one differ by a time zone, unless one is damaged. */
function likelierTime(central: Header, local: Header): { dosTime: number; stamp?: Uint8Array; isInDoubt?: boolean } {
  const [a, b] = [central, local].map(({ extra }) => findField(extra, TIMESTAMP_FIELD)?.subarray(1, 5));
  const stampsDiffer = a?.length === 4 && b?.length === 4 && !equal(a, b);
  if (central.dosTime === local.dosTime && !stampsDiffer) return { dosTime: central.dosTime };
  const isCoherent = (header: Header): boolean => {
    const universal = universalMtime(header);
    if (universal === undefined) return false;
    const apart = Math.abs(dosTimeInUtc(header.dosTime).getTime() - toDate(universal).getTime()) + 2000;
    return apart < 15 * 4 * QUARTER_HOUR_MS && apart % QUARTER_HOUR_MS <= 4000;
  };
  const believed = isCoherent(local) && !isCoherent(central) ? local : central;
  return {
    dosTime: believed.dosTime,
    stamp: stampsDiffer ? (believed === local ? b : a) : undefined,
    isInDoubt: isCoherent(local) === isCoherent(central),
  };
}

function attributesOf(mark: Mark | undefined, central: CentralRecord | undefined): ReturnType<typeof attributesFor> {
  if (mark?.mode)
    return attributesFor(mark.mode, central && central.externalAttributes >>> 16 === 0 ? central : undefined);
  return { madeBy: central?.madeBy ?? 20, externalAttributes: central?.externalAttributes ?? 0 };
}

/** Whether extra fields fill their space exactly, but for the bare zeros with which some tools pad. */
function isTidy(extra: Uint8Array): boolean {
  let at = 0;
  while (at + 4 <= extra.length) at += 4 + get16(extra, at + 2);
  return at <= extra.length && extra.subarray(at).every((byte) => byte === 0);
}

function rebuiltExtra(central: Header, local: Header): Uint8Array {
  const table = findField(central.extra, BLOCK_TABLE_FIELD);
  return table ? joined([local.extra, encodeField(BLOCK_TABLE_FIELD, table)]) : local.extra;
}

function withoutTable(extra: Uint8Array): Uint8Array {
  return withoutFields(extra, [BLOCK_TABLE_FIELD]);
}

/** With the standard time and zv's field as zv writes them, before all other fields. */
function withFields(extra: Uint8Array, mark: Mark, attributes: string | undefined): Uint8Array {
  const others = withoutFields(extra, [
    TIMESTAMP_FIELD,
    ZV_FIELD,
    ...(attributes ? [ATTRIBUTES_FIELD, OWNER_FIELD] : []),
  ]);
  return joined([timestampField(mark.mtimeNs), localField(mark), attributeFields(attributes), others]);
}

function withStamp(extra: Uint8Array, stamp: Uint8Array | undefined): Uint8Array {
  const copy = copyOf(extra);
  const field = findField(copy, TIMESTAMP_FIELD);
  if (stamp && field && field.length >= 5) field.set(stamp, 1);
  return copy;
}
