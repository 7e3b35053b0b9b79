/** The end of central directory record (APPNOTE 4.3.16), with its zip64 record and locator (4.3.14, 4.3.15). */

import { get16, get32, put16, put32 } from "../bytes/fields.js";
import { hasSignature, MAX_16, MAX_32, readUInt64, writeUInt64 } from "./records.js";

export const END_SIGNATURE = 0x06054b50;
const ZIP64_END_SIGNATURE = 0x06064b50;
const LOCATOR_SIGNATURE = 0x07064b50;
export const END_SIZE = 22;
const ZIP64_END_SIZE = 56;
const LOCATOR_SIZE = 20;
/** How far before the classic record a zip64 record may start, extensible data included. */
export const ZIP64_REACH = 1024;

export interface EndRecord {
  count: number;
  directorySize: number;
  /** As declared. Bytes before the archive may not be counted in it. */
  directoryOffset: number;
  /** How many bytes of zip64 records come before the classic one. */
  zip64Length: number;
  commentLength: number;
  split: boolean;
  /** Whether it says that the directory starts in the last part. */
  isInLastPart: boolean;
}

/** Decodes the record whose signature is at `at`. Undefined if it is cut off. */
export function decodeEnd(bytes: Uint8Array, at: number): EndRecord | undefined {
  if (at + END_SIZE > bytes.length) return undefined;
  const commentLength = get16(bytes, at + 20);
  const zip64At = locateZip64(bytes, at - LOCATOR_SIZE);
  if (zip64At >= 0) {
    return {
      count: readUInt64(bytes, zip64At + 32),
      directorySize: readUInt64(bytes, zip64At + 40),
      directoryOffset: readUInt64(bytes, zip64At + 48),
      zip64Length: at - zip64At,
      commentLength,
      // One disk is counted as 0 or as 1, and the classic record may hold placeholders, so only this number tells.
      split: get32(bytes, at - 4) > 1,
      isInLastPart: get32(bytes, zip64At + 20) === get32(bytes, at - 4) - 1,
    };
  }
  const disk = get16(bytes, at + 4);
  return {
    count: get16(bytes, at + 10),
    directorySize: get32(bytes, at + 12),
    directoryOffset: get32(bytes, at + 16),
    zip64Length: 0,
    commentLength,
    split: disk !== 0 && disk !== MAX_16,
    isInLastPart: get16(bytes, at + 6) === disk,
  };
}

/** The locator's own offset is wrong behind a prefix, so the record is found by its signature and length. */
function locateZip64(bytes: Uint8Array, locatorAt: number): number {
  if (!hasSignature(bytes, locatorAt, LOCATOR_SIGNATURE)) return -1;
  for (let at = locatorAt - ZIP64_END_SIZE; at >= Math.max(0, locatorAt + LOCATOR_SIZE - ZIP64_REACH); at--) {
    if (hasSignature(bytes, at, ZIP64_END_SIGNATURE) && at + 12 + readUInt64(bytes, at + 4) === locatorAt) return at;
  }
  return -1;
}

export function encodeEnd(
  count: number,
  directorySize: number,
  directoryOffset: number,
  comment: Uint8Array,
): Uint8Array {
  const zip64 = count >= MAX_16 || directorySize >= MAX_32 || directoryOffset >= MAX_32;
  const at = zip64 ? ZIP64_END_SIZE + LOCATOR_SIZE : 0;
  const bytes = new Uint8Array(at + END_SIZE + comment.length);
  if (zip64) {
    put32(bytes, ZIP64_END_SIGNATURE, 0);
    writeUInt64(bytes, ZIP64_END_SIZE - 12, 4);
    put16(bytes, 45, 12); // Version made by.
    put16(bytes, 45, 14); // Version needed.
    writeUInt64(bytes, count, 24);
    writeUInt64(bytes, count, 32);
    writeUInt64(bytes, directorySize, 40);
    writeUInt64(bytes, directoryOffset, 48);
    put32(bytes, LOCATOR_SIGNATURE, ZIP64_END_SIZE);
    writeUInt64(bytes, directoryOffset + directorySize, ZIP64_END_SIZE + 8);
    put32(bytes, 1, ZIP64_END_SIZE + 16); // Number of disks.
  }
  put32(bytes, END_SIGNATURE, at);
  put16(bytes, Math.min(count, MAX_16), at + 8);
  put16(bytes, Math.min(count, MAX_16), at + 10);
  put32(bytes, Math.min(directorySize, MAX_32), at + 12);
  put32(bytes, Math.min(directoryOffset, MAX_32), at + 16);
  put16(bytes, comment.length, at + 20);
  bytes.set(comment, at + END_SIZE);
  return bytes;
}
