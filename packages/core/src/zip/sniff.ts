/** Telling what a file is from its first bytes, so that a refusal can name it. */

import { toText } from "#runtime";
import { DESCRIPTOR_SIGNATURE, hasSignature, LOCAL_SIGNATURE } from "./records.js";

export const SNIFF_SIZE = 512;

const OTHER_FORMATS: [format: string, at: number, hex: string][] = [
  ["tar", 257, "7573746172"],
  ["gzip", 0, "1f8b08"],
  ["7z", 0, "377abcaf271c"],
  ["RAR", 0, "526172211a07"],
  ["xz", 0, "fd377a585a00"],
  ["bzip2", 0, "425a68"],
  ["Zstandard", 0, "28b52ffd"],
];

export function otherFormat(head: Uint8Array): string | undefined {
  if (startsLikeZip(head)) return undefined;
  return OTHER_FORMATS.find(([, at, hex]) => toText(head, "hex", at, at + hex.length / 2) === hex)?.[0];
}

export function startsLikeZip(head: Uint8Array): boolean {
  return hasSignature(head, 0, LOCAL_SIGNATURE) || (head[0] === 0x50 && hasSignature(head, 4, LOCAL_SIGNATURE));
}

/** The first part of a split archive starts with the spanning marker (APPNOTE 8.5.3). */
export function startsLikeSplit(head: Uint8Array): boolean {
  return hasSignature(head, 0, DESCRIPTOR_SIGNATURE);
}
