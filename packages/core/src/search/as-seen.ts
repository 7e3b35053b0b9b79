/** What the eye takes for the same: ’ and ', a space that does not break, and a line's end within a sentence. */

import { fromText, toText } from "#runtime";
import type { Matcher } from "./matcher.js";
import { compile, type PatternOptions } from "./pattern.js";

const LOOKALIKES = new Map(
  Object.entries({
    "'": "‘’‚‛ʼ′",
    '"': "“”„‟″",
    "-": "‐‑‒–−",
    " ": "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f",
    "": "\u00ad\u200b\u2060",
    "...": "…",
    μ: "µ",
    Ω: "\u2126",
    ff: "ﬀ",
    fi: "ﬁ",
    fl: "ﬂ",
    ffi: "ﬃ",
    ffl: "ﬄ",
  }).flatMap(([plain, others]) => [...others].map((each) => [each, plain])),
);
const ANY = new RegExp(`[${[...LOOKALIKES.keys()].join("")}]`, "g");

function asSeen(text: string): string {
  return text.replace(ANY, (each) => LOOKALIKES.get(each) as string);
}

function plainer(text: string): string {
  return asSeen(text).normalize("NFKC").replaceAll("⁄", "/");
}

/** Between two words: spaces, or one line's end with what starts the next line of a quotation. */
const GAP = "(?:[ \\t]{1,80}|[ \\t]{0,8}\\r?\\n[ \\t>]{0,80})";
/** Where a printer has broken a word. */
const BREAK = "(?:-\\n)?";

/** A pattern that is only words. It matches in text `asSeen`, and across the ends of lines. */
function phraseOf(pattern: string | RegExp, options: PatternOptions, breaksWords: boolean): RegExp | undefined {
  if (typeof pattern !== "string" || pattern.trim() !== pattern || pattern === "" || pattern.length > 1000)
    return undefined;
  if (!options.fixed && /[\\^$*+?()[\]{}|]/.test(pattern)) return undefined;
  const wordOf = (word: string): string =>
    [...word]
      .map((each) =>
        each === "." && !options.fixed
          ? each
          : compile(each, { fixed: true }).source + (each === "-" && breaksWords ? "\\n?" : ""),
      )
      .join(breaksWords ? BREAK : "");
  const source = asSeen(pattern.normalize()).split(" ").map(wordOf).join(GAP);
  const { source: whole, flags } = compile(new RegExp(source, "u"), options);
  return new RegExp(whole, `${flags}g`);
}

/** The first and the last line of each match. */
function* phrasesIn(lines: string[], phrase: RegExp): Generator<[first: number, last: number]> {
  const text = asSeen(lines.join("\n").normalize());
  let [line, end] = [0, text.indexOf("\n")];
  for (const { 0: found, index } of text.matchAll(phrase)) {
    for (; end >= 0 && end < index; end = text.indexOf("\n", end + 1)) line++;
    yield [line, line + found.split("\n").length - 1];
  }
}

interface Found {
  line: number;
  text: string;
}

/** How much of a block is kept, for a phrase that ends in the next. */
const OVERLAP = 2000;

export class SeenSearch {
  readonly #matcher: Matcher;
  readonly #typed: RegExp | undefined;
  readonly #printed: RegExp | undefined;

  constructor(pattern: string | RegExp, options: PatternOptions, matcher: Matcher) {
    this.#matcher = matcher;
    [this.#typed, this.#printed] = [phraseOf(pattern, options, false), phraseOf(pattern, options, true)];
  }

  /** Lines count from 0. If they wrap, a phrase may go on in the next, which its text then includes. */
  async inDocument(lines: string[], wraps: boolean): Promise<Found[]> {
    const found = await this.#among(lines, wraps ? this.#printed : this.#typed, wraps);
    // Raised digits and fractions are looked for as plain ones too.
    for (const forms of [lines, lines.map((text) => text.normalize()), lines.map(plainer)]) {
      const changed =
        forms === lines ? [...lines.keys()] : [...lines.keys()].filter((nth) => forms[nth] !== lines[nth]);
      for (const nth of await this.#matcher.matching(changed.map((line) => forms[line])))
        found.set(changed[nth], lines[changed[nth]]);
    }
    return [...found].map(([line, text]) => ({ line, text })).sort((a, b) => a.line - b.line);
  }

  /** For the blocks of one text in turn. It adds to their exact hits. */
  inProse(): (text: string, firstLine: number, exact: Found[]) => Promise<Found[]> {
    let [earlier, given] = [[] as string[], 0];
    return async (text, firstLine, exact) => {
      const [whole, first] = [[...earlier, text].join("\n"), firstLine - earlier.length];
      earlier = text
        .slice(-OVERLAP)
        .split("\n")
        .slice(text.length > OVERLAP ? 1 : 0, -1);
      const [seen, all] = [asSeen(whole), new Map(exact.map((hit) => [hit.line, hit]))];
      if (this.#typed ? seen.search(this.#typed) >= 0 : seen !== whole && this.#matcher.mayMatch(seen)) {
        const lines = whole.replace(/^\ufeff|\r?\n$/g, "").split(/\r?\n/);
        for (const [nth, found] of await this.#among(lines, this.#typed, true)) {
          const line = first + nth;
          // A slice would keep the whole block alive.
          if (line > given && !all.has(line)) all.set(line, { line, text: toText(fromText(found)) });
        }
      }
      const hits = [...all.values()].sort((a, b) => a.line - b.line);
      given = hits.at(-1)?.line ?? given;
      return hits;
    };
  }

  async #among(lines: string[], phrase: RegExp | undefined, wraps: boolean): Promise<Map<number, string>> {
    if (!phrase) {
      const indices = await this.#matcher.matching(lines.map((text) => asSeen(text.normalize())));
      return new Map(indices.map((line) => [line, lines[line]]));
    }
    const found = new Map<number, string>();
    // An empty line between two keeps a phrase from going on.
    const step = wraps ? 1 : 2;
    for (const [first, last] of phrasesIn(wraps ? lines : lines.flatMap((text) => [text, ""]), phrase)) {
      if (found.has(first / step)) continue;
      const spanned = lines.slice(first / step, last / step + 1);
      found.set(first / step, last > first ? spanned.map((text) => text.trim()).join(" ") : spanned[0]);
    }
    return found;
  }
}
