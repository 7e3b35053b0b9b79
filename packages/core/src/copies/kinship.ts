/** What one copy of an archive knows of another's history. */

import { isSettling, keyOf, type Lineage, tagKey } from "../history/lineage.js";
import type { RevisionRecord } from "../history/record.js";
import type { Tags } from "../history/refs.js";
import type { Snapshot } from "../snapshot/snapshot.js";

export interface Kin {
  snapshot: Snapshot;
  records: RevisionRecord[];
  /** The record of each key that has one. */
  byKey: Map<string, RevisionRecord>;
  /** The key of each revision, discarded ones too. */
  keys: Map<number, string>;
  /** The keys of all revisions that it has or had, or has merged. */
  known: Set<string>;
  tags: Tags;
  /** Its tags as `tagKey` gives them, by name. */
  tagKeys: Map<string, string>;
  lineage: Lineage;
}

export async function kinOf(snapshot: Snapshot): Promise<Kin> {
  const [records, tags, lineage] = [await snapshot.records(), await snapshot.tags(), await snapshot.lineage()];
  const { gone } = lineage;
  const byKey = new Map(records.map((record) => [keyOf(record), record]));
  const byRevision = new Map(records.map((record) => [record.revision, record]));
  const keys = new Map([...gone].map(([key, revision]) => [revision, key]));
  for (const [key, { revision }] of byKey) keys.set(revision, key);
  keys.delete(0);
  const tagKeys = new Map<string, string>();
  for (const [tag, revision] of tags) {
    const record = byRevision.get(revision);
    if (record) tagKeys.set(tag, tagKey(tag, record));
  }
  return {
    snapshot,
    records,
    byKey,
    keys,
    known: new Set([...gone.keys(), ...byKey.keys()].filter((key) => !isSettling(key))),
    tags,
    tagKeys,
    lineage,
  };
}

/** A vacuum by zipver 0.1 leaves no keys. Up to a revision that has one number in both, the other copy's stand in. */
export function borrowKeys(kin: Kin, other: Kin): void {
  const shared = kin.records.findLast((record) => other.keys.get(record.revision) === keyOf(record))?.revision ?? 0;
  for (const [revision, key] of other.keys) {
    if (revision > shared || kin.keys.has(revision)) continue;
    kin.keys.set(revision, key);
    if (!isSettling(key)) kin.known.add(key);
  }
}
