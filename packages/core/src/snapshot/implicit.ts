import { implicitId } from "../history/lineage.js";
import { newRecord, type RevisionRecord, savedAt } from "../history/record.js";
import { toDate } from "../zip/attributes.js";
import type { Catalog } from "./catalog.js";

/**
 * Records for the revisions that other tools made. Each is dated by its newest file, and never before the revision
 * that it follows. `revisions` ascend.
 */
export function implicitRecords(
  catalog: Catalog,
  revisions: number[],
  after: RevisionRecord | undefined,
): RevisionRecord[] {
  if (revisions.length === 0) return [];
  const { timeline, directory, names } = catalog;
  const records = new Map(revisions.map((revision) => [revision, newRecord(revision, new Date(0), "")]));
  // Only the entry with the latest DOS time is decoded in full, since there may be a million.
  const newest = new Map<number, number>();
  for (let entry = 0; entry < directory.count; entry++) {
    if (names.nameOf[entry] < 0) continue;
    const made = records.get(timeline.born[entry]);
    if (made) {
      made.counts.added++;
      const rival = newest.get(made.revision);
      if (rival === undefined || directory.dosTime(entry) >= directory.dosTime(rival)) newest.set(made.revision, entry);
    }
    const state = timeline.state(entry);
    const ended = state === "live" ? undefined : records.get(timeline.until(entry));
    ended?.[state === "deleted" ? "removed" : "superseded"].push(catalog.version(entry).recordedName);
  }

  const summaries = revisions.length === 1 ? undefined : catalog.summaries(revisions);
  let time = after ? Date.parse(savedAt(after)) : Number.NEGATIVE_INFINITY;
  return [...records.values()].map((record) => {
    const entry = newest.get(record.revision);
    if (entry !== undefined) time = Math.max(time, toDate(catalog.version(entry).mtimeNs).getTime());
    const modified = record.superseded.length;
    const summary = summaries?.get(record.revision) ?? catalog.summaryAt(record.revision);
    return {
      ...record,
      id: implicitId(record.revision, summary),
      time: new Date(Number.isFinite(time) ? time : 0).toISOString(),
      counts: { added: Math.max(0, record.counts.added - modified), modified, removed: record.removed.length },
      summary,
    };
  });
}
