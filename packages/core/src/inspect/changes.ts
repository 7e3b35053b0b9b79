/** Which files differ between revisions, by the directory alone. No contents are read. */

import { contentId } from "../history/version.js";
import { findRenames } from "../snapshot/renames.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { firstAtLeast, sum } from "../support/lists.js";
import { type Item, sortedEntries } from "./folders.js";

export interface ChangedFile extends Pick<Item, "name" | "kind" | "size" | "revision"> {
  change: "added" | "modified" | "removed" | "renamed";
  renamedFrom?: string;
}

/** The size of a revision's files, and how many of them differ from the revision that is now before it. */
export type Totals = Record<ChangedFile["change"] | "bytes", number>;

type Step = { gone: StoredVersion[]; come: StoredVersion[] };

/** The versions of files that go and come on the way to each of the ascending revisions but the first. */
async function stepsThrough(snapshot: Snapshot, revisions: number[]): Promise<Step[]> {
  const catalog = await snapshot.history();
  const steps = revisions.slice(1).map((): Step => ({ gone: [], come: [] }));
  for (const entry of sortedEntries(catalog)) {
    const start = firstAtLeast(revisions, catalog.timeline.born[entry]);
    const end = firstAtLeast(revisions, catalog.timeline.until(entry));
    if (start === end || (start === 0 && end === revisions.length)) continue;
    const version = catalog.version(entry);
    if (version.kind === "directory") continue;
    steps[start - 1]?.come.push(version);
    steps[end - 1]?.gone.push(version);
  }
  return steps;
}

/** A file that a `partial` revision lacks may only have been discarded, so it counts as neither added nor removed. */
async function changesIn({ gone, come }: Step, from: number, to: number, partial: Set<number>): Promise<ChangedFile[]> {
  const left = new Map(gone.map((version) => [version.name, version]));
  const changes: ChangedFile[] = [];
  const note = ({ name, kind, size, revision }: StoredVersion, change: ChangedFile["change"], more?: object): number =>
    changes.push({ name, kind, size, revision, change, ...more });
  const added = come.filter((version) => {
    const before = left.get(version.name);
    // What was changed and changed back is no change.
    if (before && (before.until === version.revision || !version.sha256 || before.sha256 !== version.sha256))
      note(version, "modified");
    return !left.delete(version.name);
  });
  const renames =
    left.size === 0 ? [] : await findRenames([...left.values()], added, async (version) => contentId(version));
  const sources = new Map(renames.map(([source, target]) => [target, source.name]));
  for (const version of added) {
    const renamedFrom = sources.get(version);
    if (renamedFrom !== undefined && left.delete(renamedFrom)) note(version, "renamed", { renamedFrom });
    else if (!partial.has(from)) note(version, "added");
  }
  for (const version of partial.has(to) ? [] : left.values())
    note(version, "removed", { revision: Math.min(version.until, Math.max(from, to)) });
  return changes;
}

async function partialIn(snapshot: Snapshot): Promise<Set<number>> {
  return new Set((await snapshot.records()).filter(({ summary }) => !summary).map(({ revision }) => revision));
}

/** Sorted by name. The default for `from` is the revision before. */
export async function changesBetween(snapshot: Snapshot, from: number | undefined, to: number): Promise<ChangedFile[]> {
  from ??= (await snapshot.revisions()).findLast((revision) => revision < to) ?? 0;
  const [{ gone, come }] = await stepsThrough(snapshot, from < to ? [from, to] : [to, from]);
  const step = from < to ? { gone, come } : { gone: come, come: gone };
  return (await changesIn(step, from, to, await partialIn(snapshot))).sort((a, b) => (a.name < b.name ? -1 : 1));
}

export async function totalsOf(snapshot: Snapshot): Promise<Map<number, Totals>> {
  const [revisions, partial] = [[0, ...(await snapshot.revisions())], await partialIn(snapshot)];
  const all = new Map<number, Totals>();
  let bytes = 0;
  for (const [index, step] of (await stepsThrough(snapshot, revisions)).entries()) {
    bytes += sum(step.come, ({ size }) => size) - sum(step.gone, ({ size }) => size);
    const totals = { bytes, added: 0, modified: 0, renamed: 0, removed: 0 };
    for (const { change } of await changesIn(step, revisions[index], revisions[index + 1], partial)) totals[change]++;
    all.set(revisions[index + 1], totals);
  }
  return all;
}
