import { copyOf } from "../support/arrays.js";
import type { ByteReader, ByteStat, ByteWriter } from "./bytes.js";

export const NO_ARCHIVE: ByteStat = { size: 0, stamp: "" };

/** Stands in for an archive that does not exist yet. */
export function noBytes(name: string): ByteReader {
  return {
    name,
    readSize: 1,
    stat: async () => NO_ARCHIVE,
    read: async () => new Uint8Array(0),
    close: async () => {},
  };
}

/** Takes writes and keeps nothing, for learning how long a file would be. It reads as zeros. */
export function discardingWriter({ name, isEncrypted }: ByteReader): ByteWriter {
  return {
    ...noBytes(name),
    isEncrypted,
    read: async (_position, length) => new Uint8Array(length),
    write: async (_position, bytes) => bytes.length,
  };
}

/** Bytes that are already in memory. */
export function readerOf(name: string, bytes: Uint8Array): ByteReader {
  return {
    ...noBytes(name),
    readSize: 1 << 20,
    stat: async () => ({ size: bytes.length, stamp: name }),
    read: async (position, length) => copyOf(bytes.subarray(position, position + length)),
  };
}
