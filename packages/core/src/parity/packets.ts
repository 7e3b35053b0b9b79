/** The packets of the Parity Volume Set Specification 2.0, for a set of one file. */

import { crc32, equal, fromText, md5, toText } from "#runtime";
import { get32, put32 } from "../bytes/fields.js";
import { joined } from "../support/arrays.js";
import { readUInt64, writeUInt64 } from "../zip/records.js";
import { md5sOf } from "./slice-md5.js";

const MAGIC = fromText("PAR2\0PKT");
const HEADER_SIZE = 64;
const TYPE_AT = 48;
const TYPES = {
  main: "PAR 2.0\0Main\0\0\0\0",
  description: "PAR 2.0\0FileDesc",
  sums: "PAR 2.0\0IFSC\0\0\0\0",
  creator: "PAR 2.0\0Creator\0",
  recovery: "PAR 2.0\0RecvSlic",
};
const CREATOR = "zipver\0\0";
const ID_SIZE = 16;
const NAME_AT = 56;
const MAIN_LENGTH = HEADER_SIZE + 12 + ID_SIZE;
/** An MD5 and a CRC-32. */
const SUM_SIZE = 20;
/** A file's id comes from this much of it. */
export const HEAD_SIZE = 16 << 10;
/** How to find a description in other bytes. */
export const DESCRIPTION = { sign: TYPES.description, signAt: TYPE_AT, longest: 256 };

type Type = keyof typeof TYPES;

export interface Description {
  setId: Uint8Array;
  name: string;
  md5: Uint8Array;
}

function encode(type: Type, setId: Uint8Array, ...body: Uint8Array[]): Uint8Array {
  const packet = joined([setId, fromText(TYPES[type]), ...body], 32);
  packet.set(MAGIC);
  writeUInt64(packet, packet.length, 8);
  packet.set(md5(packet.subarray(32)), 16);
  return packet;
}

/** The packet at the start of `bytes`, if it is sound and of this type. */
function decode(type: Type, bytes: Uint8Array): { setId: Uint8Array; body: Uint8Array } | undefined {
  if (bytes.length < HEADER_SIZE || !equal(bytes.subarray(0, 8), MAGIC)) return undefined;
  const length = readUInt64(bytes, 8);
  if (length < HEADER_SIZE || length > bytes.length || toText(bytes, "latin1", TYPE_AT, HEADER_SIZE) !== TYPES[type])
    return undefined;
  if (!equal(md5(bytes.subarray(32, length)), bytes.subarray(16, 32))) return undefined;
  return { setId: bytes.subarray(32, TYPE_AT), body: bytes.subarray(HEADER_SIZE, length) };
}

function number(value: number, width: 4 | 8): Uint8Array {
  const bytes = new Uint8Array(8);
  writeUInt64(bytes, value, 0);
  return bytes.subarray(0, width);
}

/** The _index_ is all packets but the recovery slices. These are their places in it. */
export function indexLayout(name: string, slices: number): { description: number; sums: number; length: number } {
  const sums = MAIN_LENGTH + HEADER_SIZE + NAME_AT + Math.ceil(name.length / 4) * 4;
  return {
    description: MAIN_LENGTH,
    sums,
    length: sums + 2 * HEADER_SIZE + ID_SIZE + slices * SUM_SIZE + CREATOR.length,
  };
}

export function recoveryLength(sliceSize: number): number {
  return HEADER_SIZE + 4 + sliceSize;
}

export interface ProtectedFile {
  name: string;
  length: number;
  sliceSize: number;
  md5: Uint8Array;
  headMd5: Uint8Array;
  /** What `sumsOf` gives for its slices, in any number of pieces. */
  sums: Uint8Array[];
}

export function encodeIndex(file: ProtectedFile): { setId: Uint8Array; index: Uint8Array } {
  const [name, length] = [fromText(file.name), number(file.length, 8)];
  const fileId = md5(joined([file.headMd5, length, name]));
  const main = joined([number(file.sliceSize, 8), number(1, 4), fileId]);
  const setId = md5(main);
  const index = joined([
    encode("main", setId, main),
    encode("description", setId, fileId, file.md5, file.headMd5, length, name, new Uint8Array(-name.length & 3)),
    encode("sums", setId, fileId, ...file.sums),
    encode("creator", setId, fromText(CREATOR)),
  ]);
  return { setId, index };
}

export function encodeRecovery(setId: Uint8Array, exponent: number, slice: Uint8Array): Uint8Array {
  return encode("recovery", setId, number(exponent, 4), slice);
}

function padded(slice: Uint8Array, sliceSize: number): Uint8Array {
  return slice.length === sliceSize ? slice : joined([slice, new Uint8Array(sliceSize - slice.length)]);
}

export function sumsOf(slices: Uint8Array[], sliceSize: number): Uint8Array {
  const sums = new Uint8Array(slices.length * SUM_SIZE);
  for (const [index, digest] of md5sOf(slices, sliceSize).entries()) {
    sums.set(digest, index * SUM_SIZE);
    put32(sums, crc32(padded(slices[index], sliceSize)), index * SUM_SIZE + 16);
  }
  return sums;
}

/** By the CRC-32 alone, which is several times as fast. What is healed is then held against the MD5 of the whole. */
export function fitsSum(slice: Uint8Array, sliceSize: number, sums: Uint8Array, index: number): boolean {
  return crc32(padded(slice, sliceSize)) === get32(sums, index * SUM_SIZE + 16);
}

export function decodeDescription(bytes: Uint8Array): Description | undefined {
  const packet = decode("description", bytes);
  if (!packet || packet.body.length <= NAME_AT) return undefined;
  const name = toText(packet.body, "latin1", NAME_AT).replace(/\0{1,3}$/, "");
  return { setId: packet.setId, name, md5: packet.body.subarray(ID_SIZE, 2 * ID_SIZE) };
}

export function decodeSums(bytes: Uint8Array, setId: Uint8Array, slices: number): Uint8Array | undefined {
  const packet = decode("sums", bytes);
  const fits = packet && equal(packet.setId, setId) && packet.body.length === ID_SIZE + slices * SUM_SIZE;
  return fits ? packet.body.subarray(ID_SIZE) : undefined;
}

/** `bytes` are those of exactly one packet. */
export function decodeRecovery(bytes: Uint8Array, setId: Uint8Array, exponent: number): Uint8Array | undefined {
  const packet = decode("recovery", bytes);
  const fits = packet && equal(packet.setId, setId) && packet.body.length === bytes.length - HEADER_SIZE;
  return fits && packet.body.length > 4 && get32(packet.body) === exponent ? packet.body.subarray(4) : undefined;
}
