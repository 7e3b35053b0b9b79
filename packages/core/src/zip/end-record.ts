/** The end of central directory record (APPNOTE 4.3.16), with its zip64 record and locator (4.3.14, 4.3.15). */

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
}

/** Decodes the record whose signature is at `at`. Undefined if it is cut off. */
export function decodeEnd(bytes: Buffer, at: number): EndRecord | undefined {
  if (at + END_SIZE > bytes.length) return undefined;
  const commentLength = bytes.readUInt16LE(at + 20);
  const zip64At = locateZip64(bytes, at - LOCATOR_SIZE);
  if (zip64At >= 0) {
    return {
      count: readUInt64(bytes, zip64At + 32),
      directorySize: readUInt64(bytes, zip64At + 40),
      directoryOffset: readUInt64(bytes, zip64At + 48),
      zip64Length: at - zip64At,
      commentLength,
      // One disk is counted as 0 or as 1, and the classic record may hold placeholders, so only this number tells.
      split: bytes.readUInt32LE(at - 4) > 1,
    };
  }
  const disk = bytes.readUInt16LE(at + 4);
  return {
    count: bytes.readUInt16LE(at + 10),
    directorySize: bytes.readUInt32LE(at + 12),
    directoryOffset: bytes.readUInt32LE(at + 16),
    zip64Length: 0,
    commentLength,
    split: disk !== 0 && disk !== MAX_16,
  };
}

/** The locator's own offset is wrong behind a prefix, so the record is found by its signature and length. */
function locateZip64(bytes: Buffer, locatorAt: number): number {
  if (!hasSignature(bytes, locatorAt, LOCATOR_SIGNATURE)) return -1;
  for (let at = locatorAt - ZIP64_END_SIZE; at >= Math.max(0, locatorAt + LOCATOR_SIZE - ZIP64_REACH); at--) {
    if (hasSignature(bytes, at, ZIP64_END_SIGNATURE) && at + 12 + readUInt64(bytes, at + 4) === locatorAt) return at;
  }
  return -1;
}

export function encodeEnd(count: number, directorySize: number, directoryOffset: number, comment: Buffer): Buffer {
  const zip64 = count >= MAX_16 || directorySize >= MAX_32 || directoryOffset >= MAX_32;
  const at = zip64 ? ZIP64_END_SIZE + LOCATOR_SIZE : 0;
  const bytes = Buffer.alloc(at + END_SIZE + comment.length);
  if (zip64) {
    bytes.writeUInt32LE(ZIP64_END_SIGNATURE, 0);
    writeUInt64(bytes, ZIP64_END_SIZE - 12, 4);
    bytes.writeUInt16LE(45, 12); // Version made by.
    bytes.writeUInt16LE(45, 14); // Version needed.
    writeUInt64(bytes, count, 24);
    writeUInt64(bytes, count, 32);
    writeUInt64(bytes, directorySize, 40);
    writeUInt64(bytes, directoryOffset, 48);
    bytes.writeUInt32LE(LOCATOR_SIGNATURE, ZIP64_END_SIZE);
    writeUInt64(bytes, directoryOffset + directorySize, ZIP64_END_SIZE + 8);
    bytes.writeUInt32LE(1, ZIP64_END_SIZE + 16); // Number of disks.
  }
  bytes.writeUInt32LE(END_SIGNATURE, at);
  bytes.writeUInt16LE(Math.min(count, MAX_16), at + 8);
  bytes.writeUInt16LE(Math.min(count, MAX_16), at + 10);
  bytes.writeUInt32LE(Math.min(directorySize, MAX_32), at + 12);
  bytes.writeUInt32LE(Math.min(directoryOffset, MAX_32), at + 16);
  bytes.writeUInt16LE(comment.length, at + 20);
  bytes.set(comment, at + END_SIZE);
  return bytes;
}
