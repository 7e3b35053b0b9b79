/** How many lines each revision changed in each file. */

import type { Pair } from "../compare/compared.js";
import { diffPairs, type FileDiff } from "../compare/diff.js";
import { firstCovered } from "../history/version.js";
import type { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { firstAtLeast } from "../support/lists.js";

export type FileStat = Omit<FileDiff, "patch">;

/** `wanted` has, for each revision, the names to count, or undefined for all. The base is the whole revision before. */
export async function statsOf(
  snapshot: Snapshot,
  wanted: Map<number, Set<string> | undefined>,
  job: Job,
): Promise<Map<number, FileStat[]>> {
  const whole = (await snapshot.records()).flatMap(({ revision, summary }) => (summary ? revision : []));
  const pairs = new Map(
    whole.flatMap((revision) => (wanted.has(revision) ? [[revision, new Map<string, Pair>()]] : [])),
  );
  for (const version of (await snapshot.history()).versions()) {
    const { name, listedName, until } = version;
    const put = (revision: number, side: Partial<Pair>): void => {
      const byName = wanted.get(revision)?.has(listedName) === false ? undefined : pairs.get(revision);
      byName?.set(name, { name, before: undefined, after: undefined, ...byName.get(name), ...side });
    };
    const first = firstCovered(version, whole);
    if (first === undefined) continue;
    put(first, { after: version });
    put(whole[firstAtLeast(whole, until)], { before: version });
  }
  const stats = new Map<number, FileStat[]>();
  for (const [revision, byName] of pairs) {
    const sorted = [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    const rows: FileStat[] = [];
    for await (const { patch: _patch, ...row } of diffPairs(snapshot, sorted, { renames: true }, job)) rows.push(row);
    stats.set(revision, rows);
  }
  return stats;
}
