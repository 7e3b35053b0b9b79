/** What one copy of an archive knows of another's history. */

import { isSettling, joined, keyOf, type Lineage, noLineage, tagKey } from "../history/lineage.js";
import { type Losses, unrecordedIn } from "../history/losses.js";
import { Origins } from "../history/origins.js";
import type { RevisionRecord, Tags } from "../history/record.js";
import { covers } from "../history/version.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";

interface History {
  snapshot: Snapshot;
  catalog: Catalog;
  records: RevisionRecord[];
  tags: Tags;
  lineage: Lineage;
  losses: Losses;
}

export interface Kin extends History {
  /** The record of each key that has one. */
  byKey: Map<string, RevisionRecord>;
  origins: Origins;
  /** The keys of all revisions that it has or had, or has merged. */
  known: Set<string>;
  /** Its tags as `tagKey` gives them, by name. */
  tagKeys: Map<string, string>;
}

export async function kinOf(snapshot: Snapshot): Promise<Kin> {
  return kinFrom({
    snapshot,
    catalog: await snapshot.history(),
    records: await snapshot.records(),
    tags: await snapshot.tags(),
    lineage: await snapshot.lineage(),
    losses: await snapshot.losses(),
  });
}

function kinFrom(history: History): Kin {
  const { records, tags, lineage } = history;
  const byKey = new Map(records.map((record) => [keyOf(record), record]));
  const byRevision = new Map(records.map((record) => [record.revision, record]));
  const tagKeys = new Map<string, string>();
  for (const [tag, revision] of tags) {
    const record = byRevision.get(revision);
    if (record) tagKeys.set(tag, tagKey(tag, record));
  }
  const known = new Set([...lineage.gone.keys(), ...byKey.keys()].filter((key) => !isSettling(key)));
  return { ...history, byKey, origins: new Origins(records, lineage), known, tagKeys };
}

/** Two copies, each with the records and keys that it has lost and the other can supply. */
export function related(a: Kin, b: Kin): [Kin, Kin] {
  const pair: [Kin, Kin] = [withRecordsOf(a, b), withRecordsOf(b, a)];
  borrowKeys(pair[0], pair[1]);
  borrowKeys(pair[1], pair[0]);
  return pair;
}

/** The last revision that has one number in both, or 0. */
function lastShared(kin: Kin, other: Kin): number {
  return kin.records.findLast((record) => other.origins.keys.get(record.revision) === keyOf(record))?.revision ?? 0;
}

/** A vacuum in format 1.0.0 leaves no keys. As far as both copies number alike, the other's stand in. */
function borrowKeys(kin: Kin, other: Kin): void {
  const shared = lastShared(kin, other);
  for (const [revision, key] of other.origins.keys) {
    if (revision > shared || kin.origins.keys.has(revision)) continue;
    kin.origins.learn(revision, key);
    if (!isSettling(key)) kin.known.add(key);
  }
}

/** A lost record is the other's of that number, if the copies agree around it and on all that is left of its changes. */
function withRecordsOf(kin: Kin, other: Kin): Kin {
  const [wanted, lacking] = [kin, other].map(({ losses }) => new Set(unrecordedIn(losses)));
  if (wanted.size === 0) return kin;
  const damagedThere = new Set(other.losses.revisions.map(({ revision }) => revision));
  for (const version of kin.catalog.versions()) {
    const theirsAt = (revision: number): StoredVersion | undefined =>
      other.catalog.versionsOf(version.name).find((each) => covers(each, revision));
    // What the other has lost to damage too is no disagreement.
    const isLostThere = (): boolean => damagedThere.has(version.revision) && !theirsAt(version.revision);
    if (wanted.has(version.revision) && theirsAt(version.revision)?.crc32 !== version.crc32 && !isLostThere())
      wanted.delete(version.revision);
    if (wanted.has(version.until) && version.state === "deleted" && theirsAt(version.until))
      wanted.delete(version.until);
  }
  const shared = lastShared(kin, other);
  const records = new Map(kin.records.map((record) => [record.revision, record]));
  const found = new Set<number>();
  const standIns = new Map<string, number>();
  for (const record of other.records) {
    const { revision } = record;
    const follows =
      found.has(revision - 1) || kin.origins.keys.get(revision - 1) === other.origins.keys.get(revision - 1);
    if (!wanted.has(revision) || lacking.has(revision) || kin.known.has(keyOf(record))) continue;
    if (revision > shared && (!follows || isSettling(keyOf(record)))) continue;
    const standIn = records.get(revision);
    if (standIn) standIns.set(keyOf(standIn), 0);
    records.set(revision, { ...record, summary: standIn?.summary });
    found.add(revision);
  }
  return kinFrom({
    ...kin,
    records: [...records.values()].sort((a, b) => a.revision - b.revision),
    lineage: joined([kin.lineage, { ...noLineage(), gone: standIns }]),
    losses: {
      ...kin.losses,
      revisions: kin.losses.revisions.map((each) => (found.has(each.revision) ? { revision: each.revision } : each)),
    },
  });
}
