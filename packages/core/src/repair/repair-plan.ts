/** What a repair writes: all that is sound, a list of what is not, and a latest revision that is whole. */

import { INDEX_NAME, parseSeriesName, RECORDS_NAME, RESERVED } from "../format/reserved.js";
import { joined, noLineage, originKey, settlingRecord } from "../history/lineage.js";
import { NO_LOSSES, REPAIR_MESSAGE } from "../history/losses.js";
import { Origins } from "../history/origins.js";
import { type Ending, endingAfter, endingsByName, newRecord, type RevisionRecord } from "../history/record.js";
import { type Problem, problemWith } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import type { Notices } from "../operation/notices.js";
import { type Casualty, lossesIn } from "../rewrite/losses.js";
import { asItIs, type Kept, markPartial, type Plan, withRevision } from "../rewrite/plan.js";
import type { Catalog } from "../snapshot/catalog.js";
import { damagedVersions, isUnchecked } from "../snapshot/damage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isOpaque, unlock } from "../snapshot/unlock.js";
import { spareVersions } from "../snapshot/whole-catalog.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import { ENDS_EARLY, type Survivors } from "./survivors.js";

/** More revisions than this without a record are rather a corrupt number than a loss. */
const MOST_UNRECORDED = 1_000_000;

/** It adds what it finds to `lost`. Unless it `isFinal`, the latest revision and the tags wait for what may come back. */
export async function planRepair(
  snapshot: Snapshot,
  survivors: Survivors,
  job: Job,
  notices: Notices,
  isFinal = true,
): Promise<Plan> {
  const { lost, scanned, prefix, hadParity } = survivors;
  if (lost.length === 0 && survivors.blank > longestDirectory(snapshot, survivors))
    lost.push({ name: null, revision: null, reason: ENDS_EARLY });
  const catalog = await snapshot.history();
  const { sound, rotten } = await checkRest(snapshot, catalog, lost, job, notices);
  const versions = await withSpares(snapshot, sound, lost);
  const [settings, lineage] = [await snapshot.settings(), await snapshot.lineage()];
  const plan: Plan = {
    versions,
    records: [],
    tags: new Map(),
    lineage,
    losses: NO_LOSSES,
    pack: false,
    afresh: true,
    settings,
    protection: await snapshot.protection(),
    countsAsPack: hadParity,
    prefix,
  };
  const { numbered } = catalog.timeline;
  if (numbered === 0) return plan;

  const { claimed, unrecorded } = await claimedRecords(snapshot, lost, scanned);
  const endings = endingsByName(claimed);
  // The number of a revision that has left nothing sound will go to another.
  const casualties = casualtiesOf(lost, rotten, catalog, endings).filter(({ revision }) => revision <= numbered);
  plan.losses = await lossesIn(snapshot, claimed, versions, {
    casualties,
    unrecorded,
    isVague: lost.some(isVague),
    hasLostList: lost.some(isListOfLosses),
  });
  plan.records = markPartial(claimed, versions);
  for (const [index, { revision, summary }] of plan.records.entries()) {
    if (summary || (revision <= snapshot.recorded && !claimed[index].summary)) continue;
    const reason = `revision ${revision} is not whole; its remaining files can be read by name`;
    lost.push({ name: null, revision, reason });
  }
  const revisions = new Set(plan.records.map(({ revision }) => revision));
  for (const [tag, revision] of await snapshot.tags()) {
    if (revisions.has(revision) || !isFinal) plan.tags.set(tag, revision);
    else lost.push({ name: null, revision, reason: `the tag "${tag}" named revision ${revision}, which is lost` });
  }
  plan.pack =
    sound.some(({ packed }) => packed) ||
    (snapshot.hasPack && plan.records.length > (settings.pack.standalone ? 0 : 1));
  const head = plan.records.at(-1);
  if (head?.summary || !isFinal) return plan;

  // The latest revision must be whole, so a new one holds the newest version that is left of each live file.
  const newest = new Map<string, StoredVersion>();
  for (const version of sound)
    if (version.revision >= (newest.get(version.name)?.revision ?? 0)) newest.set(version.name, version);
  const isDeleted = ({ name, recordedName, until }: StoredVersion): boolean => {
    const [, revision = 0, state] = endings.get(recordedName)?.at(-1) ?? [];
    const cameBack = casualties.some((each) => each.name === name && each.revision > revision);
    return (
      catalog.versionsOf(name).at(-1)?.state === "deleted" || (state === "deleted" && revision > until && !cameBack)
    );
  };
  const fallbacks = [...newest.values()].filter((version) => version.state === "superseded" && !isDeleted(version));
  // It changes nothing of its own accord, so no merge takes it for an edit.
  const record = { ...settlingRecord(REPAIR_MESSAGE), revision: Math.max(head?.revision ?? 0, numbered) + 1 };
  const known = new Origins(plan.records, lineage);
  const origins = new Map(
    fallbacks.map(({ name, revision }) => [originKey(record.revision, name), known.of(name, revision) ?? ""]),
  );
  return withRevision({ ...plan, lineage: joined([lineage, { ...noLineage(), origins }]) }, record, fallbacks);
}

/** The rebuilt directory lacks block tables, other tools' fields, and the records of parity. */
function longestDirectory({ layout: { directory, state }, catalog }: Snapshot, { hadParity }: Survivors): number {
  const foreign = [...catalog.versions()].filter((version) => version.foreign).length;
  const parity = hadParity ? 128 * Math.ceil(state.size / (2 << 20)) : 0;
  return directory.bytes.length + 128 + 16 * Math.floor(state.size / (1 << 20)) + 64 * foreign + parity;
}

/** Checks the versions that could not be checked as entries: those in the pack, and those that need a password. */
async function checkRest(
  snapshot: Snapshot,
  catalog: Catalog,
  lost: Problem[],
  job: Job,
  notices: Notices,
): Promise<{ sound: StoredVersion[]; rotten: StoredVersion[] }> {
  const all = [...catalog.versions()];
  const unread = all.filter((version) => version.packed || isOpaque(version));
  await unlock(snapshot, unread);
  const faults = await damagedVersions(snapshot, unread, "sums", job);
  const unchecked: string[] = [];
  for (const [version, fault] of faults) {
    if (!isUnchecked(fault)) lost.push(problemWith(version, fault.reason));
    else if (faults.delete(version)) unchecked.push(version.listedName);
  }
  notices.warn(uncheckedNotice(unchecked));
  return { sound: all.filter((version) => !faults.has(version)), rotten: [...faults.keys()] };
}

export function uncheckedNotice(names: string[]): Notice | undefined {
  if (names.length === 0) return undefined;
  const message = `${someNames(names)} could not be checked, for want of a password or a method, and may be damaged.`;
  return { code: "UNCHECKED", message, names };
}

/** A live version of which a standalone pack has a spare is not lost after all. */
async function withSpares(snapshot: Snapshot, sound: StoredVersion[], lost: Problem[]): Promise<Kept[]> {
  const latest = snapshot.catalog.timeline.head;
  const spares = new Set((await spareVersions(snapshot)).map(({ name, revision }) => `${revision} ${name}`));
  return sound.map((version): Kept => {
    if (!spares.has(`${version.revision} ${version.name}`) || !version.packed || version.until <= latest)
      return asItIs(version);
    const found = lost.findIndex(
      ({ name, revision }) => name === version.recordedName && (revision ?? version.revision) === version.revision,
    );
    if (found >= 0) lost.splice(found, 1);
    return { ...asItIs(version), until: Number.POSITIVE_INFINITY, state: "live" };
  });
}

/** The lost versions whose names and revisions are known. */
function casualtiesOf(
  lost: Problem[],
  rotten: StoredVersion[],
  catalog: Catalog,
  endings: Map<string, Ending[]>,
): Casualty[] {
  const entries = lost.flatMap(({ name, revision }): Casualty[] => {
    if (name === null || revision === null || name.startsWith(RESERVED)) return [];
    const versions = catalog.versionsOf(name);
    if (versions.some((version) => version.revision === revision)) return [];
    const ends = [
      endingAfter(endings.get(name), revision)?.[1],
      versions.find((each) => each.revision > revision)?.revision,
    ];
    return [{ name: catalog.names.plain(name), revision, until: Math.min(...ends.filter((end) => end !== undefined)) }];
  });
  return [...entries, ...rotten];
}

/** Whether a loss may have taken versions, or the knowledge of earlier losses, with it. */
function isVague(problem: Problem): boolean {
  const { name } = problem;
  return name === null || [INDEX_NAME, RECORDS_NAME].includes(name) || isListOfLosses(problem);
}

function isListOfLosses({ name }: Problem): boolean {
  return parseSeriesName(name ?? "")?.series === "losses";
}

/** The records that survive, a stand-in for each that is known to be lost, and the numbers of all that are. */
async function claimedRecords(
  snapshot: Snapshot,
  lost: Problem[],
  scanned: boolean,
): Promise<{ claimed: RevisionRecord[]; unrecorded: Set<number> }> {
  const { numbered, head } = snapshot.catalog.timeline;
  // Entries that are gone look like a deletion by another tool, which here is not a revision.
  const records = (await snapshot.records()).filter(({ revision }) => revision <= head);
  const known = new Set(records.map(({ revision }) => revision));
  const unrecorded = new Set([...known].filter((revision) => revision > snapshot.recorded && revision <= numbered));
  const lostFiles = lost.filter(({ name }) => name !== null && !name.startsWith(RESERVED));
  for (const { name } of lost) {
    const parsed = parseSeriesName(name ?? "");
    if (parsed?.series !== "revisions" || known.has(parsed.number) || parsed.number > numbered) continue;
    known.add(parsed.number);
    unrecorded.add(parsed.number);
    const time = records.findLast(({ revision }) => revision < parsed.number)?.time ?? records[0]?.time;
    const summary = (await snapshot.history()).summaryAt(parsed.number);
    records.push({ ...newRecord(parsed.number, new Date(time ?? 0), ""), summary });
  }
  if (lost.some(isVague) && numbered - known.size <= MOST_UNRECORDED) {
    const discarded = new Set((await snapshot.lineage()).gone.values());
    for (let revision = 1; revision <= numbered; revision++)
      if (!known.has(revision) && !discarded.has(revision)) unrecorded.add(revision);
  }
  // Without its record, a revision is known to be whole only if the directory survives and no file was lost.
  const inDoubt = (revision: number): boolean => (scanned || lostFiles.length > 0) && unrecorded.has(revision);
  const claimed = records
    .map((record) => (inDoubt(record.revision) ? { ...record, summary: undefined } : record))
    .sort((a, b) => a.revision - b.revision);
  return { claimed, unrecorded };
}
