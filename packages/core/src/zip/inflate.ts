/** Turning an entry's data back into its contents. No byte comes out of here without its size and checksum checked. */

import { pipeline, Readable } from "node:stream";
import { constants, crc32, createInflateRaw, type InflateRaw, inflateRaw, inflateRawSync } from "node:zlib";
import { widthFor } from "../bytes/blocks.js";
import { corrupt, Input } from "../codecs/input.js";
import { badEntry, reasonOf, ZvError } from "../support/errors.js";
import { asBuffer, type Chunks, ignore, inOrder } from "../support/flow.js";
import { type BlockTable, blockTableOf, FINAL_BLOCK } from "./block-table.js";
import { aesOf, decoderFor, isEncrypted, methodOf, requireDecodable } from "./methods.js";
import { type Decrypted, type Password, whyLocked } from "./password.js";
import { type CentralRecord, DEFLATED, type Header, STORED, type Sums } from "./records.js";
import { sizeMayHaveWrapped, WRAP } from "./wrapped.js";

export type Expected = Pick<Header, "method" | "crc32" | "size">;

const tooLong = (): ZvError => badEntry("it holds more bytes than it declares");

function inflateFault(error: unknown): unknown {
  const code = String((error as NodeJS.ErrnoException).code);
  if (code === "ERR_BUFFER_TOO_LARGE") return tooLong();
  return code.startsWith("Z_") ? corrupt(reasonOf(error)) : error;
}

function checkSums(expected: Expected, size: number, crc: number): void {
  if (size > expected.size) throw tooLong();
  if (size < expected.size) throw badEntry("it holds fewer bytes than it declares");
  if (crc !== expected.crc32) throw badEntry("its CRC-32 does not match");
}

/** zlib reads an empty buffer as a request to start again, so those are left out. */
export function extendCrc(crc: number, bytes: Uint8Array): number {
  return bytes.length === 0 ? crc : crc32(bytes, crc);
}

export async function crcOf(chunks: Chunks): Promise<number> {
  let crc = 0;
  for await (const chunk of chunks) crc = extendCrc(crc, chunk);
  return crc;
}

/** For a plain entry. */
export function inflateWhole(data: Buffer, expected: Expected): Buffer {
  return inflateWithEnd(data, expected).contents;
}

/** `isExact` is false if bytes follow the deflate stream. zv reads past them, but other tools stumble on a copy of them. */
export function inflateWithEnd(data: Buffer, expected: Expected): { contents: Buffer; isExact: boolean } {
  let [contents, used] = [data, data.length];
  try {
    if (expected.method === DEFLATED && data.length > 0) {
      const { size } = expected;
      const options = { chunkSize: Math.max(64, size + 1), maxOutputLength: Math.max(1, size), info: true };
      const { buffer, engine } = inflateRawSync(data, options) as unknown as { buffer: Buffer; engine: InflateRaw };
      [contents, used] = [buffer, engine.bytesWritten];
    }
  } catch (error) {
    throw inflateFault(error);
  }
  checkSums(expected, contents.length, extendCrc(0, contents));
  return { contents, isExact: used === data.length };
}

/** A deflate stream ends by itself, and `data` may go on beyond it. One that gives more than `most` bytes is corrupt. */
export async function endOfDeflated(
  data: Chunks,
  { most = Infinity, chunkSize = 64 << 10 } = {},
): Promise<Sums | "cut short" | "corrupt"> {
  const inflate = createInflateRaw({ chunkSize });
  const source = Readable.from(data, { highWaterMark: 1 });
  const closed = new Promise((resolve) => source.once("close", resolve));
  let [size, crc] = [0, 0];
  try {
    for await (const chunk of pipeline(source, inflate, ignore)) {
      [size, crc] = [size + chunk.length, extendCrc(crc, chunk)];
      if (size > most) return "corrupt";
    }
  } catch (error) {
    const code = String((error as NodeJS.ErrnoException).code);
    if (!code.startsWith("Z_")) throw error;
    return code === "Z_BUF_ERROR" ? "cut short" : "corrupt";
  } finally {
    source.destroy();
    await closed;
  }
  return { size, crc32: crc, compressedSize: inflate.bytesWritten };
}

/** Whether any tool would read a plain entry's contents from its stored bytes: as one stream, with nothing after it. */
export async function isExactStream(data: Chunks, header: Header): Promise<boolean> {
  const { size, compressedSize } = header;
  if (header.method === STORED) return size === compressedSize && (await crcOf(data)) === header.crc32;
  const sums = await endOfDeflated(data, { most: size, chunkSize: 1 << 20 });
  if (typeof sums === "string") return false;
  return sums.size === size && sums.compressedSize === compressedSize && sums.crc32 === header.crc32;
}

/** One block of an entry that has a table, on Node's thread pool. */
export async function inflateBlock(data: Buffer, block: number, header: Header, table: BlockTable): Promise<Buffer> {
  const size = Math.min(table.blockSize, header.size - block * table.blockSize);
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: size, chunkSize: size + 64 };
  const contents =
    header.method === STORED
      ? data
      : await new Promise<Buffer>((resolve, reject) => {
          inflateRaw(data, options, (error, result) => (error ? reject(inflateFault(error)) : resolve(result)));
        });
  checkSums({ method: header.method, size, crc32: table.crcs[block] }, contents.length, extendCrc(0, contents));
  return contents;
}

async function* inflateBlocks(input: Input, header: Header, table: BlockTable): AsyncGenerator<Buffer> {
  async function* pieces(): AsyncGenerator<[Buffer, number]> {
    for (const [block, length] of table.lengths.entries()) yield [asBuffer(await input.take(length)), block];
    if (!FINAL_BLOCK.equals(await input.take(FINAL_BLOCK.length))) throw corrupt();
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
): AsyncGenerator<Buffer> {
  requireDecodable(header);
  if (isEncrypted(header) && !password?.isKnown) throw new ZvError("UNSUPPORTED", whyLocked(header));
  const input = new Input(data);
  const table = header.method === DEFLATED ? blockTableOf(header) : undefined;
  if (table) return yield* inflateBlocks(input, header, table);
  const mayWrap = sizeMayHaveWrapped(header);
  let decrypted: Decrypted | undefined;
  let [size, crc] = [0, 0];
  let held: Buffer | undefined;
  try {
    decrypted = isEncrypted(header) ? await password?.decrypt(input, header) : undefined;
    for await (const chunk of decompressed(decrypted ? lent(decrypted.chunks) : data, header)) {
      if (chunk.length === 0) continue;
      size += chunk.length;
      if (size > header.size && !mayWrap) throw tooLong();
      crc = extendCrc(crc, chunk);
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
function lent(chunks: AsyncIterator<Buffer>): AsyncIterable<Buffer> {
  return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
}

async function* decompressed(data: Chunks, header: Header): AsyncGenerator<Buffer> {
  const method = methodOf(header);
  if (method === STORED) return yield* data;
  const input = new Input(data);
  // Some writers name a method for an empty file, and give it no data.
  if (header.size === 0 && !(await input.has(1))) return;
  const decode = await decoderFor(method);
  if (decode) {
    for await (const chunk of decode(input, header)) yield asBuffer(chunk);
    return;
  }
  const chunkSize = Math.max(64, Math.min(1 << 20, header.size + 1));
  yield* pipeline(Readable.from(input.rest(), { highWaterMark: 1 }), createInflateRaw({ chunkSize }), ignore);
}
