/** Finding the lines of one file that match a pattern, whatever its encoding. */

import { fromText, isUtf8, toText } from "#runtime";
import type { Job } from "../operation/job.js";
import { ZvError } from "../support/errors.js";
import type { Chunks } from "../support/flow.js";
import { asText, asUtf8, decodeLines, linesIn, peek, wideEncoding } from "../text/encodings.js";
import type { CodePage } from "../zip/code-pages.js";
import { SeenSearch } from "./as-seen.js";
import type { Scan } from "./automaton.js";
import { LONGEST_LINE, lineBlocks } from "./line-blocks.js";
import { Matcher } from "./matcher.js";
import { compile, type PatternOptions } from "./pattern.js";

export interface Hit {
  /** From 1. In a document it counts the paragraphs or rows of its part, and in a binary file it is 0. */
  line: number;
  /** Of a line of more than 64 MiB, only the part in which the match ends. */
  text: string;
  binary?: true;
  /** In a document: `Budget!C17`, `slide 3, notes` or `page 2`. */
  where?: string;
  /** The name of the sheet or slide. */
  part?: string;
}

export class LineSearch {
  readonly #matcher: Matcher;
  readonly #codePage: CodePage | undefined;
  /** Whether it matches a text if it matches one of its lines. */
  readonly #isPlain: boolean;
  /** Whether the pattern has letters that a text may hold in another Unicode form. */
  readonly #hasForms: boolean;
  readonly seen: SeenSearch;

  constructor(pattern: string | RegExp, options: PatternOptions, codePage: CodePage | undefined, job: Job) {
    this.#hasForms = typeof pattern === "string" && pattern.normalize("NFD") !== pattern.normalize("NFC");
    const composed = typeof pattern === "string" && this.#hasForms ? pattern.normalize() : pattern;
    this.#matcher = new Matcher(compile(composed, options), job);
    this.#codePage = codePage;
    this.seen = new SeenSearch(pattern, options, this.#matcher);
    this.#isPlain = typeof pattern === "string" && (options.fixed === true || !/[\\^$*+([{]/.test(pattern));
  }

  /** A binary file gives one hit at most. */
  async *inStream(chunks: AsyncGenerator<Uint8Array>, isProse: boolean): AsyncGenerator<Hit[]> {
    const { head, all } = await peek(chunks);
    const encoding = wideEncoding(head);
    const isBinary = !encoding && head.subarray(0, 8000).includes(0);
    for await (const hits of this.#inText(encoding ? asUtf8(all, encoding) : all, isProse && !isBinary)) {
      if (isBinary) return yield [{ line: 0, text: "", binary: true }];
      yield hits;
    }
  }

  close(): Promise<void> {
    return this.#matcher.close();
  }

  async *#inText(chunks: Chunks, isProse: boolean): AsyncGenerator<Hit[]> {
    let inProse = this.seen.inProse();
    let line = 1;
    let scan: Scan | undefined;
    for await (const { bytes, holds } of lineBlocks(chunks)) {
      if (holds === "lines") {
        const exact = await this.#inLines(bytes, line);
        const hits = isProse ? await inProse(toText(await asText(bytes, this.#codePage)), line, exact) : exact;
        if (hits.length > 0) yield hits;
      } else if (!scan?.state.isMatch) {
        const isStart = !scan;
        scan ??= (await this.#matcher.automaton()).start();
        if (await this.#inPart(scan, bytes, isStart && line === 1, holds === "the last part"))
          yield [{ line, text: scan.text }];
      }
      if (holds === "the last part") [scan, inProse] = [undefined, this.seen.inProse()];
      for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) line++;
    }
  }

  async #inLines(block: Uint8Array, firstLine: number): Promise<Hit[]> {
    if (isUtf8(block)) {
      const whole = toText(block);
      const composed = this.#composed(whole);
      const mayMatch =
        this.#matcher.mayMatch(composed) && (!this.#isPlain || (await this.#matcher.matching([composed])).length > 0);
      return mayMatch ? this.#among(whole.split("\n"), firstLine) : [];
    }
    const hits = await this.#among(await decodeLines(block, this.#codePage), firstLine);
    if (!this.#codePage) return hits;
    // A short line in the code page that was asked for may be valid UTF-8 by chance.
    const more = await this.#among(Array.from(linesIn(block), this.#codePage), firstLine);
    return [...new Map([...more, ...hits].map((hit) => [hit.line, hit])).values()].sort((a, b) => a.line - b.line);
  }

  async #among(raw: string[], firstLine: number): Promise<Hit[]> {
    if (raw.at(-1) === "") raw.pop();
    const lines = raw.map((text, index) => trimmed(text, firstLine + index === 1, true));
    const indices = await this.#matcher.matching(this.#hasForms ? lines.map((text) => text.normalize()) : lines);
    // A slice would keep the whole text alive.
    return indices.map((index) => ({ line: firstLine + index, text: toText(fromText(lines[index])) }));
  }

  async #inPart(scan: Scan, bytes: Uint8Array, startsFile: boolean, isLast: boolean): Promise<boolean> {
    const automaton = await this.#matcher.automaton();
    const [text] = await decodeLines(bytes, this.#codePage);
    const mayMatch = await automaton.feed(scan, this.#composed(trimmed(text, startsFile, isLast)), isLast);
    if (!mayMatch || automaton.isExact) return mayMatch;
    throw new ZvError(
      "LIMIT",
      `it has a line of more than ${LONGEST_LINE >> 20} MiB, which is too long for a back-reference or a repeat in a look-around`,
    );
  }

  #composed(text: string): string {
    return this.#hasForms ? text.normalize() : text;
  }
}

function trimmed(text: string, startsFile: boolean, endsLine: boolean): string {
  const start = startsFile && text.startsWith("\uFEFF") ? 1 : 0;
  return endsLine && text.endsWith("\r") ? text.slice(start, -1) : text.slice(start);
}
