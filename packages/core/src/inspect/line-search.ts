/** Finding the lines of one file that match a pattern, whatever its encoding. */

import { isUtf8 } from "node:buffer";
import type { Chunks } from "../support/flow.js";
import { NO_BYTES } from "../zip/records.js";
import { asUtf8, peek, wideEncoding } from "./encodings.js";
import { compile, type PatternOptions } from "./pattern.js";

export interface Hit {
  /** From 1. In a document it counts paragraphs, and in a binary file it is 0. */
  line: number;
  text: string;
  binary?: true;
}

/** A longer line is searched in parts that overlap. */
const LONGEST_LINE = 16 << 20;
const OVERLAP = 64 << 10;

export class LineSearch {
  readonly #pattern: RegExp;
  /** Whether it matches a text just if it matches one of its lines. */
  readonly #isPlain: boolean;

  /** Whether the pattern has letters that a text may hold in another Unicode form. */
  readonly #hasForms: boolean;

  constructor(pattern: string | RegExp, options: PatternOptions) {
    this.#hasForms = typeof pattern === "string" && pattern.normalize("NFD") !== pattern.normalize("NFC");
    this.#pattern = compile(typeof pattern === "string" && this.#hasForms ? pattern.normalize() : pattern, options);
    this.#isPlain = typeof pattern === "string" && (options.fixed === true || !/[\\^$*+([{]/.test(pattern));
  }

  /** A binary file gives one hit at most. */
  async *inStream(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Hit[]> {
    const { head, all } = await peek(chunks);
    const encoding = wideEncoding(head);
    const isBinary = !encoding && head.subarray(0, 8000).includes(0);
    for await (const hits of this.#inText(asUtf8(all, encoding))) {
      if (isBinary) return yield [{ line: 0, text: "", binary: true }];
      yield hits;
    }
  }

  #matches(text: string): boolean {
    return this.#pattern.test(this.#hasForms ? text.normalize() : text);
  }

  async *#inText(chunks: Chunks): AsyncGenerator<Hit[]> {
    let [rest, line, lastHit] = [NO_BYTES, 1, 0];
    const search = (block: Buffer): Hit[] => {
      const hits = this.inBlock(block, line).filter((hit) => hit.line > lastHit);
      lastHit = hits.at(-1)?.line ?? lastHit;
      return hits;
    };
    for await (const chunk of chunks) {
      const bytes = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
      const end = bytes.lastIndexOf(0x0a) + 1;
      const isCut = end === 0 && bytes.length > LONGEST_LINE;
      const hits = search(isCut ? bytes : bytes.subarray(0, end));
      for (let at = 0; at < end; at = bytes.indexOf(0x0a, at) + 1) line++;
      rest = bytes.subarray(isCut ? -OVERLAP : end);
      if (hits.length > 0) yield hits;
    }
    const hits = search(rest);
    if (hits.length > 0) yield hits;
  }

  /** For whole lines. One that is not UTF-8 is taken for Windows-1252. */
  inBlock(block: Buffer, firstLine: number): Hit[] {
    const isClean = isUtf8(block);
    const whole = block.toString(isClean ? "utf8" : "latin1");
    if (isClean && this.#isPlain && !this.#matches(whole)) return [];
    const lines = whole.split("\n");
    if (lines.at(-1) === "") lines.pop();
    const hits: Hit[] = [];
    for (let index = 0; index < lines.length; index++) {
      let text = isClean ? lines[index] : decodeLine(lines[index]);
      if (text.endsWith("\r")) text = text.slice(0, -1);
      if (firstLine + index === 1) text = text.replace(/^\uFEFF/, "");
      // A slice would keep the whole text alive.
      if (this.#matches(text)) hits.push({ line: firstLine + index, text: Buffer.from(text).toString() });
    }
    return hits;
  }
}

/** Some releases of Node decode this code page as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function decodeLine(latin1: string): string {
  const bytes = Buffer.from(latin1, "latin1");
  return isUtf8(bytes)
    ? bytes.toString()
    : latin1.replace(/[\x80-\x9f]/g, (each) => WINDOWS_1252[each.charCodeAt(0) - 0x80]);
}
