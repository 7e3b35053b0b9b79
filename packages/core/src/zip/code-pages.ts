/** The one decoder of legacy code pages, for names, passwords and contents. */

import { allocate, fromText, toText } from "#runtime";
import { joined } from "../support/arrays.js";
import { invalidArgument, quote } from "../support/errors.js";

/** Decodes bytes in a legacy code page. Those that do not fit it give U+FFFD. */
export type CodePage = (bytes: Uint8Array) => string;

/** Windows' numbers for code pages, which TextDecoder knows by names. */
const NAMES: Record<string, string> = { 932: "shift_jis", 936: "gbk", 949: "euc-kr", 950: "big5", 874: "windows-874" };

export async function codePageFor(label: string): Promise<CodePage> {
  const number = /^(?:cp|ibm|dos|oem|windows)?[-_ ]?(\d+)$/i.exec(label.trim())?.[1];
  const decoder = decoderFor(label) ?? (number ? decoderFor(NAMES[number] ?? `cp${number}`) : undefined);
  if (decoder && decoder.encoding !== "windows-1252") return (bytes) => decoder.decode(bytes);
  // TextDecoder lacks the DOS pages, and in some releases of Node it reads Windows-1252 as Latin-1.
  const upperHalf = (await import("./dos-pages.js")).UPPER_HALVES[decoder ? 1252 : Number(number)];
  if (!upperHalf)
    throw invalidArgument(
      `${quote(label)} is not a known encoding for names or text. Try cp850, cp852, cp866, windows-1252, shift_jis, gbk, big5 or euc-kr.`,
    );
  return (bytes) => {
    const units = allocate(2 * bytes.length);
    for (let at = 0; at < bytes.length; at++) {
      const unit = bytes[at] < 0x80 ? bytes[at] : upperHalf.charCodeAt(bytes[at] - 0x80);
      units[2 * at] = unit;
      units[2 * at + 1] = unit >> 8;
    }
    return toText(units, "utf16le");
  };
}

/** Only for encodings that keep ASCII as it is. */
function decoderFor(label: string): InstanceType<typeof TextDecoder> | undefined {
  try {
    const decoder = new TextDecoder(label, { ignoreBOM: true });
    return decoder.decode(fromText("a/")) === "a/" ? decoder : undefined;
  } catch {
    return undefined;
  }
}

/** The bytes that decode to a text, if the page has all its characters in one or two bytes each. */
export function encodeIn(page: CodePage, text: string): Uint8Array | undefined {
  const found = new Map<string, Uint8Array | undefined>([...text].map((character) => [character, undefined]));
  // A page of single bytes reads any two as two characters.
  const highest = page(Uint8Array.of(0xb0, 0xa1)).length + page(Uint8Array.of(0x88, 0x9f)).length === 4 ? 0xff : 0xffff;
  for (let code = 0, left = found.size; code <= highest && left > 0; code = code === 0xff ? 0x8100 : code + 1) {
    const bytes = code <= 0xff ? Uint8Array.of(code) : Uint8Array.of(code >> 8, code & 0xff);
    const character = page(bytes);
    if (!found.has(character) || found.get(character)) continue;
    found.set(character, bytes);
    left--;
  }
  const parts = [...text].map((character) => found.get(character));
  return parts.every((part) => part !== undefined) ? joined(parts) : undefined;
}
