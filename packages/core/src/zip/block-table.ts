/** The extra field that says where each block of a long entry is, so that any of them can be read and checked alone. */

import { BLOCK_SIZE } from "../bytes/blocks.js";
import { combineCrcs } from "../bytes/crc.js";
import { get32, put32 } from "../bytes/fields.js";
import { copyOf } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import { isPlain } from "./methods.js";
import { DEFLATED, findField, type Header, NO_BYTES, newField } from "./records.js";

export const BLOCK_TABLE_FIELD = 0x737a;
/** An empty last block, which ends a deflate stream. */
export const FINAL_BLOCK: Uint8Array = copyOf([0x03, 0x00]);

const ROW = 8;
/** This leaves space for other fields within zip's 65,535 bytes. */
const MOST_ROWS = 7168;
/** A block is read whole, so this bounds memory. */
const LARGEST_BLOCK = 16 * BLOCK_SIZE;

export interface BlockTable {
  blockSize: number;
  /** Of each block's data as it is stored. */
  lengths: number[];
  /** Of each block's contents. */
  crcs: number[];
}

/** The field for contents of `size` bytes. Where the rows would not fit, neighbouring blocks are taken as one. */
export function encodeBlockTable({ blockSize, lengths, crcs }: BlockTable, size: number): Uint8Array {
  const group = 2 ** Math.max(0, Math.ceil(Math.log2(lengths.length / MOST_ROWS)));
  if (lengths.length < 2 || group * blockSize > LARGEST_BLOCK) return NO_BYTES;
  const field = newField(BLOCK_TABLE_FIELD, 1 + ROW * Math.ceil(lengths.length / group));
  field[4] = Math.log2(group * blockSize);
  for (let first = 0, at = 5; first < lengths.length; first += group, at += ROW) {
    const covered = Math.min(group * blockSize, size - first * blockSize);
    put32(field, sum(lengths.slice(first, first + group), Number), at);
    put32(field, combineCrcs(crcs.slice(first, first + group), blockSize, covered), at + 4);
  }
  return field;
}

/** A table that does not add up to the entry's sizes and CRC-32, as after another tool has recompressed it, is none. */
export function blockTableOf(header: Header): BlockTable | undefined {
  const field = header.size > BLOCK_SIZE && isPlain(header) ? findField(header.extra, BLOCK_TABLE_FIELD) : undefined;
  const blockSize = 2 ** (field?.[0] ?? 0);
  const count = Math.ceil(header.size / blockSize);
  if (!field || blockSize < BLOCK_SIZE || blockSize > LARGEST_BLOCK || field.length !== 1 + ROW * count)
    return undefined;
  const column = (at: number): number[] => Array.from({ length: count }, (_, row) => get32(field, at + ROW * row));
  const [lengths, crcs] = [column(1), column(5)];
  const addsUp =
    lengths.every((length) => length <= 2 * blockSize) &&
    sum(lengths, Number) + (header.method === DEFLATED ? FINAL_BLOCK.length : 0) === header.compressedSize &&
    combineCrcs(crcs, blockSize, header.size) === header.crc32;
  return addsUp ? { blockSize, lengths, crcs } : undefined;
}
