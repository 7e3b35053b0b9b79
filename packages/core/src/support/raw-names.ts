/**
 * A name on disk is bytes, and need not be UTF-8. As text, each stray byte is a lone surrogate from U+DC80 to U+DCFF,
 * which no valid text has. So every name has one text, and the text gives its bytes back.
 */

import { fromText, isUtf8, toText } from "#runtime";
import { joined } from "./arrays.js";

const STRAY = 0xdc00;

export function isRawName(name: string): boolean {
  return !name.isWellFormed();
}

export function nameFromBytes(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return toText(bytes);
  let name = "";
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((each) => isUtf8(bytes.subarray(at, at + each)));
    name += length ? toText(bytes, "utf8", at, at + length) : String.fromCharCode(STRAY + bytes[at]);
    at += length ?? 1;
  }
  return name;
}

export function bytesOfName(name: string): Uint8Array {
  if (!isRawName(name)) return fromText(name);
  const parts = name.split(/([\udc80-\udcff])/u);
  return joined(parts.map((part, nth) => (nth % 2 ? Uint8Array.of(part.charCodeAt(0) - STRAY) : fromText(part))));
}
