/** Keeping the list of losses true through a rewrite. */

import { nameKey } from "../history/lineage.js";
import { distinct, type Losses, type LostVersion, type Mention, REPAIR_MESSAGE } from "../history/losses.js";
import { Origins } from "../history/origins.js";
import type { RevisionRecord } from "../history/record.js";
import { SummaryBuilder } from "../history/summary.js";
import type { Version } from "../history/version.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { firstAtLeast } from "../support/lists.js";
import { type Kept, markPartial } from "./plan.js";

export type Casualty = Pick<Version, "name" | "revision" | "until">;

export interface Damage {
  /** The versions that are known to be lost. */
  casualties: Casualty[];
  /** The revisions whose records are lost. */
  unrecorded: Set<number>;
  /** Whether versions may have gone without a trace. */
  isVague: boolean;
  /** Whether the list of earlier losses is itself lost. Any version that is not here may then have been on it. */
  hasLostList?: boolean;
}

const NONE_SEEN: Damage = { casualties: [], unrecorded: new Set(), isVague: false };

/** The archive's losses, and all that its `records` count and its `versions` lack. */
export async function lossesIn(
  snapshot: Snapshot,
  records: RevisionRecord[],
  versions: Kept[],
  { casualties, unrecorded, isVague, hasLostList }: Damage = NONE_SEEN,
): Promise<Losses> {
  const earlier = await snapshot.losses();
  const lineage = await snapshot.lineage();
  const origins = new Origins(records, lineage);
  const marked = markPartial(records, versions);
  const damaged = records.filter(({ summary }, index) => summary && !marked[index].summary);
  const revisions = new Map(earlier.revisions.map((each) => [each.revision, each]));
  for (const { revision, summary } of damaged)
    revisions.set(revision, { ...revisions.get(revision), revision, summary });
  for (const revision of unrecorded) revisions.set(revision, { revision, unrecorded: true });

  const mention = (name: string, revision: number): Mention =>
    (revisions.get(revision)?.unrecorded ? undefined : origins.of(name, revision)) ?? revision;
  const named = casualties.map(
    ({ name, revision, until }): LostVersion => ({
      origin: mention(name, revision),
      name: nameKey(name),
      ended: Number.isFinite(until) ? (origins.keys.get(until) ?? until) : undefined,
    }),
  );

  const head = marked.at(-1);
  const lastRepair = records.findLast(({ message }) => message === REPAIR_MESSAGE)?.revision ?? 0;
  const anyFrom = (revision: number, origin: Mention = mention("", revision)): LostVersion => ({
    origin,
    ended: head?.summary && revision > lastRepair && !hasLostList ? head.revision : undefined,
  });
  const unnamed = [...unrecorded].map((revision) => anyFrom(revision));
  if (isVague || !accountsFor(damaged, [...versions, ...casualties])) {
    const partial = new Set(marked.flatMap(({ revision, summary }) => (summary ? [] : revision)));
    const isSuspect = (revision: number): boolean =>
      partial.has(origins.nextRecorded(revision)) ||
      (hasLostList === true && origins.nextRecorded(revision) !== revision);
    for (const revision of origins.keys.keys()) if (isSuspect(revision)) unnamed.push(anyFrom(revision));
    // What a merge wrote again stems from another revision than the one that has it.
    for (const [key, origin] of lineage.origins) {
      const revision = Number.parseInt(key, 10);
      if (origin !== "" && isSuspect(revision)) unnamed.push(anyFrom(revision, origin));
    }
  }
  return { versions: distinct([...earlier.versions, ...named, ...unnamed]), revisions: [...revisions.values()] };
}

/** Whether the revisions would have as many versions as they should, with all of these. */
function accountsFor(damaged: RevisionRecord[], lifetimes: Omit<Casualty, "name">[]): boolean {
  const builder = new SummaryBuilder(damaged.map(({ revision }) => revision));
  for (const { revision, until } of damaged.length > 0 ? lifetimes : []) builder.add(revision, until, 0);
  const found = builder.finish();
  return damaged.every(({ revision, summary }) => found.get(revision)?.live === summary?.live);
}

/** Without what a vacuum would have discarded anyway. */
export function lossesAfterVacuum(
  losses: Losses,
  origins: Origins,
  kept: RevisionRecord[],
  purged: Set<string>,
): Losses {
  const revisions = kept.map(({ revision }) => revision);
  const numberOf = (mention: Mention | undefined): number | undefined =>
    typeof mention === "string" ? origins.numbers.get(mention) : mention;
  const purgedKeys = new Set<string | undefined>(losses.versions.length > 0 ? [...purged].map(nameKey) : []);
  const isWanted = ({ origin, name, ended }: LostVersion): boolean => {
    const [from, to] = [numberOf(origin), numberOf(ended)];
    if (purgedKeys.has(name)) return false;
    return from === undefined || to === undefined || revisions[firstAtLeast(revisions, from)] < to || from >= to;
  };
  return {
    versions: losses.versions.filter(isWanted),
    revisions: losses.revisions.filter(({ revision, unrecorded }) => unrecorded || revisions.includes(revision)),
  };
}
