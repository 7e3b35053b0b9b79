/** Turning an entry's data back into its contents. No byte comes out of here without its size and checksum checked. */

import { crc32, equal, inflate, inflateChunks, inflateFlushed } from "#runtime";
import { widthFor } from "../bytes/blocks.js";
import { corrupt, Input } from "../codecs/input.js";
import { BadData } from "../runtime/contract.js";
import { badEntry, ZvError } from "../support/errors.js";
import { type Chunks, inOrder } from "../support/flow.js";
import { type BlockTable, blockTableOf, FINAL_BLOCK } from "./block-table.js";
import { aesOf, decoderFor, isEncrypted, methodOf, requireDecodable, whyLocked } from "./methods.js";
import type { Decrypted, Password } from "./password.js";
import { type CentralRecord, DEFLATED, type Header, STORED, type Sums } from "./records.js";
import { sizeMayHaveWrapped, WRAP } from "./wrapped.js";

export type Expected = Pick<Header, "method" | "crc32" | "size">;

const tooLong = (): ZvError => badEntry("it holds more bytes than it declares");

function inflateFault(error: unknown): unknown {
  if (!(error instanceof BadData)) return error;
  return error.kind === "too long" ? tooLong() : corrupt(error.message);
}

function checkSums(expected: Expected, size: number, crc: number): void {
  if (size > expected.size) throw tooLong();
  if (size < expected.size) throw badEntry("it holds fewer bytes than it declares");
  if (crc !== expected.crc32) throw badEntry("its CRC-32 does not match");
}

export async function crcOf(chunks: Chunks): Promise<number> {
  let crc = 0;
  for await (const chunk of chunks) crc = crc32(chunk, crc);
  return crc;
}

/** For a plain entry. */
export function inflateWhole(data: Uint8Array, expected: Expected): Uint8Array {
  return inflateWithEnd(data, expected, false).contents;
}

/** `isExact` is false if bytes follow the deflate stream. zv reads past them, but other tools stumble on a copy of them. */
export function inflateWithEnd(
  data: Uint8Array,
  expected: Expected,
  needsEnd = true,
): { contents: Uint8Array; isExact: boolean } {
  let [contents, used] = [data, data.length];
  try {
    if (expected.method === DEFLATED && data.length > 0) ({ contents, used } = inflate(data, expected.size, needsEnd));
  } catch (error) {
    throw inflateFault(error);
  }
  checkSums(expected, contents.length, crc32(contents));
  return { contents, isExact: used === data.length };
}

/** A deflate stream ends by itself, and `data` may go on beyond it. One that gives more than `most` bytes is corrupt. */
export async function endOfDeflated(
  data: Chunks,
  { most = Infinity, chunkSize = 64 << 10 } = {},
): Promise<Sums | "cut short" | "corrupt"> {
  const chunks = inflateChunks(data, chunkSize);
  let [size, crc] = [0, 0];
  try {
    for (let next = await chunks.next(); ; next = await chunks.next()) {
      if (next.done) return { size, crc32: crc, compressedSize: next.value };
      [size, crc] = [size + next.value.length, crc32(next.value, crc)];
      if (size > most) return "corrupt";
    }
  } catch (error) {
    if (!(error instanceof BadData)) throw error;
    return error.kind === "cut short" ? "cut short" : "corrupt";
  } finally {
    await chunks.return(0);
  }
}

/** Whether any tool would read a plain entry's contents from its stored bytes: as one stream, with nothing after it. */
export async function isExactStream(data: Chunks, header: Header): Promise<boolean> {
  const { size, compressedSize } = header;
  if (header.method === STORED) return size === compressedSize && (await crcOf(data)) === header.crc32;
  const sums = await endOfDeflated(data, { most: size, chunkSize: 1 << 20 });
  if (typeof sums === "string") return false;
  return sums.size === size && sums.compressedSize === compressedSize && sums.crc32 === header.crc32;
}

/** One block of an entry that has a table. */
export async function inflateBlock(
  data: Uint8Array,
  block: number,
  header: Header,
  table: BlockTable,
): Promise<Uint8Array> {
  const size = Math.min(table.blockSize, header.size - block * table.blockSize);
  const fail = (error: unknown): never => {
    throw inflateFault(error);
  };
  const contents = header.method === STORED ? data : await inflateFlushed(data, size).catch(fail);
  checkSums({ method: header.method, size, crc32: table.crcs[block] }, contents.length, crc32(contents));
  return contents;
}

async function* inflateBlocks(input: Input, header: Header, table: BlockTable): AsyncGenerator<Uint8Array> {
  async function* pieces(): AsyncGenerator<[Uint8Array, number]> {
    for (const [block, length] of table.lengths.entries()) yield [await input.take(length), block];
    if (!equal(FINAL_BLOCK, await input.take(FINAL_BLOCK.length))) throw corrupt();
  }
  try {
    yield* inOrder(pieces(), widthFor(table.blockSize), ([data, block]) => inflateBlock(data, block, header, table));
  } finally {
    await input.close();
  }
}

/** The last chunk is held back until the checks have passed, so a damaged entry never comes out at its full length. */
export async function* decodeStream(
  data: Chunks,
  header: Header | CentralRecord,
  password?: Password,
): AsyncGenerator<Uint8Array> {
  requireDecodable(header);
  if (isEncrypted(header) && !password?.isKnown) throw new ZvError("UNSUPPORTED", whyLocked(header, password));
  const input = new Input(data);
  const table = header.method === DEFLATED ? blockTableOf(header) : undefined;
  if (table) return yield* inflateBlocks(input, header, table);
  const mayWrap = sizeMayHaveWrapped(header);
  let decrypted: Decrypted | undefined;
  let [size, crc] = [0, 0];
  let held: Uint8Array | undefined;
  try {
    decrypted = isEncrypted(header) ? await password?.decrypt(input, header) : undefined;
    for await (const chunk of decompressed(decrypted ? lent(decrypted.chunks) : data, header)) {
      if (chunk.length === 0) continue;
      size += chunk.length;
      if (size > header.size && !mayWrap) throw tooLong();
      crc = crc32(chunk, crc);
      if (held) yield held;
      held = chunk;
    }
    await decrypted?.finish();
    if (size > header.size) size = header.size + ((size - header.size) % WRAP);
    checkSums(header, size, aesOf(header)?.hasCrc === false ? header.crc32 : crc);
    decrypted?.confirm();
  } catch (error) {
    throw decrypted ? decrypted.blame(inflateFault(error)) : inflateFault(error);
  } finally {
    await input.close();
  }
  if (held) yield held;
}

/** The same chunks, for a reader that may stop early and must not end them for the next. */
function lent(chunks: AsyncIterator<Uint8Array>): AsyncIterable<Uint8Array> {
  return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
}

async function* decompressed(data: Chunks, header: Header): AsyncGenerator<Uint8Array> {
  const method = methodOf(header);
  if (method === STORED) return yield* data;
  const input = new Input(data);
  // Some writers name a method for an empty file, and give it no data.
  if (header.size === 0 && !(await input.has(1))) return;
  const decode = await decoderFor(method);
  if (decode) return yield* decode(input, header);
  yield* inflateChunks(input.rest(), Math.max(64, Math.min(1 << 20, header.size + 1)));
}
