/** Repair: finding what survives, putting its history together again, and writing out what is sound. */

import type { Appender } from "../bytes/appender.js";
import { parseSeriesName, RESERVED } from "../format/reserved.js";
import { newRecord, type RevisionRecord } from "../history/record.js";
import { type Problem, problemWith } from "../inspect/verify.js";
import type { Place } from "../places/place.js";
import { type OutputOptions, writeOutput } from "../rewrite/output.js";
import { asItIs, type Kept, markPartial, type Plan, withRevision } from "../rewrite/plan.js";
import { rewrite } from "../rewrite/rewrite.js";
import { damagedVersions, isUnchecked } from "../snapshot/damage.js";
import type { Reading, Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isUnreadable, unlock } from "../snapshot/unlock.js";
import { spareVersions } from "../snapshot/whole-catalog.js";
import { ZvError } from "../support/errors.js";
import type { Job } from "../support/job.js";
import { someNames } from "../support/text.js";
import { reassemble } from "./reassemble.js";
import { findSurvivors, type Survivors } from "./survivors.js";

export interface RepairResult {
  /** How many were saved. */
  revisions: number;
  versions: number;
  /** Everything that is known to be lost. */
  lost: Problem[];
  notices: string[];
}

export async function repair(from: Place, to: Place, reading: Reading, options: OutputOptions): Promise<RepairResult> {
  const reader = await from.open();
  if (!reader) throw new ZvError("ARCHIVE_NOT_FOUND", `${from.name} does not exist.`);
  reader.keepReads?.();
  try {
    const notices: string[] = [];
    const fill = async (appender: Appender, job: Job): Promise<RepairResult> => {
      const survivors = await findSurvivors(reader, job);
      const snapshot = await reassemble(reader, survivors, reading);
      const plan = await planRepair(snapshot, survivors, job, notices);
      await rewrite(snapshot, plan, appender, job);
      if (survivors.scanned)
        notices.push("the directory was lost. If the file was cut short, nothing tells what came after the cut.");
      return {
        revisions: plan.records.length || snapshot.head,
        versions: plan.versions.length,
        // A file may have two directories, and a stretch of it may be repeated.
        lost: [...new Map(survivors.lost.map((problem) => [JSON.stringify(problem), problem])).values()],
        notices,
      };
    };
    return await writeOutput(reader, to, options, fill, (message) => notices.push(message));
  } finally {
    await reader.close();
  }
}

async function planRepair(
  snapshot: Snapshot,
  { lost, scanned, prefix }: Survivors,
  job: Job,
  notices: string[],
): Promise<Plan> {
  const catalog = await snapshot.history();
  const all = [...catalog.versions()];
  const unread = all.filter((version) => version.packed || version.encrypted || isUnreadable(snapshot, version));
  await unlock(snapshot, unread);
  const faults = await damagedVersions(snapshot, unread, "sums", job);
  const unchecked: string[] = [];
  for (const [version, fault] of faults) {
    if (!isUnchecked(fault)) lost.push(problemWith(version, fault.reason));
    else if (faults.delete(version)) unchecked.push(version.listedName);
  }
  if (unchecked.length > 0)
    notices.push(
      `${someNames(unchecked)} could not be checked, for want of a password or a method, and may be damaged.`,
    );
  const sound = all.filter((version) => !faults.has(version));
  const [{ numbered }, latest] = [catalog.timeline, snapshot.catalog.timeline.head];
  const spares = new Set((await spareVersions(snapshot)).map(({ name, revision }) => `${revision} ${name}`));
  const versions = sound.map((version): Kept => {
    if (!spares.has(`${version.revision} ${version.name}`) || !version.packed || version.until <= latest)
      return asItIs(version);
    // A standalone pack has a spare of this live version, so it is not lost after all.
    const found = lost.findIndex(
      ({ name, revision }) => name === version.recordedName && (revision ?? version.revision) === version.revision,
    );
    if (found >= 0) lost.splice(found, 1);
    return { ...asItIs(version), until: Number.POSITIVE_INFINITY, state: "live" };
  });
  const plan: Plan = {
    versions,
    records: [],
    tags: new Map(),
    pack: false,
    afresh: true,
    settings: await snapshot.settings(),
    prefix,
  };
  if (numbered === 0) return plan;

  const claimed = await claimedRecords(snapshot, lost, scanned);
  plan.records = markPartial(claimed, plan.versions);
  for (const [index, { revision, summary }] of plan.records.entries()) {
    if (summary || (revision <= snapshot.recorded && !claimed[index].summary)) continue;
    lost.push({
      name: null,
      revision,
      reason: `revision ${revision} is not whole; its remaining files can be read by name`,
    });
  }
  const revisions = new Set(plan.records.map(({ revision }) => revision));
  for (const [tag, revision] of await snapshot.tags()) {
    if (revisions.has(revision)) plan.tags.set(tag, revision);
    else lost.push({ name: null, revision, reason: `the tag "${tag}" named revision ${revision}, which is lost` });
  }
  plan.pack =
    sound.some(({ packed }) => packed) ||
    (snapshot.hasPack && plan.records.length > (plan.settings.pack.standalone ? 0 : 1));

  const head = plan.records.at(-1);
  if (head?.summary) return plan;
  // The latest revision must be whole, so a new one holds the newest version that is left of each file.
  const newest = new Map<string, StoredVersion>();
  for (const version of sound)
    if (version.revision >= (newest.get(version.name)?.revision ?? 0)) newest.set(version.name, version);
  const fallbacks = [...newest.values()].filter(({ state }) => state === "superseded");
  return withRevision(
    plan,
    Math.max(head?.revision ?? 0, numbered) + 1,
    fallbacks,
    "Repair: the newest files that could be saved",
  );
}

/** The records that survive, and a stand-in for each that does not. */
async function claimedRecords(snapshot: Snapshot, lost: Problem[], scanned: boolean): Promise<RevisionRecord[]> {
  const { numbered, head } = snapshot.catalog.timeline;
  // Entries that are gone look like a deletion by another tool, which here is not a revision.
  const records = (await snapshot.records()).filter(({ revision }) => revision <= head);
  const known = new Set(records.map(({ revision }) => revision));
  const lostFiles = lost.filter(({ name }) => name !== null && !name.startsWith(RESERVED));
  for (const { name } of lost) {
    const parsed = parseSeriesName(name ?? "");
    if (parsed?.series !== "revisions" || known.has(parsed.number) || parsed.number > numbered) continue;
    known.add(parsed.number);
    const time = records.findLast(({ revision }) => revision < parsed.number)?.time ?? records[0]?.time;
    const summary = (await snapshot.history()).summaryAt(parsed.number);
    records.push({ ...newRecord(parsed.number, new Date(time ?? 0), ""), summary });
  }
  // Without its record, a revision is known to be whole only if the directory survives and no file was lost.
  const inDoubt = (revision: number): boolean =>
    (scanned || lostFiles.length > 0) && revision <= numbered && (revision > snapshot.recorded || !known.has(revision));
  return records
    .map((record) => (inDoubt(record.revision) ? { ...record, summary: undefined } : record))
    .sort((a, b) => a.revision - b.revision);
}
