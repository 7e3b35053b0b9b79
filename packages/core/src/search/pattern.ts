/** Search patterns: JavaScript's, with what people know from `grep -E`, and with words in any alphabet. */

import { invalidArgument, quote, reasonOf } from "../support/errors.js";

export interface PatternOptions {
  ignoreCase?: boolean;
  /** Takes the pattern as plain text. */
  fixed?: boolean;
  /** Matches only whole words. */
  word?: boolean;
}

const LETTERS = "\\p{L}\\p{M}\\p{N}_";
const WORD = `[${LETTERS}]`;
const EDGE = `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`;

const ESCAPES = new Map(
  Object.entries({
    w: WORD,
    W: `[^${LETTERS}]`,
    b: EDGE,
    B: `(?!${EDGE})`,
    "<": `(?<!${WORD})(?=${WORD})`,
    ">": `(?<=${WORD})(?!${WORD})`,
  }),
);

const CLASSES = new Map(
  Object.entries({
    alpha: "\\p{L}",
    digit: "0-9",
    alnum: "\\p{L}0-9",
    upper: "\\p{Lu}",
    lower: "\\p{Ll}",
    space: "\\s",
    blank: " \\t",
    punct: "\\p{P}\\p{S}",
    xdigit: "0-9A-Fa-f",
    cntrl: "\\p{Cc}",
    print: "\\P{C}",
    graph: "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}",
  }),
);

/** A bracket expression, an escape, a count in braces, or a brace or bracket that stands alone. */
const TOKEN = /\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\[pPu]\{[^}]*\}|\\k<\w+>|\\.|\{(?:\d+,?\d*|,\d+)\}|[{}\]]/gu;

const plain = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
/** Unicode mode refuses a backslash that is not needed. */
const escaped = (token: string): string => (/^\\\w/.test(token) ? token : plain(token.slice(1)));

function translate(token: string): string {
  if (token[0] === "\\") return ESCAPES.get(token.slice(1)) ?? escaped(token);
  if (token.length === 1) return plain(token);
  if (token[0] === "{") return token.replace("{,", "{0,");
  const members = token.slice(1, -1).replace(/\[:(\w+):\]|\\.|[[\]]/gu, (member, name?: string) => {
    if (name) return CLASSES.get(name) ?? member;
    return member === "\\w" ? LETTERS : member.length === 1 ? plain(member) : escaped(member);
  });
  return `[${members}]`;
}

export function compile(pattern: string | RegExp, { ignoreCase, fixed, word }: PatternOptions): RegExp {
  const whole = (source: string): string => (word ? `(?<!${WORD})(?:${source})(?!${WORD})` : source);
  if (typeof pattern !== "string") {
    const flags = pattern.flags.replace(/[gyi]/g, "") + (ignoreCase || pattern.ignoreCase ? "i" : "");
    return new RegExp(whole(pattern.source), word && !/[uv]/.test(flags) ? `${flags}u` : flags);
  }
  if (pattern.includes("\n")) throw invalidArgument("the pattern has a line break, and lines are searched one by one.");
  const source = fixed ? pattern.replace(/[\\^$.*+?()[\]{}|]/g, plain) : pattern.replace(TOKEN, translate);
  // A match may start anywhere, so a leading `.*` only makes backtracking run over the line again from each place.
  const needed = word ? source : source.replace(/^(?:\.\*\??)+(?![*+?{])/, "");
  try {
    return new RegExp(whole(needed), ignoreCase ? "iu" : "u");
  } catch (error) {
    const reason = reasonOf(error).replace(/^.*: /, "").toLowerCase();
    throw invalidArgument(`${quote(pattern)} is not a regular expression: ${reason}. -F takes it as plain text.`);
  }
}
