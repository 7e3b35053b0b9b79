/** Decoding entry names. */

import { isAscii, isUtf8 } from "node:buffer";
import { crc32 } from "node:zlib";
import { getFileNameLowLevel } from "yauzl";
import type { CodePage } from "./code-pages.js";
import { FLAG_UTF8, findField, type Header } from "./records.js";

export const UNICODE_PATH_FIELD = 0x7075;

type Named = Pick<Header, "name" | "flags" | "extra">;

export const cp437: CodePage = (bytes) => getFileNameLowLevel(0, bytes, [], true);

/** The name in the Unicode path field (APPNOTE 4.6.9), unless a tool has renamed the entry since it was written. */
function unicodePath({ name, extra }: Named): string | undefined {
  const field = findField(extra, UNICODE_PATH_FIELD);
  if (!field || field.length < 6 || field[0] !== 1 || field.readUInt32LE(1) !== crc32(name)) return undefined;
  return field.toString("utf8", 5);
}

/** Backslashes are left as they are: 0x5C is also a trail byte in Shift-JIS, so they are turned only after decoding. */
export function decodeName(header: Named, codePage?: CodePage): string {
  return unicodePath(header) ?? decodeBytes(header.name, header.flags, codePage);
}

export function decodeBytes(bytes: Buffer, flags: number, codePage?: CodePage): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (flags & FLAG_UTF8 && isUtf8(bytes)) return bytes.toString();
  const text = codePage?.(bytes);
  // Names that do not fit the code page must stay apart, or they would pass for versions of one.
  if (text !== undefined) return text.includes("\uFFFD") ? cp437(bytes) : text;
  // Bytes that are not UTF-8 go through CP437 even when flagged, so that two such names stay two.
  return isUtf8(bytes) ? bytes.toString() : cp437(bytes);
}

export function isLegacyName(header: Named): boolean {
  return !isUtf8(header.name) && unicodePath(header) === undefined;
}

/** Whether a local and a central header name the same entry. Some writers differ in slashes or in code page. */
export function sameName(local: Buffer, central: Buffer): boolean {
  if (local.equals(central)) return true;
  const outline = (name: Buffer): string =>
    name
      .toString("latin1")
      .replaceAll("\\", "/")
      .replace(/^(\.\/)+/, "")
      .replace(/[\x80-\xff]+/g, "?");
  return outline(local) === outline(central);
}
