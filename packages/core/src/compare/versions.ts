/** Any two versions, compared for a person to read: by words, by cells, or at least by what is known of them. */

import { fromText, toText } from "#runtime";
import { type CompareSettings, type Comparison, Findings } from "../documents/compare/comparison.js";
import { changedIn } from "../documents/compare/documents.js";
import { LineWriter } from "../documents/compare/lines.js";
import type { Ref } from "../history/refs.js";
import { Job, type JobOptions } from "../operation/job.js";
import { sameContents } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { hasCode } from "../support/errors.js";
import { linesIn, NOT_TEXT, textsIn } from "../text/encodings.js";
import { compareAsDocuments } from "./as-documents.js";
import { contentsOf } from "./compared.js";
import { membersBetween } from "./file-diff.js";
import { hunksBetween } from "./hunks.js";
import { CONTEXT } from "./patch.js";

export interface VersionAt {
  name: string;
  /** The default is the latest revision. */
  at?: Ref;
}

export interface CompareOptions extends JobOptions {
  /** Compares CSV and TSV files by their cells, and not by their lines. */
  cells?: boolean;
  /** About how many characters to give. The default is a million. */
  limit?: number;
}

export interface VersionComparison extends Comparison {
  /** True if their bytes are. */
  same: boolean;
  binary: boolean;
}

/** Of a longer line, only this much is given, from a little before its first change. */
const LONGEST_LINE = 20_000;

export async function compare(
  snapshot: Snapshot,
  sides: VersionAt[],
  options: CompareOptions,
): Promise<VersionComparison> {
  const job = new Job(options);
  const settings = { context: CONTEXT, words: true, limit: options.limit ?? 1e6, cells: options.cells };
  const versions: StoredVersion[] = [];
  for (const { name, at } of sides) versions.push(await (await View.open(snapshot, { at })).file(name));
  const [old, next] = versions;
  await unlock(snapshot, versions);
  job.begin("comparing");
  const same = await sameContents(snapshot, old, next);
  const found = same
    ? new Findings(settings).result()
    : ((await compareAsDocuments(snapshot, versions, settings, job)) ??
      (await asTexts(snapshot, versions, settings, job)));
  const comparison = found ?? new Findings(settings).result();
  if (!same && comparison.sections.length + comparison.unshown.length === 0)
    for (const { name, change } of (await membersBetween(snapshot, old, next, job)) ?? [])
      comparison.unshown.push(change === "modified" ? name : `${name} (${change})`);
  const [from, to] = versions.map(({ mode = 0o644 }) => (mode & 0o777).toString(8));
  if (from !== to) comparison.unshown.push(`the mode, from ${from} to ${to}`);
  return { ...comparison, same, binary: !found };
}

/** The lines are those of the command's patch, but for their encoding and their ends. Undefined for a binary file. */
async function asTexts(
  snapshot: Snapshot,
  versions: StoredVersion[],
  settings: CompareSettings,
  job: Job,
): Promise<Comparison | undefined> {
  const habits = [new Map<string, string>(), new Map<string, string>()];
  async function* plain(side: number): AsyncGenerator<Uint8Array> {
    const chunks = contentsOf(snapshot, versions[side]);
    let last = "\n";
    for await (const text of textsIn(chunks, snapshot.catalog.codePage, habits[side])) {
      last = text || last;
      yield fromText(text);
    }
    if (last.endsWith("\n")) return;
    habits[side].set("the end of the last line", "none");
    yield fromText("\n");
  }
  const size = Math.max(versions[0].size, versions[1].size);
  const hunks = await hunksBetween(size, () => [plain(0), plain(1)], job).catch((error: unknown) => {
    if (hasCode(error, "UNSUPPORTED") && error.message === NOT_TEXT) return "binary" as const;
    throw error;
  });
  if (hunks === "binary") return undefined;
  const findings = new Findings(settings);
  for (const habit of changedIn(habits[0], habits[1])) findings.alsoChanged(habit);
  if (hunks === "large") return { ...findings.result(), unread: ["more than 256 MiB of it differs"] };

  const writer = new LineWriter(findings, job);
  const open: Record<"removed" | "added", string[]> = { removed: [], added: [] };
  const flush = (): void => {
    const { removed, added } = open;
    for (const [nth, text] of removed.entries()) writer.change("removed", { text: clipped(text, added[nth]) });
    for (const [nth, text] of added.entries()) writer.change("added", { text: clipped(text, removed[nth]) });
    if ([removed, added].some((lines) => lines.some(({ length }) => length > LONGEST_LINE)))
      findings.alsoChanged("perhaps the rest of a very long line");
    [open.removed, open.added] = [[], []];
  };
  for (const bytes of linesIn(hunks.text)) {
    const [sign, text] = [String.fromCharCode(bytes[0]), toText(bytes, "utf8", 1)];
    if (sign === "-" || sign === "+") {
      const lines = open[sign === "-" ? "removed" : "added"];
      // So many are past the limit in any case.
      if (lines.length < settings.limit / 32) lines.push(text);
    } else {
      flush();
      await (sign === " " ? writer.same({ text: clipped(text) }) : writer.finish());
      const [, was, wasLength, number, length] = (sign === "@" && /-(\d+)(,0)?\S* \+(\d+)(,0)?/.exec(text)) || [];
      if (was) writer.at = { was: Number(was) + (wasLength ? 1 : 0), number: Number(number) + (length ? 1 : 0) };
      if (findings.more) break;
    }
  }
  const lines = await writer.finish();
  if (lines.length > 0) findings.sections.push({ name: "", change: "modified", lines });
  return { ...findings.result(), lines: { insertions: hunks.insertions, deletions: hunks.deletions } };
}

function clipped(text: string, other = ""): string {
  if (text.length <= LONGEST_LINE) return text;
  let first = 0;
  while (first < text.length && text[first] === other[first]) first++;
  const start = Math.max(0, first - 200);
  return `${start > 0 ? "…" : ""}${text.slice(start, start + LONGEST_LINE)}${start + LONGEST_LINE < text.length ? "…" : ""}`;
}
