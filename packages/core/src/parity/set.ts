/** One PAR2 set: the bytes of the archive that it covers, and the entry that holds it. Its name says all of that. */

import { crc32, fromText, toText } from "#runtime";
import { put32 } from "../bytes/fields.js";
import { PARITY } from "../format/reserved.js";
import { joined } from "../support/arrays.js";
import { ALIGNMENT_FIELD_SIZE, alignmentField } from "../zip/alignment.js";
import { attributesFor, FIRST_DOS_TIME, unixMode } from "../zip/attributes.js";
import type { Layout } from "../zip/layout.js";
import {
  decodeCentral,
  encodeCentral,
  encodeLocal,
  type Header,
  LOCAL_SIZE,
  NO_BYTES,
  STORED,
} from "../zip/records.js";
import { placed, tailField } from "../zip/tail-entries.js";
import { indexLayout, recoveryLength } from "./packets.js";

export interface Range {
  start: number;
  length: number;
}

export interface ParitySet extends Range {
  /** A `span` stays for good. `open` covers the newest entries and `end` the directory, and each commit replaces those. */
  kind: "span" | "open" | "end";
  sliceSize: number;
  /** How many recovery slices it has. */
  recovery: number;
  /** Where its entry starts. Found anywhere else, it describes another file, or this one before another tool moved it. */
  at: number;
  /** How long the file was when the set was new. */
  fileLength: number;
}

/** zv's own sets are well within these. They bound the time and memory that a hostile one can claim. */
const MOST = { length: 65 << 20, slices: 512, recovery: 32, recoveryBytes: 8 << 20 };
const LEAST_SLICE = 256;
/** Some formats on top of zip want every stored entry aligned, and none by more than this. */
const ALIGNMENT = 64;
/** The CRC-32 of any bytes that end with their own. So the directory can list a set before that is computed from it. */
const CONSTANT_CRC = 0x2144df1c;
/** From this many recovery slices on, a third copy of the index costs little. */
const THIRD_INDEX_FROM = 12;

/** The name of the set's one file. */
export function nameOf({ kind, start, length, sliceSize, recovery, at, fileLength }: ParitySet): string {
  return [kind, start, length, sliceSize, recovery, at, fileLength].join("-");
}

export function setNamed(name: string): ParitySet | undefined {
  if (!/^(span|open|end)(-(0|[1-9]\d{0,15})){6}$/.test(name)) return undefined;
  const [kind, ...numbers] = name.split("-");
  const [start, length, sliceSize, recovery, at, fileLength] = numbers.map(Number);
  const set = { kind: kind as ParitySet["kind"], start, length, sliceSize, recovery, at, fileLength };
  const isBounded =
    length > 0 &&
    length <= MOST.length &&
    sliceSize >= LEAST_SLICE &&
    sliceSize % 4 === 0 &&
    slicesIn(set) <= MOST.slices &&
    recovery > 0 &&
    recovery <= MOST.recovery &&
    recovery * sliceSize <= MOST.recoveryBytes &&
    Number.isSafeInteger(fileLength);
  if (!isBounded) return undefined;
  const [first, second] = kind === "end" ? [entryOf(set), set] : [set, entryOf(set)];
  return endOf(first) <= second.start && endOf(second) <= fileLength ? set : undefined;
}

export const endOf = ({ start, length }: Range): number => start + length;

export const overlap = (a: Range, b: Range): boolean => a.start < endOf(b) && b.start < endOf(a);

export const slicesIn = ({ length, sliceSize }: ParitySet): number => Math.ceil(length / sliceSize);

/** They start at 1. The slice of exponent 0 can be a plain copy of the directory, which zip readers would find. */
export function exponentsOf({ recovery }: ParitySet): number[] {
  return Array.from({ length: recovery }, (_, index) => index + 1);
}

/** The parts of its entry, in order: an exponent stands for a recovery packet. No one fault can take each index. */
function partsOf(set: ParitySet): ("index" | number)[] {
  const exponents: ("index" | number)[] = exponentsOf(set);
  if (set.recovery >= THIRD_INDEX_FROM) exponents.splice(set.recovery >> 1, 0, "index");
  return ["index", ...exponents, "index"];
}

/** Every commit asks this of every set, so nothing is encoded for it. */
function lengthsOf(set: ParitySet): { header: number; padding: number; index: number; data: number } {
  const name = nameOf(set);
  const bare = LOCAL_SIZE + PARITY.prefix.length + name.length + PARITY.suffix.length + ALIGNMENT_FIELD_SIZE;
  const padding = (ALIGNMENT - ((set.at + bare) % ALIGNMENT)) % ALIGNMENT;
  const index = indexLayout(name, slicesIn(set)).length;
  const data = (set.recovery >= THIRD_INDEX_FROM ? 3 : 2) * index + set.recovery * recoveryLength(set.sliceSize) + 4;
  return { header: bare + padding, padding, index, data };
}

function headerOf(set: ParitySet): Header {
  const size = lengthsOf(set).data;
  const name = fromText(`${PARITY.prefix}${nameOf(set)}${PARITY.suffix}`);
  const constant = { versionNeeded: 10, flags: 0, method: STORED, dosTime: FIRST_DOS_TIME, crc32: CONSTANT_CRC };
  return { ...constant, compressedSize: size, size, name, extra: NO_BYTES };
}

/** It follows from the name alone, so that a lost one can be made again. */
export function localHeaderOf(set: ParitySet): Uint8Array {
  return encodeLocal({ ...headerOf(set), extra: alignmentField(ALIGNMENT, lengthsOf(set).padding) });
}

export function centralOf(set: ParitySet, shift: number): Uint8Array {
  return encodeCentral({
    ...headerOf(set),
    ...attributesFor(unixMode("file", 0o644), undefined),
    extra: set.kind === "span" ? NO_BYTES : tailField(entryOf(set).length),
    internalAttributes: 0,
    offset: set.at - shift,
    comment: NO_BYTES,
  });
}

/** Its entry in the file, header included. */
export function entryOf(set: ParitySet): Range {
  const { header, data } = lengthsOf(set);
  return { start: set.at, length: header + data };
}

/** Where each part lies in the entry. */
export function placesIn(set: ParitySet): (Range & { part: "index" | number })[] {
  const { header, index } = lengthsOf(set);
  let next = header;
  return partsOf(set).map((part) => {
    const place = { part, start: next, length: part === "index" ? index : recoveryLength(set.sliceSize) };
    next += place.length;
    return place;
  });
}

export function encodeEntry(set: ParitySet, index: Uint8Array, recovery: (exponent: number) => Uint8Array): Uint8Array {
  const header = localHeaderOf(set);
  const parts = partsOf(set).map((part) => (part === "index" ? index : recovery(part)));
  const entry = joined([header, ...parts, new Uint8Array(4)]);
  put32(entry, crc32(entry.subarray(header.length, -4)), entry.length - 4);
  return entry;
}

export function hasSoundData(set: ParitySet, entry: Uint8Array): boolean {
  return crc32(entry.subarray(lengthsOf(set).header)) === CONSTANT_CRC;
}

/** The length of the zip, without what has been left after it. */
export function tidyLength({ home, tailEntries, directory, tail }: Layout): number {
  return home + tailEntries.length + directory.bytes.length + tail.length;
}

/** The sets that a directory lists and that still describe this file. `own` are the indices of zv's entries in it. */
export function listedSets(layout: Layout, own: Iterable<number>): ParitySet[] {
  const { directory, tailEntries, shift, home } = layout;
  const inPlace = (central: Uint8Array, position: number): ParitySet[] => {
    const name = toText(decodeCentral(central).name, "latin1");
    const set = name.startsWith(PARITY.prefix) && setNamed(name.slice(PARITY.prefix.length, -PARITY.suffix.length));
    return set && set.at === position && (set.kind !== "end" || set.fileLength === tidyLength(layout)) ? [set] : [];
  };
  return disjoint([
    ...[...own].flatMap((entry) => inPlace(directory.raw(entry), directory.offset(entry) + shift)),
    ...placed(tailEntries, home).flatMap(({ central, position }) => inPlace(central, position)),
  ]);
}

/** In the order of the file. Where sets claim the same bytes, one stays, so that work is bounded by the file's size. */
export function disjoint(sets: ParitySet[]): ParitySet[] {
  const claims = sets.flatMap((set) => [set, entryOf(set)].map((range) => ({ set, range })));
  const beaten = new Set<ParitySet>();
  let last: (typeof claims)[number] | undefined;
  for (const claim of claims.sort((a, b) => a.range.start - b.range.start)) {
    if (beaten.has(claim.set)) continue;
    if (last && !beaten.has(last.set) && overlap(last.range, claim.range))
      beaten.add(last.set.at < claim.set.at ? last.set : claim.set);
    if (!beaten.has(claim.set)) last = claim;
  }
  return sets.filter((set) => !beaten.has(set)).sort((a, b) => a.at - b.at);
}

/** What lies below `end`, and is in none of the ranges. */
export function gapsBetween(ranges: Range[], end: number): Range[] {
  const gaps: Range[] = [];
  let reached = 0;
  for (const range of [...ranges.toSorted((a, b) => a.start - b.start), { start: end, length: 0 }]) {
    const start = Math.min(range.start, end);
    if (start > reached) gaps.push({ start: reached, length: start - reached });
    reached = Math.max(reached, endOf(range));
  }
  return gaps;
}

/** The bytes that the sets can heal: those that they cover, and their own entries. */
export function reachOf(sets: ParitySet[]): Range[] {
  return sets.flatMap((set) => [set, entryOf(set)]);
}
