/** Decoding entry names, and guessing when they need a code page. */

import { isAscii, isUtf8 } from "node:buffer";
import { crc32 } from "node:zlib";
import { getFileNameLowLevel } from "yauzl";
import { invalidArgument, quote } from "../support/errors.js";
import { FLAG_UTF8, findField, type Header } from "./records.js";

export const UNICODE_PATH_FIELD = 0x7075;

/** Decodes bytes in a legacy code page. */
export type CodePage = (bytes: Buffer) => string;

type Named = Pick<Header, "name" | "flags" | "extra">;

const cp437: CodePage = (bytes) => getFileNameLowLevel(0, bytes, [], true);

/** Windows' names for code pages, which TextDecoder knows by others. */
const ALIASES: Record<string, string> = { cp932: "shift_jis", cp936: "gbk", cp949: "euc-kr", cp950: "big5" };

export function codePageFor(label: string): CodePage {
  const lower = label.toLowerCase();
  if (/^(cp|ibm)?-?437$/.test(lower)) return cp437;
  try {
    const decoder = new TextDecoder(ALIASES[lower] ?? lower, { ignoreBOM: true });
    const decode: CodePage = (bytes) => {
      const text = decoder.decode(bytes);
      // Names that do not fit the code page must stay apart, or they would pass for versions of one.
      return text.includes("\uFFFD") ? cp437(bytes) : text;
    };
    if (decoder.decode(Buffer.from("a/")) === "a/") return decode;
  } catch {
    // Reported below.
  }
  throw invalidArgument(
    `${quote(label)} is not a known encoding for names. Try shift_jis, gbk, big5, euc-kr or cp866.`,
  );
}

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
  if (codePage) return codePage(bytes);
  // Bytes that are not UTF-8 go through CP437 even when flagged, so that two such names stay two.
  return isUtf8(bytes) ? bytes.toString() : cp437(bytes);
}

export function isLegacyName(header: Named): boolean {
  return !isUtf8(header.name) && unicodePath(header) === undefined;
}

/** Text that only the right code page is likely to give, in the order in which to try them. */
const TELLTALES: [label: string, pattern: RegExp][] = [
  ["shift_jis", /^(?=.*[\u3040-\u30ff])[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]*$/],
  ["cp866", /^[ -~\u0401\u0410-\u044f\u0451\u2116]*$/],
  ["gbk", /^[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*$/],
  ["shift_jis", /^[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff9f]*$/],
  ["big5", /^[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*$/],
];

/** A code page that fits these legacy names better than CP437 does, if there is one. */
export function guessEncoding(names: Buffer[]): string | undefined {
  // Western names have accented letters here and there. Other scripts, read as CP437, give runs of them or symbols.
  // Katakana give every other letter as "â", so they are looked for by themselves.
  if (names.every((name) => !/[^ -~]{4}|[^ -~\u00c0-\u00ff]|\xe2.\xe2/.test(cp437(name)))) return undefined;
  const fits = TELLTALES.filter(([label, pattern]) => pattern.test(names.map(codePageFor(label)).join(" ")));
  // GBK reads almost any bytes, but its common characters have no byte below 0xA1, where Shift-JIS kanji start.
  const rareGbk = names.some((name) => /^(?:[ -~]|[\xa1-\xfe].)*[\x81-\xa0]/s.test(name.toString("latin1")));
  return (fits.find(([label]) => label !== "gbk" || !rareGbk) ?? fits[0])?.[0];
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
