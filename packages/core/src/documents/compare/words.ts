/** Which words have changed, where some lines have taken the place of others. */

import type { Job } from "../../operation/job.js";
import { sum } from "../../support/lists.js";
import { hashOf } from "../hash.js";
import { align, alignBags, type Bag, bagOf, inTurn, type Pair } from "./align.js";
import type { LineChange } from "./comparison.js";

/** Scripts that have no spaces go by letters. */
const UNSPACED = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}";
const TOKEN = new RegExp(`(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}_]){1,200}|\\s+|.\\p{M}{0,9}`, "gsu");
/** Lines with less in common are not taken for one line. */
const ALIKE = 0.25;
/** Fewer words in a row are the same by chance, between lines that are not known to belong together. */
const TELLING_RUN = 3;

interface Token {
  text: string;
  line: LineChange;
  start: number;
  isKept?: boolean;
}

const isSpace = (text: string): boolean => text.trim() === "";
const isWord = (text: string): boolean => /^[\p{L}\p{N}]/u.test(text);

export function wordsOf(text: string): Bag {
  return bagOf((text.match(TOKEN) ?? []).filter(isWord).map(hashOf));
}

function tokensOf(line: LineChange): Token[] {
  return Array.from(line.text.matchAll(TOKEN), ({ 0: text, index }) => ({ text, line, start: index }));
}

/** Gives the lines their marks, and returns them in the order in which to show them. */
export async function marked(removed: LineChange[], added: LineChange[], job: Job): Promise<LineChange[]> {
  if (removed.length === 0 || added.length === 0) return removed.concat(added);
  const [old, next] = [removed.map(tokensOf), added.map(tokensOf)];
  const [oldBags, nextBags] = [removed, added].map((lines) => lines.map(({ text }) => wordsOf(text)));
  const isOne = removed.length === 1 && added.length === 1;
  const partners = await alignBags(oldBags, nextBags, isOne ? 0 : ALIKE, job);
  const byLine: Token[][][] = [];
  for (const [i, j] of partners.entries())
    if (j >= 0) for (const run of await sharedRuns(old[i], next[j], job)) byLine.push(run);

  // Where lines were joined, split or wrapped anew, it is better to take no notice of their ends.
  const spaced = (lines: Token[][]): Token[] =>
    lines.flatMap((tokens) => (tokens.length > 0 ? [...tokens, { ...tokens[0], text: " ", start: -1 }] : []));
  const telling = (runs: Token[][][]): Token[][][] => runs.filter((run) => wordsIn(run) >= TELLING_RUN);
  const across = isOne ? [] : telling(await sharedRuns(spaced(old), spaced(next), job));
  const isFlowing = sum(across, wordsIn) > sum(byLine, wordsIn);

  for (const run of isFlowing ? across : byLine) for (const token of run.flat()) token.isKept = true;
  for (const tokens of [...old, ...next]) if (tokens.some(({ isKept }) => isKept)) mark(tokens);
  if (isFlowing) return removed.concat(added);
  return [...inTurn(partners, added.length)].flatMap(([i, j]: Pair) => [removed[i] ?? [], added[j] ?? []].flat());
}

const wordsIn = (run: Token[][]): number => run.filter(([{ text }]) => isWord(text)).length;

/** Each run is a list of a token and its partner. */
async function sharedRuns(old: Token[], next: Token[], job: Job): Promise<Token[][][]> {
  const [a, b] = [old, next].map((tokens) => ({ keys: Uint32Array.from(tokens, ({ text }) => hashOf(text)) }));
  const worth = old.map(({ text }) => (isWord(text) ? 1 : isSpace(text) ? 0.01 : 0.2));
  const partners = await align(a, b, (i, j) => (a.keys[i] === b.keys[j] ? worth[i] : 0), job);
  const runs: Token[][][] = [];
  for (const [i, j] of partners.entries()) {
    if (j < 0 || old[i].text !== next[j].text) continue;
    if (runs.at(-1)?.at(-1)?.[1] !== next[j - 1] || partners[i - 1] !== j - 1 || j === 0) runs.push([]);
    runs.at(-1)?.push([old[i], next[j]]);
  }
  return runs;
}

/** A space between two changed words reads better as part of the change. */
function mark(tokens: Token[]): void {
  const marks: [number, number][] = [];
  const isChanged = (token: Token | undefined): boolean => token !== undefined && !token.isKept;
  for (const [nth, { text, start, isKept }] of tokens.entries()) {
    if (isKept && !(text === " " && isChanged(tokens[nth - 1]) && isChanged(tokens[nth + 1]))) continue;
    const last = marks.at(-1);
    if (last?.[1] === start) last[1] += text.length;
    else marks.push([start, start + text.length]);
  }
  tokens[0].line.marks = marks;
}
