/** What a walk leaves out: `--exclude` globs and `.zvignore` files. */

import { readFileSync, statSync } from "node:fs";
import { globMatcher } from "../archive/select.js";
import { invalidArgument, withContext, ZvError } from "../support/errors.js";
import { decodeText } from "../support/text.js";

export const IGNORE_FILE = ".zvignore";
const MOST_IGNORE_BYTES = 1 << 20;

/** Whether to leave out a name. A folder's ends in a slash. `root` is the name of the folder that was asked for. */
export type Exclusion = (name: string, root: string) => boolean;

/** A glob without a slash matches at any depth. One with a slash matches the stored name, or the path within the root. */
export async function exclusionFor(globs: string[] = []): Promise<Exclusion> {
  if (!Array.isArray(globs) || globs.some((glob) => !glob))
    throw invalidArgument("exclude takes a list of globs, none of them empty.");
  const tests = await Promise.all(
    globs.map(async (typed): Promise<Exclusion> => {
      const glob = typed.normalize("NFC").replace(/\/+$/, "");
      const matches = await globMatcher(glob.replace(/^\.?\/+/, "") || "**");
      return (name, root) => {
        if (typed.endsWith("/") && !name.endsWith("/")) return false;
        const path = name.normalize("NFC").replace(/\/$/, "");
        if (!glob.includes("/")) return matches(path.slice(path.lastIndexOf("/") + 1));
        return matches(path) || (root !== "" && path.length > root.length && matches(path.slice(root.length + 1)));
      };
    }),
  );
  return (name, root) => tests.some((test) => test(name, root));
}

/** The rules of one `.zvignore`, and of those in the folders above it. */
export interface IgnoreRules {
  /** The name of its folder, with a trailing slash, or nothing. */
  prefix: string;
  test(path: string): { ignored: boolean; unignored: boolean };
  outer: IgnoreRules | undefined;
}

/** An ignore file that cannot be understood stops the walk, since it may be what keeps a secret out. */
export async function readIgnoreFile(
  path: string,
  prefix: string,
  outer: IgnoreRules | undefined,
): Promise<IgnoreRules | undefined> {
  let bytes: Buffer;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return outer;
    if (stats.size > MOST_IGNORE_BYTES) throw new ZvError("LIMIT", `${path} is larger than the limit of 1 MiB.`);
    bytes = readFileSync(path);
  } catch (error) {
    throw withContext(error, `cannot read ${path}`);
  }
  const text = decodeText(bytes) ?? withoutLegacyComments(bytes, path);
  const { default: ignore } = await import("ignore");
  const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(text.normalize("NFC"));
  return { prefix, test: (name) => rules.test(name.normalize("NFC")), outer };
}

/** A legacy code page does no harm in a comment. In a pattern it would match nothing, without a word. */
function withoutLegacyComments(bytes: Buffer, path: string): string {
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const line = lines.findIndex((text) => !text.startsWith("#") && /[\x80-\xff]/.test(text));
  if (line < 0) return lines.join("\n");
  throw new ZvError("UNSUPPORTED", `line ${line + 1} of ${path} is in an unknown code page. Save the file as UTF-8.`);
}

/** The innermost file that has an opinion decides, as in git. */
export function isIgnored(name: string, rules: IgnoreRules | undefined): boolean {
  for (let each = rules; each; each = each.outer) {
    const { ignored, unignored } = each.test(name.slice(each.prefix.length));
    if (ignored || unignored) return ignored;
  }
  return false;
}
