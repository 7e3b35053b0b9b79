import { badEntry } from "../support/errors.js";
import { firstAtLeast } from "../support/lists.js";
import {
  CENTRAL_SIGNATURE,
  CENTRAL_SIZE,
  type CentralRecord,
  centralLength,
  decodeCentral,
  FLAG_ENCRYPTED,
  LOCAL_SIZE,
  MAX_32,
} from "./records.js";

export const MAX_DIRECTORY_BYTES = 1 << 30;

/** A central directory, kept as its bytes. Records are decoded only when asked for. */
export class Directory {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly count: number;
  /** Where each record starts, and then where the last one ends. */
  readonly starts: Uint32Array;

  constructor(bytes: Uint8Array, starts?: Uint32Array) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.starts = starts ?? scanRecords(bytes, this.view);
    this.count = this.starts.length - 1;
  }

  withoutLast(records: number): Directory {
    const count = this.count - records;
    return new Directory(this.bytes.subarray(0, this.starts[count]), this.starts.subarray(0, count + 1));
  }

  raw(index: number): Uint8Array {
    return this.bytes.subarray(this.starts[index], this.starts[index + 1]);
  }

  record(index: number): CentralRecord {
    return decodeCentral(this.bytes, this.starts[index]);
  }

  nameStart(index: number): number {
    return this.starts[index] + CENTRAL_SIZE;
  }

  /** Also where the extra fields start. */
  nameEnd(index: number): number {
    return this.nameStart(index) + this.view.getUint16(this.starts[index] + 28, true);
  }

  /** Also where the comment starts. */
  extraEnd(index: number): number {
    return this.starts[index + 1] - this.view.getUint16(this.starts[index] + 32, true);
  }

  attributes(index: number): Pick<CentralRecord, "madeBy" | "externalAttributes"> {
    const at = this.starts[index];
    return { madeBy: this.view.getUint16(at + 4, true), externalAttributes: this.view.getUint32(at + 38, true) };
  }

  isEncrypted(index: number): boolean {
    return (this.bytes[this.starts[index] + 8] & FLAG_ENCRYPTED) !== 0;
  }

  dosTime(index: number): number {
    return this.view.getUint32(this.starts[index] + 12, true);
  }

  crc32(index: number): number {
    return this.view.getUint32(this.starts[index] + 16, true);
  }

  compressedSize(index: number): number {
    const size = this.view.getUint32(this.starts[index] + 20, true);
    return size === MAX_32 ? this.record(index).compressedSize : size;
  }

  size(index: number): number {
    const size = this.view.getUint32(this.starts[index] + 24, true);
    return size === MAX_32 ? this.record(index).size : size;
  }

  offset(index: number): number {
    const offset = this.view.getUint32(this.starts[index] + 42, true);
    return offset === MAX_32 ? this.record(index).offset : offset;
  }

  /** The directory's bytes in pieces, with some records replaced and the rest untouched. */
  edited(replacements: Map<number, Uint8Array>): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    let copied = 0;
    for (const [index, record] of [...replacements].sort(([a], [b]) => a - b)) {
      pieces.push(this.bytes.subarray(copied, this.starts[index]), record);
      copied = this.starts[index + 1];
    }
    pieces.push(this.bytes.subarray(copied));
    return pieces;
  }
}

function scanRecords(bytes: Uint8Array, view: DataView): Uint32Array {
  const starts = new Uint32Array(Math.floor(bytes.length / CENTRAL_SIZE) + 1);
  let count = 0;
  for (let at = 0; at + CENTRAL_SIZE <= bytes.length && view.getUint32(at, true) === CENTRAL_SIGNATURE; ) {
    at += centralLength(bytes, at);
    if (at > bytes.length) break;
    starts[++count] = at;
  }
  if (starts[count] !== bytes.length) throw badEntry(`record ${count + 1} of its directory is unreadable`);
  return starts.subarray(0, count + 1);
}

/** The extent that each entry has in the file: from its offset to the next entry's, or to the end of all entries. */
export class Extents {
  /** Ascending, and then the end of all entries. */
  readonly #offsets: Float64Array;

  /** Refuses entries that overlap or lie past `end`, which is how most zip bombs are built. */
  constructor(directory: Directory, end: number) {
    const offsets = new Float64Array(directory.count + 1);
    this.#offsets = offsets;
    offsets[directory.count] = end;
    let ascending = true;
    let reached = 0;
    for (let index = 0; index < directory.count; index++) {
      offsets[index] = directory.offset(index);
      if (offsets[index] < reached) ascending = false;
      reached = offsets[index] + LOCAL_SIZE + directory.compressedSize(index);
      if (reached > end) throw badEntry(`entry ${index + 1} lies outside the file`);
    }
    if (ascending) return;
    offsets.sort();
    for (let index = 0; index < directory.count; index++) {
      const offset = directory.offset(index);
      if (offset + LOCAL_SIZE + directory.compressedSize(index) > this.limitOf(offset)) {
        throw badEntry(`entry ${index + 1} overlaps another`);
      }
    }
  }

  /** Where the first entry starts, or the end if there is none. */
  get first(): number {
    return this.#offsets[0];
  }

  limitOf(offset: number): number {
    return this.#offsets[firstAtLeast(this.#offsets, offset) + 1];
  }
}
