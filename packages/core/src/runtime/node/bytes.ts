import { constants } from "node:buffer";
import type { Bytes } from "../contract.js";

export { isAscii, isUtf8 } from "node:buffer";

/** A Buffer over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export const TOO_LONG: number = constants.MAX_LENGTH;
export const allocate: Bytes["allocate"] = (length) => Buffer.allocUnsafe(length);
export const allocateOwn: Bytes["allocateOwn"] = (length) => Buffer.allocUnsafeSlow(length);
export const fromText: Bytes["fromText"] = (text, encoding) => Buffer.from(text, encoding);
export const toText: Bytes["toText"] = (bytes, encoding, start, end) => asBuffer(bytes).toString(encoding, start, end);
export const toBase64: Bytes["toBase64"] = (bytes) => asBuffer(bytes).toString("base64").replace(/=+$/, "");
export const fromBase64: Bytes["fromBase64"] = (text) => Buffer.from(text, "base64");
export const equal: Bytes["equal"] = (a, b) => a.length === b.length && Buffer.compare(a, b) === 0;
export const equalAt: Bytes["equalAt"] = (a, aAt, b, bAt, length) =>
  asBuffer(a).compare(b, bAt, bAt + length, aAt, aAt + length) === 0;
export const find: Bytes["find"] = (bytes, what, from) => asBuffer(bytes).indexOf(what, from);
export const findLast: Bytes["findLast"] = (bytes, what, from) => asBuffer(bytes).lastIndexOf(what, from);
