import { ZvError } from "../support/errors.js";
import type { ByteReader } from "./bytes.js";

/** Storage that can only be read. */
export function readOnlyStorage(source: Pick<ByteReader, "name" | "readSize" | "stat" | "read">): ByteReader {
  const refuse = (): Promise<never> => Promise.reject(readOnlyError(source.name));
  return { ...source, write: refuse, truncate: refuse, sync: refuse, close: async () => {} };
}

export function readOnlyError(name: string): ZvError {
  return new ZvError("READ_ONLY", `${name} can only be read. Download it to change it.`);
}

/** Stands in for an archive that does not exist yet. */
export function noBytes(name: string): ByteReader {
  return readOnlyStorage({
    name,
    readSize: 1,
    stat: async () => ({ size: 0, stamp: "" }),
    read: async () => Buffer.alloc(0),
  });
}

/** Takes writes and keeps nothing, for learning how long a file would be. */
export function discardingWriter(name: string): ByteReader {
  return { ...noBytes(name), write: async (_position, bytes) => bytes.length };
}
