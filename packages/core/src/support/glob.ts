/**
 * The one pattern language, as docs/internals/files.md defines it. A pattern is held against a name with `/`
 * between its parts, and a folder's name ends in `/`.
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

/** A bracket expression, a range in braces, a run of stars, an escaped character, or any one character. */
const TOKEN =
  /\[(?:[!^]|(?![!^]))(?:\[:[a-z]+:\]|\\.|[^\\])(?:\[:[a-z]+:\]|\\.|[^\]\\])*\]|\{(?:\d{1,15}\.\.\d{1,15}|[a-z]\.\.[a-z]|[A-Z]\.\.[A-Z])(?:\.\.\d{1,15})?\}|\*+|\\.|./gsu;

export function hasWildcards(text: string): boolean {
  return /[*?[{\\]/.test(text);
}

/** A glob as it is typed on a command line. With `anyDepth`, it is for paths on disk: one that has no slash before its end matches a last part. */
export function globMatcher(glob: string, anyDepth = false): Matcher {
  const composed = glob.normalize("NFC");
  const sources = expandBraces(composed, glob).map((each) =>
    sourceOf(anyDepth ? asStored(each) : each, anyDepth, "shell"),
  );
  // A name may hold any of the special characters, so a pattern always matches its own text.
  sources.push(sourceOf(composed.replace(/[^/]/gsu, "\\$&"), anyDepth, "shell"));
  return matcherOf(sources);
}

/** A line of an ignore file, without its `!`. As in git, braces are plain, and a slash ties it to the file's folder. */
export function ignoreMatcher(line: string): Matcher {
  const isVoid = /\/\/|(?<!\\)(\\\\)*\\$/.test(line);
  return matcherOf(isVoid ? [] : [sourceOf(line.normalize("NFC"), true, "git")]);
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

/** Names, folders and globs, for names that are not in the archive. */
export function pathsMatcher(paths: string[]): Matcher {
  const globs = paths.map((path) => path.replace(/^(\.\/+)+|^\.$/, "") || "**");
  const matchers = globs.map((glob) => orWithin(globMatcher(glob)));
  return (name) => matchers.some((matches) => matches(name));
}

/** Names are stored without "//", "." or a leading "../". A leading slash stays, and ties the pattern to the top. */
function asStored(pattern: string): string {
  return pattern
    .replace(/^(\.{0,2}\/)+/, "/")
    .replace(/\/(\.?\/)+/g, "/")
    .replace(/^\/$/, "**/");
}

function matcherOf(sources: string[]): Matcher {
  const expressions = sources.map((source) => new RegExp(source, "su"));
  return (name) => {
    const composed = name.normalize("NFC");
    return expressions.some((expression) => expression.test(composed));
  };
}

type Dialect = "shell" | "git";

function sourceOf(pattern: string, anyDepth: boolean, dialect: Dialect): string {
  const body = pattern.replace(/\/+$/, "");
  if (body === "") return "(?!)";
  const parts = partsOf(body.replace(/^\//, anyDepth ? "" : "/"));
  const isGlobstar = (tokens: string[] | undefined): boolean => tokens?.length === 1 && tokens[0].startsWith("**");
  const sources = parts.map((tokens, index) => {
    const last = index === parts.length - 1;
    if (!isGlobstar(tokens))
      return (tokens.length > 0 ? "(?=[^/])" : "") + partSource(tokens, dialect, index) + (last ? "" : "/");
    if (!last) return isGlobstar(parts[index - 1]) ? "" : "(?:[^/]*/)*";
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

function partSource(tokens: string[], dialect: Dialect, part: number): string {
  /** What lies between the stars. */
  const runs: string[][] = [[]];
  for (const token of tokens) {
    if (token[0] === "*") runs.push([]);
    else runs[runs.length - 1].push(tokenSource(token, dialect));
  }
  const sources = runs.map((run, index) => {
    const source = run.join("");
    if (index === 0) return source;
    if (index === runs.length - 1 || run.some((each) => each.startsWith("(?:"))) return `[^/]*${source}`;
    // The first place where a run of one length fits is as good as any. Never trying another keeps many stars quick.
    return `(?=(?<r${part}_${index}>[^/]*?${source}))\\k<r${part}_${index}>`;
  });
  return sources.join("");
}

function tokenSource(token: string, dialect: Dialect): string {
  if (token === "?") return "[^/]";
  if (token.length === 1) return literal(token);
  if (token[0] === "\\") return literal(token.slice(1));
  if (token[0] === "{" && dialect === "shell") return `(?:${sequence(token).join("|")})`;
  if (token[0] !== "[") return literal(token);
  // Someone who types "photos [2020]/*" means that folder.
  return dialect === "shell" ? `(?:${bracketSource(token)}|${literal(token)})` : bracketSource(token);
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

/** `a{b,c}` is `ab` and `ac`. Braces without a comma stay as they are. */
function expandBraces(pattern: string, typed: string): string[] {
  const done: string[] = [];
  const waiting = [pattern];
  for (let text = waiting.pop(); text !== undefined; text = waiting.pop()) {
    const group = innermostGroup(text);
    if (!group) done.push(text);
    else for (const choice of group.choices) waiting.push(text.slice(0, group.start) + choice + text.slice(group.end));
    if (done.length + waiting.length > MOST_ALTERNATIVES) throw tooMany(typed);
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
    const choices = cuts.map((cut, nth) => text.slice(cut + 1, cuts[nth + 1] ?? index));
    if (choices.length > 1) return { start: cuts[0], end: index + 1, choices };
  }
  return undefined;
}

/** `{08..10}` is `08`, `09` and `10`, and `{a..e..2}` is `a`, `c` and `e`. */
function sequence(token: string): string[] {
  const [from, to, by] = token.slice(1, -1).split("..");
  const numeric = /\d/.test(from);
  const [a, b] = [from, to].map((end) => (numeric ? Number(end) : end.charCodeAt(0)));
  const step = (Number(by) || 1) * (b < a ? -1 : 1);
  const length = Math.floor((b - a) / step) + 1;
  if (length > MOST_ALTERNATIVES) throw tooMany(token);
  const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
  return Array.from({ length }, (_, nth) =>
    numeric ? String(a + nth * step).padStart(width, "0") : String.fromCharCode(a + nth * step),
  );
}

function tooMany(pattern: string): Error {
  return invalidArgument(`the braces in ${quote(pattern)} make more than ${MOST_ALTERNATIVES} patterns.`);
}
