/** Unified diffs in git's dialect, which `patch -p1` and `git apply` both take. */

import type { Version } from "../history/version.js";
import { NO_BYTES } from "../zip/records.js";

/** Finding the shortest edit takes time as the square of its length. Past this, the changed part is replaced whole. */
const LONGEST_EDIT = 2000;
const CONTEXT = 3;

export type Side = Pick<Version, "kind" | "mode">;

export interface Hunks {
  text: Buffer;
  insertions: number;
  deletions: number;
}

export const NO_HUNKS: Hunks = { text: NO_BYTES, insertions: 0, deletions: 0 };

const ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", '"': '\\"', "\\": "\\\\" };

/** The name as a header spells it, in C's quoting if it needs any. */
export function patchPath(prefix: "a" | "b", name: string, side: Side | undefined): string {
  if (!side) return "/dev/null";
  if (!/[\p{Cc}"\\ ]/u.test(name)) return `${prefix}/${name}`;
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `"${prefix}/${name.replace(/[\p{Cc}"\\]/gu, (character) => ESCAPES[character] ?? octal(character))}"`;
}

function gitMode({ kind, mode = 0o644 }: Side): string {
  return kind === "symlink" ? "120000" : (0o100000 | (mode & 0o777)).toString(8);
}

export function formatPatch(name: string, before: Side | undefined, after: Side | undefined, hunks: Hunks): Buffer {
  const either = (before ?? after) as Side;
  const lines = [`diff --git ${patchPath("a", name, either)} ${patchPath("b", name, either)}`];
  const empty = hunks.text.length === 0;
  // patch knows that an empty file comes or goes only by git's hash of no bytes.
  if (!before) lines.push(`new file mode ${gitMode(either)}`, ...(empty ? ["index 0000000..e69de29"] : []));
  else if (!after) lines.push(`deleted file mode ${gitMode(before)}`, ...(empty ? ["index e69de29..0000000"] : []));
  else if (gitMode(before) !== gitMode(after)) lines.push(`old mode ${gitMode(before)}`, `new mode ${gitMode(after)}`);
  if (!empty) lines.push(`--- ${patchPath("a", name, before)}`, `+++ ${patchPath("b", name, after)}`);
  return Buffer.concat([Buffer.from(`${lines.join("\n")}\n`), hunks.text]);
}

/** Bytes are compared as Latin-1, which keeps every one of them whatever the files' encoding is. */
export async function findHunks(before: Buffer, after: Buffer): Promise<Hunks> {
  const { structuredPatch } = await import("diff");
  const [old, next] = [before.toString("latin1"), after.toString("latin1")];
  if (old === next) return NO_HUNKS;
  const options = { context: CONTEXT, maxEditLength: LONGEST_EDIT };
  const found = old && next ? structuredPatch("", "", old, next, "", "", options)?.hunks : undefined;
  const counts = { insertions: 0, deletions: 0 };
  const range = (start: number, length: number): string =>
    `${length === 0 ? start - 1 : start}${length === 1 ? "" : `,${length}`}`;
  const parts = (found ?? [replacement(old, next)]).map(({ oldStart, oldLines, newStart, newLines, lines }) => {
    for (const line of lines) {
      if (line[0] === "+") counts.insertions++;
      if (line[0] === "-") counts.deletions++;
    }
    return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join("\n")}\n`;
  });
  return { text: Buffer.from(parts.join(""), "latin1"), ...counts };
}

/** One hunk that replaces everything between the first and the last line that differ. */
function replacement(
  old: string,
  next: string,
): { oldStart: number; oldLines: number; newStart: number; newLines: number; lines: string[] } {
  const [a, b] = [old, next].map((text): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? []);
  let [head, tail] = [0, 0];
  while (head < Math.min(a.length, b.length) && a[head] === b[head]) head++;
  while (head + tail < Math.min(a.length, b.length) && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const mark = (sign: string, lines: string[]): string[] =>
    lines.flatMap((line) =>
      line.endsWith("\n") ? sign + line.slice(0, -1) : [sign + line, "\\ No newline at end of file"],
    );
  const from = Math.max(0, head - CONTEXT);
  const spare = Math.max(0, tail - CONTEXT);
  const lines = [
    mark(" ", a.slice(from, head)),
    mark("-", a.slice(head, a.length - tail)),
    mark("+", b.slice(head, b.length - tail)),
    mark(" ", a.slice(a.length - tail, a.length - spare)),
  ].flat();
  return {
    oldStart: from + 1,
    oldLines: a.length - spare - from,
    newStart: from + 1,
    newLines: b.length - spare - from,
    lines,
  };
}
