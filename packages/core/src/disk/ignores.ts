/** What a walk leaves out: `--exclude` globs and `.zvignore` files. */

import { resolve } from "node:path";
import { WINDOWS } from "#runtime";
import type { Notices } from "../operation/notices.js";
import { invalidArgument, quote, withContext, ZvError } from "../support/errors.js";
import { globMatcher, ignoreMatcher, type Matcher } from "../support/glob.js";
import { withSlashes } from "../support/windows.js";
import { lstatSync, readFileSync, statSync } from "../system/files.js";
import type { Root } from "./roots.js";
import { flawIn, linesOf } from "./text-file.js";

export const IGNORE_FILE = ".zvignore";
const MOST_IGNORE_BYTES = 1 << 20;

/** Whether to leave out a name. A folder's ends in a slash. `root` is the name of the folder that was asked for. */
export type Exclusion = (name: string, root: string) => boolean;

export interface Exclusions {
  /** Globs to leave out. */
  exclude?: string[];
  /** Files that have one such glob on each line. */
  excludeFrom?: string[];
  /** Files to leave out by the very names that the archive would give them. */
  excludeNames?: string[];
}

/** A glob without a slash matches at any depth. One with a slash matches the stored name, or the path within the root. */
export function exclusionFor(options: Exclusions, base: string, notices: Notices): Exclusion {
  const globs = [...(options.exclude ?? []), ...(options.excludeFrom ?? []).flatMap(globsIn)];
  if (globs.includes("")) throw invalidArgument("exclude takes a list of globs, none of them empty.");
  const names = new Set(options.excludeNames);
  const matchers = globs.map(withSlashes).flatMap((glob) => {
    if (/[@+!]\(.*\)|\(.*\|.*\)/.test(glob))
      notices.warn({
        code: "PLAIN_GLOB",
        message: `in ${quote(glob)}, parentheses and "|" are plain characters. For a choice, write {a,b}.`,
        path: glob,
      });
    const spellings = glob.startsWith(`${withSlashes(base)}/`) ? [glob, glob.slice(base.length)] : [glob];
    return spellings.map((each) => globMatcher(WINDOWS ? each.replace(/^[a-z]:\//i, "/") : each, true));
  });
  return (name, root) =>
    (names.size > 0 && names.has(name)) ||
    matchers.some(
      (matches) =>
        matches(name) || (root !== "" && name.length > root.length + 1 && matches(name.slice(root.length + 1))),
    );
}

/** The rules of one `.zvignore`, and of those in the folders above it. */
export interface IgnoreRules {
  /** The name of its folder, with a trailing slash, or nothing. */
  prefix: string;
  lines: { matches: Matcher; ignores: boolean }[];
  outer: IgnoreRules | undefined;
}

/** The ignore files of the folders that a root's name leads through, and whether they leave out one of those folders. */
export function rulesAbove({ name, typedName, path }: Root): { rules: IgnoreRules | undefined; ignored: boolean } {
  let rules: IgnoreRules | undefined;
  for (let end = 0; end >= 0 && end < name.length; end = name.indexOf("/", end) + 1 || -1) {
    const prefix = name.slice(0, end);
    if (isIgnored(prefix, rules) || isIgnored(typedName.slice(0, end), rules)) return { rules, ignored: true };
    rules = readIgnoreFile(resolve(path, name.slice(end).replace(/[^/]+/g, ".."), IGNORE_FILE), prefix, rules);
  }
  return { rules, ignored: false };
}

/** A file of patterns that cannot be understood stops the walk, since it may be what keeps a secret out. */
function patternsIn(path: string): string[] {
  let bytes: Buffer;
  try {
    if (statSync(path).size > MOST_IGNORE_BYTES)
      throw new ZvError("LIMIT", `${path} is larger than the limit of 1 MiB.`);
    bytes = readFileSync(path);
  } catch (error) {
    throw withContext(error, `cannot read ${path}`);
  }
  const all = linesOf(bytes);
  // A legacy code page does no harm in a comment. In a pattern it would match nothing, without a word.
  const flaw = flawIn(all, path, ({ text }) => !text.startsWith("#"));
  if (flaw) throw new ZvError("UNSUPPORTED", flaw);
  // Spaces at the end count only behind a backslash.
  return all.map(({ text }) => text.replace(/(\\.)| +$/gs, "$1")).filter((line) => line !== "" && line[0] !== "#");
}

/** The globs in a file, one on each line. */
function globsIn(path: string): string[] {
  const globs = patternsIn(path);
  const exception = globs.find((glob) => glob.startsWith("!"));
  if (exception)
    throw invalidArgument(`${path} has ${quote(exception)}, but only a ${IGNORE_FILE} can make exceptions.`);
  return globs;
}

export function readIgnoreFile(path: string, prefix: string, outer: IgnoreRules | undefined): IgnoreRules | undefined {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return outer;
  } catch (error) {
    throw withContext(error, `cannot read ${path}`);
  }
  const lines = patternsIn(path).flatMap((line) =>
    line === "!" ? [] : { matches: ignoreMatcher(line.replace(/^!/, "")), ignores: line[0] !== "!" },
  );
  return { prefix, lines, outer };
}

/** Whether a folder says of itself that it is a cache, as https://bford.info/cachedir/ specifies. */
export function isCache(folder: string): boolean {
  const tag = `${folder}/CACHEDIR.TAG`;
  try {
    const stats = lstatSync(tag, { throwIfNoEntry: false });
    const isSmallFile = stats?.isFile() === true && stats.size <= MOST_IGNORE_BYTES;
    return isSmallFile && readFileSync(tag, "latin1").startsWith("Signature: 8a477f597d28d172789f06886806bc55");
  } catch {
    return false;
  }
}

/** The last matching line of the innermost file that has one decides, as in git. Folders above are not looked at. */
export function isIgnored(name: string, rules: IgnoreRules | undefined): boolean {
  for (let each = rules; each; each = each.outer) {
    const within = name.slice(each.prefix.length);
    const line = each.lines.findLast(({ matches }) => matches(within));
    if (line) return line.ignores;
  }
  return false;
}
