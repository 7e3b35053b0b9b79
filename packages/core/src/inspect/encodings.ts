/** Text in which every letter takes two or four bytes. Its NUL bytes would otherwise pass it off as binary. */

import type { Chunks } from "../support/flow.js";
import { NO_BYTES } from "../zip/records.js";

export type Wide = "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const SAMPLE = 1024;
const MARKS: [string, Wide][] = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** It goes by a byte order mark, or by most letters being ASCII, and wants the start to read as text. */
export function wideEncoding(head: Buffer): Wide | undefined {
  const sample = head.subarray(0, SAMPLE);
  const isText = (text: string): boolean => !/(?![\t-\r])[\p{Cc}\ufffd]/u.test(text);
  const marked = MARKS.find(([mark]) => sample.toString("hex", 0, 4).startsWith(mark))?.[1];
  if (marked) return /[\0\ufffd]/.test(decoderFor(marked)(sample)) ? undefined : marked;
  if (sample.length < 4 || !sample.includes(0)) return undefined;
  return (["utf-16le", "utf-16be"] as const).find((encoding) => {
    const text = decoderFor(encoding)(sample);
    return isText(text) && text.replace(/[^\t-~]/g, "").length > text.length / 2;
  });
}

function decoderFor(encoding: Wide): (chunk: Buffer) => string {
  if (encoding.startsWith("utf-16")) {
    const decoder = new TextDecoder(encoding);
    return (chunk) => decoder.decode(chunk, { stream: true });
  }
  let rest = NO_BYTES;
  return (chunk) => {
    const bytes = Buffer.concat([rest, chunk]);
    rest = bytes.subarray(bytes.length & ~3);
    return Array.from({ length: bytes.length >> 2 }, (_, nth) => {
      const point = encoding === "utf-32le" ? bytes.readUInt32LE(4 * nth) : bytes.readUInt32BE(4 * nth);
      return point === 0xfeff ? "" : String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
    }).join("");
  };
}

export async function* asUtf8(chunks: Chunks, encoding: Wide | undefined): AsyncGenerator<Buffer> {
  const decode = encoding && decoderFor(encoding);
  for await (const chunk of chunks) yield decode ? Buffer.from(decode(chunk)) : chunk;
}

/** Shows the start of a stream, and gives the whole stream back. */
export async function peek(chunks: AsyncGenerator<Buffer>): Promise<{ head: Buffer; all: AsyncGenerator<Buffer> }> {
  let head = NO_BYTES;
  while (head.length < SAMPLE) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = head.length === 0 ? value : Buffer.concat([head, value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield head;
      yield* chunks;
    } finally {
      await chunks.return(undefined);
    }
  }
  return { head, all: all() };
}
