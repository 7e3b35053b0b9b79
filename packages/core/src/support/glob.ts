/**
 * The one pattern language, as docs/commands.md defines it. A pattern is held against a name with `/` between its parts,
 * and a folder's name ends in `/`.
 */

import { invalidArgument, quote } from "./errors.js";

export type Matcher = (name: string) => boolean;

const MOST_ALTERNATIVES = 10_000;

/** The POSIX classes, in ASCII. */
const CLASSES = new Map(
  Object.entries({
    alnum: "0-9A-Za-z",
    alpha: "A-Za-z",
    blank: " \\t",
    cntrl: "\\x00-\\x1f\\x7f",
    digit: "0-9",
    graph: "!-~",
    lower: "a-z",
    print: " -~",
    punct: "!-\\/:-@\\[-`\\{-~",
    space: " \\t-\\r",
    upper: "A-Z",
    xdigit: "0-9A-Fa-f",
  }),
);

/** A bracket expression, a run of stars, an escaped character, or any one character. */
const TOKEN = /\[(?:[!^]|(?![!^]))(?:\[:[a-z]+:\]|\\.|[^\\])(?:\[:[a-z]+:\]|\\.|[^\]\\])*\]|\*+|\\.|./gsu;

export function hasWildcards(text: string): boolean {
  return /[*?[{\\]/.test(text);
}

/** A glob as it is typed on a command line. With `anyDepth`, one that has no slash before its end matches a last part. */
export function globMatcher(glob: string, anyDepth = false): Matcher {
  const composed = glob.normalize("NFC");
  const sources = expandBraces(composed, glob).map((each) => sourceOf(each, anyDepth, "shell"));
  // A name may hold any of the special characters, so a pattern always matches its own text.
  sources.push(sourceOf(composed.replace(/[^/]/gsu, "\\$&"), anyDepth, "shell"));
  return matcherOf(sources);
}

/** A line of an ignore file, without its `!`. As in git, braces are plain, and a slash ties it to the file's folder. */
export function ignoreMatcher(line: string): Matcher {
  return matcherOf([sourceOf(line.normalize("NFC"), true, "git")]);
}

/** A pattern that matches a folder stands for all that the folder holds. */
export function orWithin(matches: Matcher): Matcher {
  return (name) => {
    for (let slash = name.indexOf("/", 1); slash > 0; slash = name.indexOf("/", slash + 1)) {
      if (matches(name.slice(0, slash + 1))) return true;
    }
    return matches(name);
  };
}

function matcherOf(sources: string[]): Matcher {
  const expression = new RegExp(sources.join("|"), "su");
  return (name) => expression.test(name.normalize("NFC"));
}

type Dialect = "shell" | "git";

function sourceOf(pattern: string, anyDepth: boolean, dialect: Dialect): string {
  const body = pattern.replace(/\/+$/, "");
  if (body === "") return "(?!)";
  const parts = partsOf(body.replace(/^\//, anyDepth ? "" : "/"));
  const sources = parts.map((tokens, index) => {
    const last = index === parts.length - 1;
    if (tokens.length !== 1 || !tokens[0].startsWith("**"))
      return (tokens.length > 0 ? "(?=[^/])" : "") + partSource(tokens, dialect) + (last ? "" : "/");
    if (!last) return "(?:[^/]*/)*";
    // A shell's `a/**` takes in the folder itself, and git's does not.
    return dialect === "git" || index === 0 ? ".+" : ".*";
  });
  const start = anyDepth && !body.includes("/") ? "(?:^|/)" : "^";
  return `${start}${sources.join("")}${body === pattern ? "/?$" : "/?$(?<=/)"}`;
}

/** The tokens between the slashes. */
function partsOf(pattern: string): string[][] {
  const parts: string[][] = [[]];
  for (const [token] of pattern.matchAll(TOKEN)) {
    if (token === "/" || token === "\\/") parts.push([]);
    else parts[parts.length - 1].push(token);
  }
  return parts;
}

function partSource(tokens: string[], dialect: Dialect): string {
  return tokens
    .map((token) => {
      if (token[0] === "*") return "[^/]*";
      if (token === "?") return "[^/]";
      if (token[0] === "\\" && token.length > 1) return literal(token.slice(1));
      if (token[0] !== "[" || token.length === 1) return literal(token);
      // Someone who types "photos [2020]/*" means that folder.
      return dialect === "shell" ? `(?:${bracketSource(token)}|${literal(token)})` : bracketSource(token);
    })
    .join("");
}

function bracketSource(token: string): string {
  const negated = /^\[[!^]/.test(token);
  const items = token.slice(negated ? 2 : 1, -1).matchAll(/\[:([a-z]+):\]|\\?(.)(?:-\\?(.))?/gsu);
  const members = [...items].map(([, name, from, to = from]) => {
    if (name) return CLASSES.get(name) ?? "";
    return (from.codePointAt(0) ?? 0) < (to.codePointAt(0) ?? 0) ? `${literal(from)}-${literal(to)}` : literal(from);
  });
  return `(?!/)[${negated ? "^" : ""}${members.join("")}]`;
}

function literal(text: string): string {
  return text.replace(/[^\w]/gsu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** `a{b,c}` is `ab` and `ac`, and `{08..10}` is `08`, `09` and `10`. Other braces are plain characters. */
function expandBraces(pattern: string, typed: string): string[] {
  const done: string[] = [];
  const waiting = [pattern];
  for (let text = waiting.pop(); text !== undefined; text = waiting.pop()) {
    const group = innermostGroup(text);
    if (!group) done.push(text);
    else for (const choice of group.choices) waiting.push(text.slice(0, group.start) + choice + text.slice(group.end));
    if (done.length + waiting.length > MOST_ALTERNATIVES)
      throw invalidArgument(`the braces in ${quote(typed)} make more than ${MOST_ALTERNATIVES} patterns.`);
  }
  return [...new Set(done)];
}

function innermostGroup(text: string): { start: number; end: number; choices: string[] } | undefined {
  /** For each open brace, where it and its commas are. */
  const open: number[][] = [];
  for (const { 0: mark, index } of text.matchAll(/\\.|[{,}]/gs)) {
    if (mark === "{") open.push([index]);
    if (mark === ",") open.at(-1)?.push(index);
    const cuts = mark === "}" ? open.pop() : undefined;
    if (!cuts) continue;
    const items = cuts.map((cut, nth) => text.slice(cut + 1, cuts[nth + 1] ?? index));
    const choices = items.length > 1 ? items : sequence(items[0]);
    if (choices) return { start: cuts[0], end: index + 1, choices };
  }
  return undefined;
}

function sequence(text: string): string[] | undefined {
  const [, from, to] =
    /^(\d{1,15})\.\.(\d{1,15})$/.exec(text) ??
    /^([a-z])\.\.([a-z])$/.exec(text) ??
    /^([A-Z])\.\.([A-Z])$/.exec(text) ??
    [];
  if (from === undefined) return undefined;
  const numeric = /\d/.test(from);
  const [a, b] = [from, to].map((end) => (numeric ? Number(end) : end.charCodeAt(0)));
  const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
  return Array.from({ length: Math.min(Math.abs(b - a), MOST_ALTERNATIVES) + 1 }, (_, step) => {
    const value = Math.min(a, b) + step;
    return numeric ? String(value).padStart(width, "0") : String.fromCharCode(value);
  });
}
