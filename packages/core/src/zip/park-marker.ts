/** Parking: keeping a copy of the directory at the end of the file while a commit overwrites the original. */

import { crc32 } from "node:zlib";
import { type ByteReader, writeAll } from "../bytes/bytes.js";
import { encodeEnd } from "./end-record.js";
import { isZeros, type Layout } from "./layout.js";
import { readUInt64, writeUInt64 } from "./records.js";

const MAGIC = Buffer.from("zv:park\0");
export const MARKER_SIZE = 24;
/** The marker starts a page, so that no power cut can keep the first record of the copy and lose the marker. */
const ALIGNMENT = 4096;
const LEAST_STEP = 4 << 20;
/** The gap is real space on FAT, so it is never much more than this. */
export const LONGEST_STEP = 128 << 20;

/** What precedes a parked directory, and so tells the debris before it from a gap that another tool left. */
export interface Marker {
  home: number;
  /** Of the directory and the end records, which tells a whole copy from a torn one. */
  crc32: number;
}

export function decodeMarker(bytes: Buffer): Marker | undefined {
  if (bytes.length !== MARKER_SIZE || !bytes.subarray(0, 8).equals(MAGIC)) return undefined;
  if (crc32(bytes.subarray(0, 20)) !== bytes.readUInt32LE(20)) return undefined;
  return { home: readUInt64(bytes, 8), crc32: bytes.readUInt32LE(16) };
}

function encodeMarker(marker: Marker): Buffer {
  const bytes = Buffer.alloc(MARKER_SIZE);
  bytes.set(MAGIC);
  writeUInt64(bytes, marker.home, 8);
  bytes.writeUInt32LE(marker.crc32, 16);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 20)), 20);
  return bytes;
}

/**
 * Whether the bytes from position `at` on are a parking write that never finished: zeros up to the start of a page, and
 * there the marker, or zeros again where it did not reach the disk. `more` says that the file goes on beyond `bytes`.
 */
export function isTornParking(bytes: Buffer, at: number, more: boolean): boolean {
  let page = align(at) - at;
  if (!isZeros(bytes.subarray(0, page))) return false;
  if (more && isZeros(bytes.subarray(page, page + MARKER_SIZE))) return true;
  while (page < bytes.length && isZeros(bytes.subarray(page, page + ALIGNMENT))) page += ALIGNMENT;
  return bytes.subarray(page, page + MAGIC.length).equals(MAGIC) || (page < bytes.length && bytes[page] === 0);
}

function align(position: number): number {
  return Math.ceil(position / ALIGNMENT) * ALIGNMENT;
}

/** The room that one commit has to write in, from the directory's home up to the parked copy. */
export class Parking {
  readonly #reader: ByteReader;
  readonly #layout: Layout;
  /** Where the marker of the newest synced copy is. */
  #limit = 0;
  /** Where that copy ends, or the original if there is none. */
  #end: number;
  #touched = false;

  constructor(reader: ByteReader, layout: Layout) {
    this.#reader = reader;
    this.#layout = layout;
    this.#end = layout.state.size;
  }

  /** Parks the directory, or parks it again further on, unless all bytes below `end` are already free to overwrite. */
  readonly makeRoom = async (end: number, final: boolean): Promise<void> => {
    if (end <= this.#limit) return;
    const { directory, home, shift, comment } = this.#layout;
    // Steps grow with the commit and with the directory, so that copying it stays a small share of the work.
    const step = final ? 0 : Math.min(Math.max(LEAST_STEP, 4 * (end - home), 8 * directory.bytes.length), LONGEST_STEP);
    const at = align(Math.max(end + step, this.#end));
    const tail = encodeEnd(directory.count, directory.bytes.length, at + MARKER_SIZE - shift, comment);
    const marker = encodeMarker({ home, crc32: checksum(directory.bytes, tail) });
    // One write, because the file is no zip to other tools from its first byte until its last.
    const copy = Buffer.concat([marker, directory.bytes, tail]);
    const padded = !this.#touched && this.#layout.padding.length > 0;
    this.#touched = true;
    // A torn copy is recognised by the zeros before it, so padding goes first.
    if (padded) await tidy(this.#reader, this.#layout);
    await writeAll(this.#reader, at, copy);
    await this.#reader.sync();
    this.#limit = at;
    this.#end = at + copy.length;
  };

  /** Puts the file back as it was, byte for byte. */
  async rollBack(): Promise<void> {
    if (!this.#touched) return;
    await tidy(this.#reader, { ...this.#layout, debris: this.#limit > 0 ? "parked" : "torn" });
    const { state, padding } = this.#layout;
    await writeAll(this.#reader, state.size - padding.length, padding);
  }
}

export function checksum(directory: Buffer, tail: Buffer): number {
  return crc32(tail, directory.length > 0 ? crc32(directory) : 0);
}

/** Clears the debris of an interrupted commit. It is as safe to interrupt as a commit is. */
export async function tidy(reader: ByteReader, { directory, home, tail, debris }: Layout): Promise<void> {
  if (debris === "parked") {
    await reader.sync(); // A writer that was killed may never have synced the copy that this relies on.
    await writeAll(reader, home, Buffer.concat([directory.bytes, tail]));
    await reader.sync();
  }
  await reader.truncate(home + directory.bytes.length + tail.length);
  await reader.sync();
}
