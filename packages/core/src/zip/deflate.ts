/** Turning contents into an entry's data, with the checksums of both. */

import { crc32, deflate, deflateFlushed, isAscii, sha256, startSha256, toText } from "#runtime";
import { BLOCK_SIZE, widthFor } from "../bytes/blocks.js";
import { combineCrcs } from "../bytes/crc.js";
import { invalidArgument } from "../support/errors.js";
import { type Chunks, inOrder } from "../support/flow.js";
import { type BlockTable, encodeBlockTable, FINAL_BLOCK } from "./block-table.js";
import { DEFLATED, STORED, type Sums } from "./records.js";

/** Level 4 takes two thirds of the time of level 6, for archives 4% larger. */
const DEFAULT_LEVEL = 4;
const SAMPLE_SIZE = 8 << 10;

export interface Encoding extends Sums {
  method: number;
  sha256: string;
  /** The CRC-32 of the data as stored. Some bits of a deflate stream can flip without changing the contents. */
  dataCrc32: number;
  /** The encoded field, for a long entry. */
  blockTable?: Uint8Array;
}

export function checkLevel(level: number = DEFAULT_LEVEL): number {
  if (Number.isInteger(level) && level >= 0 && level <= 9) return level;
  throw invalidArgument(`the level must be a whole number from 0 to 9, not ${level}.`);
}

/** Deflates a few samples, since deflate is slowest on the very data that it cannot shrink. */
export function looksCompressible(bytes: Uint8Array): boolean {
  if (bytes.length <= 8 * SAMPLE_SIZE) return true;
  return [1, 3, 5, 7].some((eighth) => {
    const at = Math.floor((bytes.length * eighth) / 8);
    const sample = bytes.subarray(at, at + SAMPLE_SIZE);
    return isAscii(sample) || deflate(sample, 1).length < SAMPLE_SIZE * 0.98;
  });
}

export function encodeWhole(
  contents: Uint8Array,
  level: number,
  hash: string = sha256(contents),
): { encoding: Encoding; data: Uint8Array } {
  const worthTrying = level > 0 && contents.length > 16 && (level === 9 || looksCompressible(contents));
  const deflated = worthTrying ? deflate(contents, level) : contents;
  const data = deflated.length < contents.length ? deflated : contents;
  const crc = crc32(contents);
  const encoding = {
    method: data === contents ? STORED : DEFLATED,
    crc32: crc,
    size: contents.length,
    compressedSize: data.length,
    sha256: hash,
    dataCrc32: data === contents ? crc : crc32(data),
  };
  return { encoding, data };
}

/**
 * Deflates blocks side by side. Each stands alone and ends on a byte boundary, so that together
 * they are one ordinary stream. Level 0 stores.
 */
export async function encodeBlocks(
  blocks: Chunks,
  level: number,
  emit: (data: Uint8Array) => Promise<void>,
): Promise<Encoding> {
  const digest = startSha256();
  const method = level === 0 ? STORED : DEFLATED;
  const sums = { size: 0, compressedSize: 0, dataCrc32: 0 };
  const table: BlockTable = { blockSize: BLOCK_SIZE, lengths: [], crcs: [] };
  const encode = async (block: Uint8Array): Promise<Uint8Array> => {
    const data = method === STORED ? block : deflateFlushed(block, level === 9 || looksCompressible(block) ? level : 0);
    digest.update(block);
    table.crcs.push(crc32(block));
    sums.size += block.length;
    return data;
  };
  const put = (data: Uint8Array): Promise<void> => {
    sums.compressedSize += data.length;
    if (method === DEFLATED) sums.dataCrc32 = crc32(data, sums.dataCrc32);
    return emit(data);
  };
  for await (const data of inOrder(blocks, widthFor(BLOCK_SIZE), encode)) {
    table.lengths.push(data.length);
    await put(data);
  }
  if (method === DEFLATED) await put(FINAL_BLOCK);
  const crc = combineCrcs(table.crcs, BLOCK_SIZE, sums.size);
  if (method === STORED) sums.dataCrc32 = crc;
  return {
    ...sums,
    crc32: crc,
    method,
    sha256: toText(digest.digest(), "hex"),
    blockTable: encodeBlockTable(table, sums.size),
  };
}
