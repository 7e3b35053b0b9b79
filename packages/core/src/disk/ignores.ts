/** What a walk leaves out: `--exclude` globs and `.zvignore` files. */

import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { WINDOWS } from "#runtime";
import type { Notices } from "../operation/notices.js";
import { invalidArgument, quote, withContext, ZvError } from "../support/errors.js";
import { globMatcher, ignoreMatcher, type Matcher } from "../support/glob.js";
import { withSlashes } from "../support/windows.js";
import type { Root } from "./roots.js";
import { flawIn, linesOf } from "./text-file.js";

export const IGNORE_FILE = ".zvignore";
const MOST_IGNORE_BYTES = 1 << 20;

/** Whether to leave out a name. A folder's ends in a slash. `root` is the name of the folder that was asked for. */
export type Exclusion = (name: string, root: string) => boolean;

/** A glob without a slash matches at any depth. One with a slash matches the stored name, or the path within the root. */
export function exclusionFor(globs: string[] | undefined = [], base: string, notices: Notices): Exclusion {
  if (!Array.isArray(globs) || globs.some((glob) => !glob))
    throw invalidArgument("exclude takes a list of globs, none of them empty.");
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

/** An ignore file that cannot be understood stops the walk, since it may be what keeps a secret out. */
export function readIgnoreFile(path: string, prefix: string, outer: IgnoreRules | undefined): IgnoreRules | undefined {
  let bytes: Buffer;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return outer;
    if (stats.size > MOST_IGNORE_BYTES) throw new ZvError("LIMIT", `${path} is larger than the limit of 1 MiB.`);
    bytes = readFileSync(path);
  } catch (error) {
    throw withContext(error, `cannot read ${path}`);
  }
  const all = linesOf(bytes);
  // A legacy code page does no harm in a comment. In a pattern it would match nothing, without a word.
  const flaw = flawIn(all, path, ({ text }) => !text.startsWith("#"));
  if (flaw) throw new ZvError("UNSUPPORTED", flaw);
  const lines = all.flatMap(({ text: line }) => {
    // Spaces at the end count only behind a backslash.
    const pattern = line.replace(/^!/, "").replace(/(\\.)| +$/gs, "$1");
    return line.startsWith("#") || pattern === "" ? [] : { matches: ignoreMatcher(pattern), ignores: line[0] !== "!" };
  });
  return { prefix, lines, outer };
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
