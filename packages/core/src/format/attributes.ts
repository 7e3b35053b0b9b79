/** The attribute field: a version's owner, extended attributes and hard link. docs/internals/format.md gives its layout. */

import { crc32, fromText, toText } from "#runtime";
import { get16, get32, put32 } from "../bytes/fields.js";
import { joined } from "../support/arrays.js";
import { encodeField, findField, NO_BYTES, newField } from "../zip/records.js";

export const ATTRIBUTES_FIELD = 0x617a;
/** Info-ZIP's, which `unzip -X` restores. */
export const OWNER_FIELD = 0x7875;
/** This leaves a header space for the other fields. */
export const MOST_ATTRIBUTE_BYTES = 60_000;

export const ACL = "system.posix_acl_access";
export const CAPABILITY = "security.capability";

export interface Owner {
  uid: number;
  gid: number;
}

export interface Attributes extends Owner {
  /** Empty for a number that has no name. */
  user: string;
  group: string;
  extended: Map<string, Uint8Array>;
  /** The same for all names of one file. Empty for a file that has one. */
  link: string;
}

/** The field's data, one character to a byte. Equal attributes are equal text, and a thread can be sent it. */
export type EncodedAttributes = string;

export function encodeAttributes({ uid, gid, user, group, extended, link }: Attributes): EncodedAttributes {
  const pairs = [...extended.keys()].sort().map((name) => [name, toText(extended.get(name) as Uint8Array, "base64")]);
  const rest = link ? [pairs, link] : pairs.length > 0 ? [pairs] : [];
  const json = fromText(JSON.stringify([uid, gid, user, group, ...rest]));
  const check = new Uint8Array(4);
  put32(check, crc32(json), 0);
  return toText(joined([check, json]), "latin1");
}

const isId = (value: unknown): boolean => typeof value === "number" && value >>> 0 === value && value < 2 ** 32 - 1;
const areTexts = (values: unknown): boolean =>
  Array.isArray(values) && values.every((each) => typeof each === "string");

let last: [encoded: EncodedAttributes, decoded: Attributes | undefined] | undefined;

/** Undefined if they are damaged. Most files have the same as the one before, so do not change the result. */
export function decodeAttributes(encoded: EncodedAttributes): Attributes | undefined {
  if (last?.[0] !== encoded) last = [encoded, parse(fromText(encoded, "latin1"))];
  return last[1];
}

function parse(data: Uint8Array): Attributes | undefined {
  if (data.length < 4 || get32(data, 0) !== crc32(data.subarray(4))) return undefined;
  try {
    const [uid, gid, user, group, pairs = [], link = ""] = JSON.parse(toText(data, "utf8", 4));
    if (!isId(uid) || !isId(gid) || !areTexts([user, group, link]) || !pairs.every(areTexts)) return undefined;
    const extended = new Map<string, Uint8Array>();
    for (const [name, value] of pairs) extended.set(name, fromText(value, "base64"));
    return { uid, gid, user, group, extended, link };
  } catch {
    return undefined;
  }
}

export function attributesIn(extra: Uint8Array): EncodedAttributes | undefined {
  const data = findField(extra, ATTRIBUTES_FIELD);
  return data && toText(data, "latin1");
}

let lastFields: [encoded: EncodedAttributes, fields: Uint8Array] | undefined;

/** What both headers get: this field, and the owner for other tools. */
export function attributeFields(encoded: EncodedAttributes | undefined): Uint8Array {
  if (encoded === undefined) return NO_BYTES;
  if (lastFields?.[0] !== encoded) {
    const own = encodeField(ATTRIBUTES_FIELD, fromText(encoded, "latin1"));
    lastFields = [encoded, joined([ownerField(decodeAttributes(encoded)), own])];
  }
  return lastFields[1];
}

function ownerField(owner: Owner | undefined): Uint8Array {
  if (!owner) return NO_BYTES;
  const field = newField(OWNER_FIELD, 11);
  // The field's version, and before each number its length.
  [field[4], field[5], field[10]] = [1, 4, 4];
  put32(field, owner.uid, 6);
  put32(field, owner.gid, 11);
  return field;
}

/** The owner that another tool has recorded. */
export function ownerIn(extra: Uint8Array): Owner | undefined {
  const data = findField(extra, OWNER_FIELD);
  if (data?.[0] !== 1) return undefined;
  const numberAt = (at: number): number =>
    at + data[at] < data.length
      ? data.subarray(at + 1, at + 1 + data[at]).reduceRight((value, byte) => 256 * value + byte, 0)
      : -1;
  const [uid, gid] = [numberAt(1), numberAt(2 + data[1])];
  return isId(uid) && isId(gid) ? { uid, gid } : undefined;
}

/**
 * The mode for a file that goes without its ACL. With one, the group's bits are the most that anyone named in it may
 * do, and the group's own rights are an entry of it.
 */
export function withoutMask(mode: number, encoded: EncodedAttributes | undefined): number {
  const acl = encoded && decodeAttributes(encoded)?.extended.get(ACL);
  const OWNING_GROUP = 4;
  for (let at = 4; acl && at + 8 <= acl.length; at += 8)
    if (get16(acl, at) === OWNING_GROUP) return mode & (0o7707 | ((get16(acl, at + 2) & 7) << 3));
  return mode;
}

/** What differs between two, in words. */
export function attributeChanges(
  before: EncodedAttributes | undefined,
  after: EncodedAttributes | undefined,
): string[] {
  if (before === after) return [];
  const [a, b] = [before, after].map((encoded) => (encoded === undefined ? undefined : decodeAttributes(encoded)));
  const owner = (each?: Attributes): string =>
    each ? `${each.user || each.uid}:${each.group || each.gid} (${each.uid}:${each.gid})` : "unknown";
  const value = (each: Attributes | undefined, name: string): string | undefined => each?.extended.get(name)?.join();
  return [
    ...(owner(a) === owner(b) ? [] : [`owner ${owner(a)} -> ${owner(b)}`]),
    ...[...new Set([...(a?.extended.keys() ?? []), ...(b?.extended.keys() ?? [])])].flatMap((name) => {
      const [old, next] = [value(a, name), value(b, name)];
      return old === next ? [] : `${name} ${old === undefined ? "added" : next === undefined ? "removed" : "changed"}`;
    }),
    ...((a?.link ?? "") === (b?.link ?? "") ? [] : ["hard link changed"]),
  ];
}
