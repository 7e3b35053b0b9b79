import { copyOf } from "../support/arrays.js";
import type { ByteReader } from "./bytes.js";

/** A read-only view that serves many small, neighbouring reads from one larger read. */
export function windowed(reader: ByteReader): ByteReader {
  const size = reader.readSize;
  let window: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array(0) };
  const read = async (position: number, length: number): Promise<Uint8Array> => {
    if (length >= size) return reader.read(position, length);
    if (position < window.start || position + length > window.start + window.bytes.length) {
      window = { start: position, bytes: await reader.read(position, size) };
    }
    return copyOf(window.bytes.subarray(position - window.start, position - window.start + length));
  };
  return { name: reader.name, readSize: size, stat: () => reader.stat(), read, close: async () => {} };
}
