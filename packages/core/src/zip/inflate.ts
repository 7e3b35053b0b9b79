/** Turning an entry's data back into its contents. No byte comes out of here without its size and CRC-32 checked. */

import { pipeline, Readable } from "node:stream";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import { badEntry, reasonOf, ZvError } from "../support/errors.js";
import { type Chunks, ignore } from "../support/flow.js";
import { DEFLATED, FLAG_ENCRYPTED, type Header, NO_BYTES, STORED } from "./records.js";

/** APPNOTE 4.4.5 */
const METHODS: Record<number, string> = {
  1: "Shrink",
  2: "Reduce",
  3: "Reduce",
  4: "Reduce",
  5: "Reduce",
  6: "Implode",
  9: "Deflate64",
  12: "bzip2",
  14: "LZMA",
  20: "Zstandard",
  93: "Zstandard",
  95: "xz",
  96: "JPEG",
  97: "WavPack",
  98: "PPMd",
};
const AES = 99;
const FLAG_STRONG_ENCRYPTION = 0x40;

export type Expected = Pick<Header, "flags" | "method" | "crc32" | "size">;

export function canDecode({ flags, method }: Pick<Header, "flags" | "method">): boolean {
  return !(flags & FLAG_ENCRYPTED) && (method === STORED || method === DEFLATED);
}

export function whyUndecodable({ flags, method }: Expected): string {
  const cipher = method === AES ? "AES" : flags & FLAG_STRONG_ENCRYPTION ? "PKWARE strong encryption" : "ZipCrypto";
  const how =
    flags & FLAG_ENCRYPTED
      ? `encrypted with ${cipher}`
      : `compressed with ${METHODS[method] ?? "an unknown method"} (method ${method})`;
  return `it is ${how}, which zv does not read`;
}

export function requireDecodable(expected: Expected): void {
  if (!canDecode(expected)) throw new ZvError("UNSUPPORTED", whyUndecodable(expected));
}

const tooLong = (): ZvError => badEntry("it holds more bytes than it declares");

function inflateFault(error: unknown): unknown {
  const code = String((error as NodeJS.ErrnoException).code);
  if (code === "ERR_BUFFER_TOO_LARGE") return tooLong();
  return code.startsWith("Z_") ? badEntry(`its compressed data is corrupt (${reasonOf(error)})`) : error;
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

export function inflateWhole(data: Buffer, expected: Expected): Buffer {
  requireDecodable(expected);
  let contents = data;
  try {
    if (expected.method === DEFLATED) {
      const options = { chunkSize: Math.max(64, expected.size + 1), maxOutputLength: Math.max(1, expected.size) };
      contents = data.length === 0 ? NO_BYTES : inflateRawSync(data, options);
    }
  } catch (error) {
    throw inflateFault(error);
  }
  checkSums(expected, contents.length, extendCrc(0, contents));
  return contents;
}

/** The last chunk is held back until the checks have passed, so a damaged entry never comes out at its full length. */
export async function* inflateStream(data: Chunks, expected: Expected): AsyncGenerator<Buffer> {
  requireDecodable(expected);
  const chunks: Chunks =
    expected.method === STORED
      ? data
      : pipeline(Readable.from(data, { highWaterMark: 1 }), createInflateRaw({ chunkSize: 1 << 20 }), ignore);
  let [size, crc] = [0, 0];
  let held: Buffer | undefined;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > expected.size) throw tooLong();
      crc = extendCrc(crc, chunk);
      if (held) yield held;
      held = chunk;
    }
  } catch (error) {
    throw inflateFault(error);
  }
  checkSums(expected, size, crc);
  if (held) yield held;
}
