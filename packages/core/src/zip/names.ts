/** Decoding entry names. */

import { crc32, equal, isAscii, isUtf8, toText } from "#runtime";
import { get32 } from "../bytes/fields.js";
import type { CodePage } from "./code-pages.js";
import { CP437 } from "./cp437.js";
import { FLAG_UTF8, findField, type Header } from "./records.js";

export const UNICODE_PATH_FIELD = 0x7075;

type Named = Pick<Header, "name" | "flags" | "extra">;

/** In a name, the bytes of control characters stand for the pictures that DOS showed. */
const PICTURES = "\0☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼";

export const cp437: CodePage = (bytes) =>
  toText(bytes, "latin1").replace(/[^ -~]/g, (character) => {
    const byte = character.charCodeAt(0);
    return PICTURES[byte] ?? CP437?.[byte - 0x80] ?? "⌂";
  });

/** The name in the Unicode path field (APPNOTE 4.6.9), unless a tool has renamed the entry since it was written. */
function unicodePath({ name, extra }: Named): string | undefined {
  const field = findField(extra, UNICODE_PATH_FIELD);
  if (!field || field.length < 6 || field[0] !== 1 || get32(field, 1) !== crc32(name)) return undefined;
  return toText(field, "utf8", 5);
}

/** Backslashes are left as they are: 0x5C is also a trail byte in Shift-JIS, so they are turned only after decoding. */
export function decodeName(header: Named, codePage?: CodePage): string {
  return unicodePath(header) ?? decodeBytes(header.name, header.flags, codePage);
}

export function decodeBytes(bytes: Uint8Array, flags: number, codePage?: CodePage): string {
  if (isAscii(bytes)) return toText(bytes, "latin1");
  if (flags & FLAG_UTF8 && isUtf8(bytes)) return toText(bytes);
  const text = codePage?.(bytes);
  // Names that do not fit the code page must stay apart, or they would pass for versions of one.
  if (text !== undefined) return text.includes("\uFFFD") ? cp437(bytes) : text;
  // Bytes that are not UTF-8 go through CP437 even when flagged, so that two such names stay two.
  return isUtf8(bytes) ? toText(bytes) : cp437(bytes);
}

export function isLegacyName(header: Named): boolean {
  return !isUtf8(header.name) && unicodePath(header) === undefined;
}

/** Whether a local and a central header name the same entry. Some writers differ in slashes or in code page. */
export function sameName(local: Uint8Array, central: Uint8Array): boolean {
  if (equal(local, central)) return true;
  const outline = (name: Uint8Array): string =>
    toText(name, "latin1")
      .replaceAll("\\", "/")
      .replace(/^(\.\/)+/, "")
      .replace(/[\x80-\xff]+/g, "?");
  return outline(local) === outline(central);
}
