/** Turning contents into an entry's data, with the checksums of both. */

import { createHash } from "node:crypto";
import { constants, deflateRaw, deflateRawSync } from "node:zlib";
import { invalidArgument } from "../support/errors.js";
import { type Chunks, inOrder } from "../support/flow.js";
import { sha256 } from "../support/hash.js";
import { CORES } from "../support/pool.js";
import { extendCrc } from "./inflate.js";
import { DEFLATED, NO_BYTES, STORED, type Sums } from "./records.js";

/** Level 4 takes two thirds of the time of level 6, for archives 4% larger. */
const DEFAULT_LEVEL = 4;
/** Contents up to this size are encoded in one piece, and longer ones in blocks of it. */
export const BLOCK_SIZE = 1 << 20;
const WINDOW_SIZE = 32 << 10;
const SAMPLE_SIZE = 8 << 10;
/** An empty last block, which ends a deflate stream. */
const FINAL_BLOCK = Buffer.from([0x03, 0x00]);

export interface Encoding extends Sums {
  method: number;
  sha256: string;
  /** The CRC-32 of the data as stored. Some bits of a deflate stream can flip without changing the contents. */
  dataCrc32: number;
}

export function checkLevel(level: number = DEFAULT_LEVEL): number {
  if (Number.isInteger(level) && level >= 0 && level <= 9) return level;
  throw invalidArgument(`the level must be a whole number from 0 to 9, not ${level}.`);
}

/** Deflates a few samples, since deflate is slowest on the very data that it cannot shrink. */
export function looksCompressible(bytes: Buffer): boolean {
  if (bytes.length <= 8 * SAMPLE_SIZE) return true;
  return [1, 3, 5, 7].some((eighth) => {
    const at = Math.floor((bytes.length * eighth) / 8);
    return deflateRawSync(bytes.subarray(at, at + SAMPLE_SIZE), { level: 1 }).length < SAMPLE_SIZE * 0.98;
  });
}

export function encodeWhole(
  contents: Buffer,
  level: number,
  hash: string = sha256(contents),
): { encoding: Encoding; data: Buffer } {
  const worthTrying = level > 0 && contents.length > 16 && (level === 9 || looksCompressible(contents));
  const deflated = worthTrying ? deflateRawSync(contents, { level, chunkSize: contents.length + 64 }) : contents;
  const data = deflated.length < contents.length ? deflated : contents;
  const crc32 = extendCrc(0, contents);
  const encoding = {
    method: data === contents ? STORED : DEFLATED,
    crc32,
    size: contents.length,
    compressedSize: data.length,
    sha256: hash,
    dataCrc32: data === contents ? crc32 : extendCrc(0, data),
  };
  return { encoding, data };
}

/**
 * Deflates blocks side by side on Node's thread pool, as pigz does. Each block starts from the window that the one
 * before it leaves, and ends on a byte boundary, so that together they are one ordinary stream. Level 0 stores.
 */
export async function encodeBlocks(
  blocks: Chunks,
  level: number,
  emit: (data: Buffer) => Promise<void>,
): Promise<Encoding> {
  const digest = createHash("sha256");
  const method = level === 0 ? STORED : DEFLATED;
  const sums = { crc32: 0, size: 0, compressedSize: 0, dataCrc32: 0 };
  let window = NO_BYTES;
  const encode = async (block: Buffer): Promise<Buffer> => {
    const data =
      method === STORED ? block : deflateBlock(block, window, level === 9 || looksCompressible(block) ? level : 0);
    window = block.subarray(-WINDOW_SIZE);
    digest.update(block);
    sums.crc32 = extendCrc(sums.crc32, block);
    sums.size += block.length;
    return data;
  };
  const put = (data: Buffer): Promise<void> => {
    sums.compressedSize += data.length;
    sums.dataCrc32 = method === STORED ? sums.crc32 : extendCrc(sums.dataCrc32, data);
    return emit(data);
  };
  for await (const data of inOrder(blocks, 2 * CORES, encode)) await put(data);
  if (method === DEFLATED) await put(FINAL_BLOCK);
  return { ...sums, method, sha256: digest.digest("hex") };
}

function deflateBlock(block: Buffer, window: Buffer, level: number): Promise<Buffer> {
  const dictionary = window.length > 0 ? window : undefined;
  const options = { level, dictionary, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: block.length + 1024 };
  return new Promise((resolve, reject) => {
    deflateRaw(block, options, (error, data) => (error ? reject(error) : resolve(data)));
  });
}

/** Regroups chunks into fresh blocks of `BLOCK_SIZE`, so that a source may reuse its buffers. The last may be shorter. */
export async function* inBlocks(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Buffer> {
  let block: Buffer | undefined;
  let used = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      block ??= Buffer.allocUnsafeSlow(BLOCK_SIZE);
      const piece = chunk.subarray(at, at + BLOCK_SIZE - used);
      block.set(piece, used);
      at += piece.length;
      used += piece.length;
      if (used < BLOCK_SIZE) continue;
      yield block;
      [block, used] = [undefined, 0];
    }
  }
  if (block) yield block.subarray(0, used);
}
