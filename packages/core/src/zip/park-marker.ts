/** How a reader tells what an interrupted commit has left at the end of a file. See docs/internals/format.md. */

import { crc32, equal, fromText } from "#runtime";
import { get32, put32 } from "../bytes/fields.js";
import { isZeros } from "./layout.js";
import { readUInt64, writeUInt64 } from "./records.js";

const MAGIC = fromText("zv:park\0");
export const MARKER_SIZE = 24;
/** The marker starts a page, so that no power cut can keep the first record of the copy and lose the marker. */
const ALIGNMENT = 4096;
/** The gap is real space on FAT, so it is never much more than this. */
export const LONGEST_STEP = 128 << 20;

/** What precedes a parked directory, and so tells the debris before it from a gap that another tool left. */
export interface Marker {
  home: number;
  /** Of all that follows the marker, which tells a whole copy from a torn one. */
  crc32: number;
}

export function decodeMarker(bytes: Uint8Array): Marker | undefined {
  if (bytes.length !== MARKER_SIZE || !equal(bytes.subarray(0, 8), MAGIC)) return undefined;
  if (crc32(bytes.subarray(0, 20)) !== get32(bytes, 20)) return undefined;
  return { home: readUInt64(bytes, 8), crc32: get32(bytes, 16) };
}

export function encodeMarker(marker: Marker): Uint8Array {
  const bytes = new Uint8Array(MARKER_SIZE);
  bytes.set(MAGIC);
  writeUInt64(bytes, marker.home, 8);
  put32(bytes, marker.crc32, 16);
  put32(bytes, crc32(bytes.subarray(0, 20)), 20);
  return bytes;
}

/**
 * Whether the bytes from position `at` on are a parking write that never finished: zeros up to the start of a page, and
 * there the marker, or zeros again where it did not reach the disk. `more` says that the file goes on beyond `bytes`.
 */
export function isTornParking(bytes: Uint8Array, at: number, more: boolean): boolean {
  const page = align(at) - at;
  if (!isZeros(bytes.subarray(0, page))) return false;
  if (equal(bytes.subarray(page, page + MAGIC.length), MAGIC)) return true;
  return isZeros(bytes.subarray(page, page + MARKER_SIZE)) && (more || !isZeros(bytes));
}

export function align(position: number): number {
  return Math.ceil(position / ALIGNMENT) * ALIGNMENT;
}

/** Whether there can be a marker just before this position. */
export function mayFollowMarker(position: number): boolean {
  return position % ALIGNMENT === MARKER_SIZE;
}

export function checksum(pieces: Uint8Array[]): number {
  return pieces.reduce((crc, piece) => (piece.length > 0 ? crc32(piece, crc) : crc), 0);
}
