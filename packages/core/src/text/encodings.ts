/** Text that is not UTF-8: in a code page, or with two or four bytes a letter, whose NULs would pass it off as binary. */

import { fromText, isUtf8, toText } from "#runtime";
import { joined } from "../support/arrays.js";
import { ZvError } from "../support/errors.js";
import { type Chunks, lazy } from "../support/flow.js";
import { type CodePage, codePageFor } from "../zip/code-pages.js";
import { NO_BYTES } from "../zip/records.js";

export type Wide = "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const windows1252 = lazy(() => codePageFor("windows-1252"));

const SAMPLE = 1024;
const PIECE = 64 << 10;
export const NOT_TEXT = "it is not text";
const MARKS: [string, Wide][] = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** It goes by a byte order mark, or by most letters being ASCII, and wants the start to read as text. */
export function wideEncoding(head: Uint8Array): Wide | undefined {
  const sample = head.subarray(0, SAMPLE);
  const isText = (text: string): boolean => !/(?![\t-\r])[\p{Cc}\ufffd]/u.test(text);
  const marked = MARKS.find(([mark]) => toText(sample, "hex", 0, 4).startsWith(mark))?.[1];
  if (marked) return /[\0\ufffd]/.test(decoderFor(marked)(sample)) ? undefined : marked;
  if (sample.length < 4 || !sample.includes(0)) return undefined;
  return (["utf-16le", "utf-16be"] as const).find((encoding) => {
    const text = decoderFor(encoding)(sample);
    return isText(text) && text.replace(/[^\t-~]/g, "").length > text.length / 2;
  });
}

function decoderFor(encoding: Wide): (chunk: Uint8Array) => string {
  if (encoding.startsWith("utf-16")) {
    const decoder = new TextDecoder(encoding);
    return (chunk) => decoder.decode(chunk, { stream: true });
  }
  let rest = NO_BYTES;
  return (chunk) => {
    const bytes = joined([rest, chunk]);
    rest = bytes.subarray(bytes.length & ~3);
    return Array.from({ length: bytes.length >> 2 }, (_, nth) => {
      const point = new DataView(bytes.buffer, bytes.byteOffset).getUint32(4 * nth, encoding === "utf-32le");
      return point === 0xfeff ? "" : String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
    }).join("");
  };
}

export async function* asUtf8(chunks: Chunks, encoding: Wide | undefined): AsyncGenerator<Uint8Array> {
  const decode = encoding && decoderFor(encoding);
  for await (const chunk of chunks) yield decode ? fromText(decode(chunk)) : chunk;
}

/** Shows the start of a stream, and gives the whole stream back. */
export async function peek(
  chunks: AsyncGenerator<Uint8Array>,
): Promise<{ head: Uint8Array; all: AsyncGenerator<Uint8Array> }> {
  let head = NO_BYTES;
  while (head.length < SAMPLE) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = head.length === 0 ? value : joined([head, value]);
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    try {
      yield head;
      yield* chunks;
    } finally {
      await chunks.return(undefined);
    }
  }
  return { head, all: all() };
}

export async function headOf(chunks: AsyncGenerator<Uint8Array>): Promise<Uint8Array> {
  return (await peek(chunks).finally(() => chunks.return(undefined))).head;
}

/** A line that is not UTF-8 is read in the code page, or else as Windows-1252. */
export async function decodeLines(bytes: Uint8Array, codePage: CodePage | undefined): Promise<string[]> {
  const page = codePage ?? (await windows1252());
  return Array.from(linesIn(bytes), (line) => (isUtf8(line) ? toText(line) : page(line)));
}

export async function asText(bytes: Uint8Array, codePage: CodePage | undefined): Promise<Uint8Array> {
  return isUtf8(bytes) ? bytes : fromText((await decodeLines(bytes, codePage)).join("\n"));
}

/**
 * A file's text in pieces, whatever its encoding, with a line feed for each CRLF. `habits` gets what is lost by
 * that. A NUL is an error.
 */
export async function* textsIn(
  chunks: AsyncGenerator<Uint8Array>,
  codePage: CodePage | undefined,
  habits = new Map<string, string>(),
): AsyncGenerator<string> {
  const { head, all } = await peek(chunks);
  const wide = wideEncoding(head);
  habits.set("the encoding", wide ?? String(toText(head, "hex", 0, 3) === "efbbbf"));
  let [held, isFirst] = [NO_BYTES, true];
  const textOf = async (bytes: Uint8Array): Promise<string> => {
    if (bytes.includes(0)) throw new ZvError("UNSUPPORTED", NOT_TEXT);
    const isPlain = isUtf8(bytes);
    if (!isPlain) habits.set("the encoding", "a code page");
    const whole = isPlain ? toText(bytes) : (await decodeLines(bytes, codePage)).join("\n");
    const text = isFirst ? whole.replace(/^\ufeff/, "") : whole;
    isFirst = false;
    if (!text.includes("\r\n")) return text;
    habits.set("the line ends", "CRLF");
    return text.replaceAll("\r\n", "\n");
  };
  for await (const chunk of asUtf8(all, wide)) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      const bytes = joined([held, chunk.subarray(at, at + PIECE)]);
      // No code page has a byte below 0x30 inside a character. Failing that, it goes by UTF-8.
      const plain = bytes.findLastIndex((byte) => byte < 0x30 && byte !== 0x0d) + 1;
      const cut = plain > 0 || bytes.length < PIECE ? plain : bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
      held = bytes.subarray(cut < 1 && bytes.length > PIECE ? bytes.length : Math.max(0, cut));
      if (held.length < bytes.length) yield await textOf(bytes.subarray(0, bytes.length - held.length));
    }
  }
  if (held.length > 0) yield await textOf(held);
}

/** Without their line feeds. The last is what follows the last line feed, and may be empty. */
export function* linesIn(bytes: Uint8Array): Generator<Uint8Array> {
  let start = 0;
  for (let end = bytes.indexOf(0x0a); end >= 0; start = end + 1, end = bytes.indexOf(0x0a, start))
    yield bytes.subarray(start, end);
  yield bytes.subarray(start);
}
