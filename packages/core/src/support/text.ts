import { isUtf8 } from "node:buffer";
import { quote } from "./errors.js";

/** Decodes a text file as editors save it: UTF-8, UTF-16 or UTF-32, marked or not. Undefined for a legacy code page. */
export function decodeText(bytes: Buffer): string | undefined {
  return decode(bytes)
    ?.replace(/^\uFEFF+/, "")
    .replace(/\r+\n?/g, "\n");
}

function decode(bytes: Buffer): string | undefined {
  const mark = bytes.toString("hex", 0, 4);
  if (mark === "fffe0000" || mark === "0000feff") return decodeUtf32(bytes, mark === "fffe0000");
  // Text has no NUL bytes, so one gives away UTF-16, and its place the byte order.
  const nul = bytes.indexOf(0);
  if (mark.startsWith("fffe")) return new TextDecoder("utf-16le").decode(bytes);
  if (mark.startsWith("feff")) return new TextDecoder("utf-16be").decode(bytes);
  if (nul >= 0) return new TextDecoder(nul % 2 === 1 ? "utf-16le" : "utf-16be").decode(bytes);
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string | undefined {
  let text = "";
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (point > 0x10ffff) return undefined;
    text += String.fromCodePoint(point);
  }
  return text;
}

/** A number of bytes, as in "1.2 GB". */
export function inWords(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB", "PB"][power]}`;
}

/** As in "1 revision" and "2 revisions". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in `"a", "b", "c" and 7 more`. */
export function someNames(names: string[]): string {
  return names.slice(0, 3).map(quote).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "");
}

/** ` Did you mean "x"?` when one of the candidates is close to what was typed, else nothing. */
export async function didYouMean(
  typed: string,
  candidates: Iterable<string>,
  allowed: (candidate: string) => boolean = () => true,
): Promise<string> {
  const { distance } = await import("fastest-levenshtein");
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let least = Math.min(3, Math.ceil(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const folded = candidate.toLowerCase();
    let cost = least;
    if (Math.abs(folded.length - wanted.length) < least) cost = distance(wanted, folded);
    if (folded.endsWith(`/${wanted}`)) cost = 1;
    if (cost < least && allowed(candidate)) [best, least] = [candidate, cost];
  }
  return best === undefined ? "" : ` Did you mean ${quote(best)}?`;
}
