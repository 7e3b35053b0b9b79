/** The tags after a merge. One that the other copy has moved or removed follows, and in a clash this copy's stays. */

import type { Draft } from "../commit/draft.js";
import { keyOf } from "../history/lineage.js";
import { type RevisionRecord, sameSummary } from "../history/record.js";
import { quote } from "../support/errors.js";
import type { Kin } from "./kinship.js";

/** `replayed` has the records that the merge adds. */
export function mergeTags(draft: Draft, ours: Kin, theirs: Kin, replayed: RevisionRecord[]): void {
  const { notices, lineage } = draft;
  const other = theirs.snapshot.name;
  const tags = new Map(ours.tags);
  const here = new Map([...ours.byKey, ...replayed.map((record) => [keyOf(record), record] as const)]);
  const hasLeft = (key: string): boolean => theirs.lineage.tags.has(key) && !ours.lineage.tags.has(key);

  for (const [tag, key] of ours.tagKeys) {
    if (theirs.tags.has(tag) || !hasLeft(key)) continue;
    tags.delete(tag);
    notices.note({ code: "TAG_REMOVED", message: `the tag ${quote(tag)} is removed, as it was in ${other}.`, tag });
  }
  for (const [tag, key] of theirs.tagKeys) {
    const own = ours.tagKeys.get(tag);
    if (own === key || (ours.lineage.tags.has(key) && !theirs.lineage.tags.has(key))) continue;
    const revisionKey = key.slice(tag.length + 1);
    const [record, original] = [here.get(revisionKey), theirs.byKey.get(revisionKey)];
    if (!record) {
      notices.warn({
        code: "TAG_LEFT_OUT",
        message: `the tag ${quote(tag)} of ${other} is left out: its revision is no longer here.`,
        tag,
      });
      lineage.tags.add(key);
    } else if (original && !original.summary && !ours.byKey.has(revisionKey)) {
      notices.warn({
        code: "TAG_LEFT_OUT",
        message: `the tag ${quote(tag)} of ${other} is left out: its revision has lost files there.`,
        tag,
      });
    } else if (own !== undefined && !hasLeft(own)) {
      notices.warn({
        code: "TAG_CLASH",
        message: `the tag ${quote(tag)} clashes. It stays on revision ${ours.tags.get(tag)}, and ${other} has it on what is revision ${record.revision} here.`,
        tag,
        revision: record.revision,
      });
      lineage.tags.add(key);
    } else {
      tags.set(tag, record.revision);
      if (record.summary && original?.summary && !sameSummary(record.summary, original.summary))
        notices.warn({
          code: "TAG_DIFFERS",
          message: `the tag ${quote(tag)} names revision ${record.revision}, which an earlier merge gave other files here than in ${other}.`,
          tag,
          revision: record.revision,
        });
    }
  }
  for (const key of theirs.lineage.tags) lineage.tags.add(key);
  for (const key of ours.lineage.tags) lineage.tags.delete(key);
  if (tags.size !== ours.tags.size || [...tags].some(([tag, revision]) => ours.tags.get(tag) !== revision))
    draft.tags = tags;
}
