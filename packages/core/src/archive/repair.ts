/** The second half of a repair: rebuilding the history around the entries that survive, and writing it out. */

import { endingAfter, endingsByName, newRecord, type RevisionRecord } from "../history/record.js";
import { markComment, parseTombstone } from "../history/tombstone.js";
import type { Lifetime } from "../history/version.js";
import type { Place, Storage } from "../storage/storage.js";
import { damageIn, hasCode, ZvError } from "../support/errors.js";
import type { Job } from "../support/job.js";
import { attributesFor, standardMtime, unixMode } from "../zip/attributes.js";
import { layoutOf } from "../zip/layout.js";
import type { CodePage } from "../zip/names.js";
import { type CentralRecord, encodeCentral, NO_BYTES } from "../zip/records.js";
import { checkVersions } from "./check.js";
import { decodeMark } from "./field.js";
import { entryName } from "./name-index.js";
import { type OutputOptions, writeOutput } from "./output.js";
import { asItIs, markPartial, type Plan, withRevision } from "./plan.js";
import { MIMETYPE, PACK, parseSeriesName, RESERVED } from "./reserved.js";
import { rewrite } from "./rewrite.js";
import { Snapshot } from "./snapshot.js";
import type { StoredVersion } from "./stored-version.js";
import { findSurvivors, type Survivors, withMark } from "./survivors.js";
import { type Problem, problemWith } from "./verify.js";

export interface RepairResult {
  /** How many were saved. */
  revisions: number;
  versions: number;
  /** Everything that is known to be lost. */
  lost: Problem[];
  notices: string[];
}

export async function repair(
  from: Place,
  to: Place,
  codePage: CodePage | undefined,
  options: OutputOptions,
): Promise<RepairResult> {
  const storage = await from.open("read");
  if (!storage) throw new ZvError("ARCHIVE_NOT_FOUND", `${from.name} does not exist.`);
  try {
    return await writeOutput(storage, to, options, async (target, job) => {
      const survivors = await findSurvivors(storage, job);
      const snapshot = await reassemble(storage, survivors, codePage);
      const plan = await planRepair(snapshot, survivors, job);
      await rewrite(snapshot, plan, target, job);
      const notices = survivors.scanned
        ? ["the directory was lost. If the file was cut short, nothing tells what came after the cut."]
        : [];
      return {
        revisions: plan.records.length || snapshot.head,
        versions: plan.versions.length,
        lost: survivors.lost,
        notices,
      };
    });
  } finally {
    await storage.close();
  }
}

/** Reads the old file through a directory that is rebuilt in memory. */
async function reassemble(storage: Storage, survivors: Survivors, codePage: CodePage | undefined): Promise<Snapshot> {
  const state = await storage.stat();
  const load = (records: CentralRecord[]): Promise<Snapshot> => {
    const ending = {
      pieces: records.map(encodeCentral),
      shift: 0,
      home: state.size,
      end: state.size,
      comment: survivors.comment,
      tail: NO_BYTES,
    };
    return Snapshot.load(storage, layoutOf(ending, state), codePage);
  };
  const entries = await withoutUnreadable({ ...survivors, records: withoutRepeats(survivors) }, load);
  const before = await load(entries);
  const stored = (await before.records()).filter(({ revision }) => revision <= before.recorded);
  if (stored.length === 0) return before;

  const endings = endingsByName(stored);
  const recorded = new Set(stored.map(({ revision }) => revision));
  const placed = placeStrays(entries, before, survivors);
  return load(
    placed.map((record, index) => {
      if (before.catalog.names.nameOf[index] < 0) return record;
      const revision = decodeMark(record.extra)?.revision ?? before.catalog.timeline.born[index];
      const ending = endingAfter(endings.get(entryName(record)), revision);
      const old = parseTombstone(record.comment.toString("latin1"));
      // The records are believed before a comment, which is believed only where its revision's record is lost.
      if (
        old &&
        old.revision > revision &&
        !recorded.has(old.revision) &&
        old.revision <= (ending?.[1] ?? before.recorded + 1)
      )
        return record;
      if (old?.revision === 0 && !ending) return record;
      const lifetime: Omit<Lifetime, "revision"> = ending
        ? { until: ending[1], state: ending[2] }
        : { until: 0, state: "live" };
      return { ...record, comment: markComment(record.comment, lifetime) };
    }),
  );
}

/** A name has one version in a revision, but a botched copy or download can repeat a stretch of the file. */
function withoutRepeats({ records, lost }: Survivors): CentralRecord[] {
  const seen = new Map<string, number>();
  return records.filter((record) => {
    const revision = decodeMark(record.extra)?.revision;
    if (!revision) return true;
    const name = entryName(record);
    const first = seen.get(`${revision} ${name}`);
    if (first === undefined) seen.set(`${revision} ${name}`, record.crc32);
    else if (first !== record.crc32) lost.push({ name, revision, reason: "another entry claims to be this version" });
    return first === undefined;
  });
}

/** Leaves out those of zv's own entries that pass their CRC-32 and still make no sense. */
async function withoutUnreadable(
  { records, lost }: Survivors,
  load: (records: CentralRecord[]) => Promise<Snapshot>,
): Promise<CentralRecord[]> {
  const snapshot = await load(records);
  const unreadable = new Set<string>();
  const attempt = async (read: () => Promise<unknown>, names: string[]): Promise<void> => {
    await read().catch((error: unknown) => {
      if (!hasCode(error, "DAMAGED", "LIMIT")) throw error;
      for (const name of names) unreadable.add(name);
      lost.push({ name: null, revision: null, reason: damageIn(error) });
    });
  };
  const { names, series } = snapshot.catalog;
  const own = [...names.reserved.keys()];
  for (const [revision, entry] of series.revisions) await attempt(() => snapshot.record(revision), [names.name(entry)]);
  await attempt(
    snapshot.tags,
    own.filter((name) => parseSeriesName(name)?.series === "tags"),
  );
  await attempt(
    snapshot.history,
    own.filter((name) => name.startsWith(PACK)),
  );
  if (!unreadable.has(`${PACK}index`))
    await attempt(async () => (await snapshot.pack().catch(() => undefined))?.records(), [`${PACK}records`]);
  return records.filter((record) => !unreadable.has(entryName(record)));
}

/**
 * Some entries have no revision in their local header: `mimetype`, and foreign ones whose adoption list is lost. Each
 * belongs to the revision whose record comes next in the file.
 */
function placeStrays(entries: CentralRecord[], { catalog, pending }: Snapshot, { lost }: Survivors): CentralRecord[] {
  const listLost = lost.some(({ name }) => parseSeriesName(name ?? "")?.series === "adopted");
  const records = [...catalog.series.revisions]
    .map(([revision, entry]) => ({ revision, at: entries[entry].offset }))
    .sort((a, b) => a.at - b.at);
  const placed = [...entries];
  for (const index of pending) {
    const record = entries[index];
    const next = records.find(({ at }) => at > record.offset);
    if (!next || !(listLost || entryName(record) === MIMETYPE)) continue;
    const { kind, mode = kind === "directory" ? 0o755 : 0o644 } = catalog.version(index);
    const mark = { flags: 0, revision: next.revision, mode: unixMode(kind, mode), mtimeNs: standardMtime(record) };
    placed[index] = {
      ...withMark(record, mark),
      ...attributesFor(mark.mode, record),
    };
  }
  return placed;
}

async function planRepair(snapshot: Snapshot, { lost, scanned, prefix }: Survivors, job: Job): Promise<Plan> {
  const catalog = await snapshot.history();
  const all = [...catalog.versions()];
  const faults = await checkVersions(
    snapshot,
    all.filter(({ packed }) => packed),
    "everything",
    job,
  );
  for (const [version, { code, reason }] of faults) {
    if (code === "UNSUPPORTED") faults.delete(version);
    else lost.push(problemWith(version, reason));
  }
  const sound = all.filter((version) => !faults.has(version));
  const plan: Plan = { versions: sound.map(asItIs), records: [], tags: new Map(), pack: false, prefix };
  const { numbered } = catalog.timeline;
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
  plan.pack = sound.some(({ packed }) => packed) || (snapshot.hasPack && plan.records.length > 1);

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
