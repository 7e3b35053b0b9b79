/** What one copy of an archive knows of another's history. */

import { keyOf, tagKey } from "../history/lineage.js";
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
  formerTags: Set<string>;
}

export async function kinOf(snapshot: Snapshot): Promise<Kin> {
  const [records, tags, { gone, tags: formerTags }] = [
    await snapshot.records(),
    await snapshot.tags(),
    await snapshot.lineage(),
  ];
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
    known: new Set([...gone.keys(), ...byKey.keys()]),
    tags,
    tagKeys,
    formerTags,
  };
}
