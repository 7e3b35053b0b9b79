/** Unified diffs in git's dialect, which `patch -p1` and `git apply` both take. */

import { fromText, toText } from "#runtime";
import type { Version } from "../history/version.js";
import { joined } from "../support/arrays.js";
import { bytesOfName } from "../support/raw-names.js";
import { NO_BYTES } from "../zip/records.js";

/** Finding the shortest edit takes time as the square of its length. Past this, a quicker way takes over. */
const LONGEST_EDIT = 2000;
export const CONTEXT = 3;

export type Side = Pick<Version, "kind" | "mode">;

export interface Hunks {
  text: Uint8Array;
  insertions: number;
  deletions: number;
}

export const NO_HUNKS: Hunks = { text: NO_BYTES, insertions: 0, deletions: 0 };

const ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", '"': '\\"', "\\": "\\\\" };

export function patchPath(prefix: "a" | "b", name: string, side: Side | undefined): string {
  return side ? quoted(`${prefix}/${name}`) : "/dev/null";
}

/** A name as a header spells it, in C's quoting if it needs any. */
export function quoted(name: string): string {
  if (!/[\p{Cc}\p{Cs}"\\ ]/u.test(name)) return name;
  const octal = (character: string): string =>
    [...bytesOfName(character)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `"${name.replace(/[\p{Cc}\p{Cs}"\\]/gu, (character) => ESCAPES[character] ?? octal(character))}"`;
}

function gitMode({ kind, mode = 0o644 }: Side): string {
  return kind === "symlink" ? "120000" : (0o100000 | (mode & 0o777)).toString(8);
}

export function formatPatch(name: string, before: Side | undefined, after: Side | undefined, hunks: Hunks): Uint8Array {
  const either = (before ?? after) as Side;
  const lines = [`diff --git ${patchPath("a", name, either)} ${patchPath("b", name, either)}`];
  const empty = hunks.text.length === 0;
  // patch knows that an empty file comes or goes only by git's hash of no bytes.
  if (!before) lines.push(`new file mode ${gitMode(either)}`, ...(empty ? ["index 0000000..e69de29"] : []));
  else if (!after) lines.push(`deleted file mode ${gitMode(before)}`, ...(empty ? ["index e69de29..0000000"] : []));
  else if (gitMode(before) !== gitMode(after)) lines.push(`old mode ${gitMode(before)}`, `new mode ${gitMode(after)}`);
  if (!empty) lines.push(`--- ${patchPath("a", name, before)}`, `+++ ${patchPath("b", name, after)}`);
  return joined([fromText(`${lines.join("\n")}\n`), hunks.text]);
}

export function formatRename(from: Side & { name: string }, to: Side & { name: string }): Uint8Array {
  const lines = [
    `diff --git ${patchPath("a", from.name, from)} ${patchPath("b", to.name, to)}`,
    ...(gitMode(from) === gitMode(to) ? [] : [`old mode ${gitMode(from)}`, `new mode ${gitMode(to)}`]),
    "similarity index 100%",
    `rename from ${quoted(from.name)}`,
    `rename to ${quoted(to.name)}`,
  ];
  return fromText(`${lines.join("\n")}\n`);
}

/**
 * Hunks of text that is not the file's bytes, in a form that `patch` passes over: without ranges, without context, which
 * it could take for an indented patch, and without lines that look like its headers.
 */
export function forReading({ text }: Hunks): Uint8Array {
  const lines: string[] = [];
  let [number, isOpen] = [0, false];
  for (const line of toText(text).split("\n").slice(0, -1)) {
    const [, start, length] = /^@@ \S+ \+(\d+)(,0)?/.exec(line) ?? [];
    if (start) number = Number(start) + (length ? 1 : 0);
    if (line[0] === "\\") continue;
    const isChange = line[0] === "-" || line[0] === "+";
    if (isChange && !isOpen) lines.push(`@@ line ${number} @@\n`);
    if (isChange) lines.push(`${line.replace(/^(?:-(?=-- )|\+(?=\+\+ ))/, "$&\\")}\n`);
    if (line[0] === " " || line[0] === "+") number++;
    isOpen = isChange;
  }
  return fromText(lines.join(""));
}

export function hunkHeader(hunk: Record<"oldStart" | "oldLines" | "newStart" | "newLines", number>): string {
  const range = (start: number, length: number): string =>
    `${length === 0 ? start - 1 : start}${length === 1 ? "" : `,${length}`}`;
  return `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@\n`;
}

/**
 * The shortest diff, unless that is long or one side is empty. Bytes are compared as Latin-1, which keeps every one of
 * them whatever the files' encoding is.
 */
export async function findHunks(before: Uint8Array, after: Uint8Array): Promise<Hunks | "binary" | undefined> {
  if (before.includes(0) || after.includes(0)) return "binary";
  if (before.length === 0 || after.length === 0) return undefined;
  const { structuredPatch } = await import("diff");
  const options = { context: CONTEXT, maxEditLength: LONGEST_EDIT };
  const hunks = structuredPatch("", "", toText(before, "latin1"), toText(after, "latin1"), "", "", options)?.hunks;
  if (!hunks) return undefined;
  const lines = hunks.flatMap((hunk) => hunk.lines);
  const [insertions, deletions] = ["+", "-"].map((sign) => lines.filter((line) => line[0] === sign).length);
  const text = hunks.map((hunk) => `${hunkHeader(hunk)}${hunk.lines.join("\n")}\n`).join("");
  return { text: fromText(text, "latin1"), insertions, deletions };
}
