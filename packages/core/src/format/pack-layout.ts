/** The layout of a pack and its bounds. docs/internals/format.md specifies it. */

import { find, fromText, unbrotli } from "#runtime";
import { isCount, isObject, parseJson } from "../history/record.js";
import { BadData } from "../runtime/contract.js";
import { joined } from "../support/arrays.js";
import { badEntry, ZvError } from "../support/errors.js";
import { Directory } from "../zip/directory.js";
import { isPlain } from "../zip/methods.js";
import type { Header } from "../zip/records.js";
import { PACK, PACK_2 } from "./reserved.js";

export const blockName = (block: number): string => `${PACK}block${block}`;
export const fileName = (file: number): string => `${PACK}file${file}`;
export const deltaName = (delta: number): string => `${PACK_2}delta${delta}`;

/** Longer contents, or their delta, have an entry of their own. */
export const MOST_DELTA_BYTES = 8 << 20;
/** A block is closed once it holds this much, so the last piece may take it to the sum of the two. */
export const BLOCK_BYTES = 1 << 20;
export const LONGEST_CHAIN = 64;
/** Long deltas are read in one pass however many there are, so a year of daily versions fits in one chain. */
export const LONGEST_LONG_CHAIN = 500;
/** The index and the records, once decompressed. */
export const MOST_TABLE_BYTES = 512 << 20;
/** Hashes do not compress, so a real table is never near this ratio. A bomb is. */
const MOST_RATIO = 1000;

/** An ordinary entry of the archive. */
export type EntryBlob = { entry: number; revision: number };
/** The entry `file<n>`. `tried` has the CRC-32 of each base against which a delta was no gain. */
export type FileBlob = { file: number; tried?: number[] };
/** The entry `delta<n>`, against the blob `back` places earlier. It makes `size` bytes. */
export type DeltaBlob = { delta: number; back: number; size: number };
/** The next `length` bytes of a block: the contents, or a delta against the blob `back` places earlier. */
export type Piece = [block: number, length: number, back: number];

/** Some contents, and where they are. Its number is its place in the index. */
export type Blob = EntryBlob | FileBlob | DeltaBlob | Piece;

/** How many places earlier its base is, or 0. */
export function backOf(blob: Blob): number {
  return Array.isArray(blob) ? blob[2] : "delta" in blob ? blob.back : 0;
}

export interface PackIndex {
  blobs: Blob[];
  /** The blocks from this number on were added to an earlier pack. Undefined if none were. */
  added?: number;
  /** A central record for each packed version, with its blob's number for an offset. */
  directory: Directory;
}

/** Whether a version's contents go in a block. */
export function fitsDelta({ size, record }: { size: number; record: Header }): boolean {
  return size <= MOST_DELTA_BYTES && isPlain(record);
}

export function encodeIndex(header: Omit<PackIndex, "directory">, records: Uint8Array[]): Uint8Array {
  return joined([fromText(`${JSON.stringify(header)}\n`), ...records]);
}

function isBlob(blob: unknown): boolean {
  if (Array.isArray(blob)) return blob.length === 3 && blob.every(isCount);
  if (isObject(blob) && "delta" in blob) return [blob.delta, blob.back, blob.size].every(isCount) && blob.back !== 0;
  return isObject(blob) && ("file" in blob ? isCount(blob.file) : isCount(blob.entry) && isCount(blob.revision));
}

export function decodeIndex(bytes: Uint8Array): PackIndex {
  const end = find(bytes, "\n");
  const header = parseJson(bytes.subarray(0, Math.max(end, 0)));
  if (!isObject(header) || !Array.isArray(header.blobs) || !header.blobs.every(isBlob))
    throw badEntry("it is not a pack's index");
  const added = isCount(header.added) ? header.added : undefined;
  return { blobs: header.blobs, added, directory: new Directory(bytes.subarray(end + 1)) };
}

export function decompress(bytes: Uint8Array, mostBytes: number, limit = Infinity): Uint8Array {
  try {
    return unbrotli(bytes, Math.min(mostBytes, limit));
  } catch (error) {
    const tooLong = error instanceof BadData && error.kind === "too long";
    if (tooLong && limit < mostBytes) throw new ZvError("LIMIT", `its history unpacks to more than ${limit} bytes.`);
    throw badEntry(tooLong ? "it expands to more than a pack allows" : "its compressed data is corrupt");
  }
}

export function decompressTable(bytes: Uint8Array, limit?: number): Uint8Array {
  return decompress(bytes, Math.min(MOST_TABLE_BYTES, (32 << 20) + MOST_RATIO * bytes.length), limit);
}
