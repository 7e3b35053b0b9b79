/** zlib's. What is asynchronous runs on Node's thread pool. */

import { pipeline, Readable } from "node:stream";
import { promisify } from "node:util";
import {
  brotliCompress,
  brotliDecompressSync,
  constants,
  createInflateRaw,
  deflateRaw,
  deflateRawSync,
  type InflateRaw,
  inflateRaw,
  inflateRawSync,
  crc32 as zlibCrc32,
} from "node:zlib";
import { BadData, type Compression } from "../contract.js";

const BROTLI_CHUNK = 256 << 10;

function fail(error: unknown): never {
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code === "ERR_BUFFER_TOO_LARGE") throw new BadData("too long", message);
  if (!/^(Z_|ERR__)/.test(code)) throw error;
  throw new BadData(code === "Z_BUF_ERROR" ? "cut short" : "corrupt", message);
}

/** zlib reads an empty buffer as a request to start again, so those are left out. */
export const crc32: Compression["crc32"] = (bytes, before = 0) =>
  bytes.length === 0 ? before : zlibCrc32(bytes, before);

export const deflate: Compression["deflate"] = (bytes, level) =>
  deflateRawSync(bytes, { level, chunkSize: bytes.length + 64 });

export const inflate: Compression["inflate"] = (data, most) => {
  try {
    const options = { chunkSize: Math.max(64, most + 1), maxOutputLength: Math.max(1, most), info: true };
    const { buffer, engine } = inflateRawSync(data, options) as unknown as { buffer: Buffer; engine: InflateRaw };
    return { contents: buffer, used: engine.bytesWritten };
  } catch (error) {
    return fail(error);
  }
};

export const deflateFlushed: Compression["deflateFlushed"] = (bytes, level) =>
  promisify(deflateRaw)(bytes, { level, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: bytes.length + 1024 });

export const inflateFlushed: Compression["inflateFlushed"] = (data, most) => {
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: most, chunkSize: most + 64 };
  return promisify(inflateRaw)(data, options).catch(fail);
};

export const inflateChunks: Compression["inflateChunks"] = async function* (data, chunkSize) {
  const engine = createInflateRaw({ chunkSize });
  const source = Readable.from(data, { highWaterMark: 1 });
  const closed = new Promise((resolve) => source.once("close", resolve));
  try {
    yield* pipeline(source, engine, () => {});
  } catch (error) {
    fail(error);
  } finally {
    source.destroy();
    await closed;
  }
  return engine.bytesWritten;
};

export const brotli: Compression["brotli"] = (bytes, quality) => {
  const params = { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length };
  return promisify(brotliCompress)(bytes, { params, chunkSize: BROTLI_CHUNK });
};

export const unbrotli: Compression["unbrotli"] = (data, most) => {
  try {
    return brotliDecompressSync(data, { maxOutputLength: most, chunkSize: BROTLI_CHUNK });
  } catch (error) {
    return fail(error);
  }
};
