/** Giving the entries that survive their revisions and tombstones again. */

import { toText } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { spliced } from "../bytes/spliced.js";
import { decodeMark } from "../format/field.js";
import { defaultMode, withMark } from "../format/headers.js";
import {
  INDEX_NAME,
  isPackPart,
  MIMETYPE,
  parseSeriesName,
  RECORDS_NAME,
  RESERVED,
  SETTINGS_NAME,
  type Series,
  SPARES_NAME,
} from "../format/reserved.js";
import { endingAfter, endingsByName, LAST_REVISION } from "../history/record.js";
import { markComment, parseTombstone } from "../history/tombstone.js";
import type { Lifetime } from "../history/version.js";
import type { Problem } from "../inspect/verify.js";
import { entryName } from "../snapshot/name-index.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import { damageIn, hasCode } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { attributesFor, standardMtime, unixMode } from "../zip/attributes.js";
import { layoutOf, NO_TRAILER } from "../zip/layout.js";
import { type CentralRecord, encodeCentral, NO_BYTES } from "../zip/records.js";
import { chooseReadings } from "./disputes.js";
import type { Survivor } from "./examine.js";
import type { Survivors } from "./survivors.js";

/** Reads what survives of the old file as an archive, with a directory that is rebuilt in memory. */
export async function reassemble(file: ByteReader, survivors: Survivors, reading: Reading): Promise<Snapshot> {
  const chosen = await chooseReadings(survivors, (entries, lost) =>
    assemble(file, entries, { ...survivors, lost }, reading),
  );
  return assemble(file, chosen, survivors, reading);
}

async function assemble(
  file: ByteReader,
  chosen: Survivor[],
  { prefix, comment, lost }: Survivors,
  reading: Reading,
): Promise<Snapshot> {
  const reader = spliced(file, [{ start: 0, length: prefix }, ...chosen.flatMap(({ pieces }) => pieces)]);
  const state = await reader.stat();
  const load = (records: CentralRecord[]): Promise<Snapshot> => {
    const pieces = records.map(encodeCentral);
    const trailer = { ...NO_TRAILER, pieces, home: state.size, end: state.size, comment };
    return Snapshot.load(reader, layoutOf(trailer, state), reading);
  };
  let end = prefix;
  const laidOut = chosen.map(({ record, pieces }) => {
    const offset = end;
    end += sum(pieces, ({ length }) => length);
    return { ...record, offset };
  });
  const entries = await withoutUnreadable(believable(laidOut, lost), lost, load);
  const before = await load(entries);
  const stored = (await before.records()).filter(({ revision }) => revision <= before.recorded);
  if (stored.length === 0) return before;

  const endings = endingsByName(stored);
  const recorded = new Set(stored.map(({ revision }) => revision));
  const placed = placeStrays(entries, before, lost);
  const marked = placed.map((record, index) => {
    if (before.catalog.names.nameOf[index] < 0) return record;
    const revision = decodeMark(record.extra)?.revision ?? before.catalog.timeline.born[index];
    const ending = endingAfter(endings.get(entryName(record)), revision);
    const old = parseTombstone(toText(record.comment, "latin1"));
    // The records are believed before a comment, which is believed only where its revision's record is lost.
    const latest = ending?.[1] ?? before.recorded + 1;
    if (old && old.revision > revision && !recorded.has(old.revision) && old.revision <= latest) return record;
    if (old?.revision === 0 && !ending) return record;
    const lifetime: Omit<Lifetime, "revision"> = ending
      ? { until: ending[1], state: ending[2] }
      : { until: 0, state: "live" };
    const isGarbled = !old && resembles(record.comment, markComment(NO_BYTES, lifetime));
    return { ...record, comment: markComment(isGarbled ? NO_BYTES : record.comment, lifetime) };
  });
  return load(believable(marked, lost));
}

/** Whether a comment is this tombstone with a byte or two changed, and not the entry's own. */
function resembles(comment: Uint8Array, tombstone: Uint8Array): boolean {
  return comment.length === tombstone.length && comment.filter((byte, at) => byte !== tombstone[at]).length <= 2;
}

/**
 * No checksum covers an entry's revision. And a name has one version in a revision, but a botched copy or download can
 * repeat a stretch of the file.
 */
function believable(records: CentralRecord[], lost: Problem[]): CentralRecord[] {
  const seen = new Map<string, number>();
  return records.filter((record) => {
    const revision = decodeMark(record.extra)?.revision;
    if (!revision) return true;
    const name = entryName(record);
    if (revision >= LAST_REVISION && !name.startsWith(RESERVED)) {
      lost.push({ name, revision: null, reason: "its revision number is corrupt" });
      return false;
    }
    const first = seen.get(`${revision} ${name}`);
    if (first === undefined) seen.set(`${revision} ${name}`, record.crc32);
    else if (first !== record.crc32) lost.push({ name, revision, reason: "another entry claims to be this version" });
    return first === undefined;
  });
}

/** Leaves out those of zv's own entries that pass their CRC-32 and still make no sense. */
async function withoutUnreadable(
  records: CentralRecord[],
  lost: Problem[],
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
  const { missingFromPack } = snapshot;
  if (missingFromPack && !lost.some(({ name }) => name === missingFromPack)) {
    lost.push({ name: missingFromPack, revision: null, reason: "it is missing, and old revisions with it" });
  }
  const { names, series } = snapshot.catalog;
  const own = [...names.reserved.keys()];
  for (const [revision, entry] of series.revisions) await attempt(() => snapshot.record(revision), [names.name(entry)]);
  const namesIn = (wanted: Series): string[] => own.filter((name) => parseSeriesName(name)?.series === wanted);
  await attempt(snapshot.tags, namesIn("tags"));
  await attempt(snapshot.settings, [SETTINGS_NAME]);
  await attempt(snapshot.lineage, namesIn("lineage"));
  await attempt(snapshot.protection, namesIn("protection"));
  if (series.losses.size > 0) await attempt(snapshot.losses, namesIn("losses"));
  await attempt(async () => (await snapshot.pack().catch(() => undefined))?.spares(), [SPARES_NAME]);
  await attempt(snapshot.pack, own.filter(isPackPart));
  if (!unreadable.has(INDEX_NAME))
    await attempt(async () => (await snapshot.pack().catch(() => undefined))?.records(), [RECORDS_NAME]);
  return records.filter((record) => !unreadable.has(entryName(record)));
}

/**
 * Some entries have no revision in their local header: `mimetype`, those in which it is zeroed, and foreign ones whose
 * adoption list is lost. Each belongs to the revision whose record comes next in the file, or to a later one if names
 * have repeated on the way.
 */
function placeStrays(entries: CentralRecord[], { catalog, adoption }: Snapshot, lost: Problem[]): CentralRecord[] {
  const listLost = adoption.fault || lost.some(({ name }) => parseSeriesName(name ?? "")?.series === "adopted");
  const records = [...catalog.series.revisions]
    .map(([revision, entry]) => ({ revision, at: entries[entry].offset }))
    .sort((a, b) => a.at - b.at);
  const placed = [...entries];
  let run = { record: 0, revision: 0, names: new Set<string>() };
  for (const index of adoption.pending) {
    const record = entries[index];
    const next = records.find(({ at }) => at > record.offset);
    if (!next || !(listLost || entryName(record) === MIMETYPE || decodeMark(record.extra))) continue;
    const { name, kind, mode = defaultMode(kind) } = catalog.version(index);
    if (run.record !== next.revision) run = { record: next.revision, revision: next.revision, names: new Set() };
    if (run.names.has(name)) run = { ...run, revision: run.revision + 1, names: new Set() };
    run.names.add(name);
    // Where records are lost too, the next one may be that of the revision which replaced this entry.
    const successor = catalog.versionsOf(name).find((each) => !each.foreign && each.record.offset > record.offset);
    const revision = Math.max(1, Math.min(run.revision, (successor?.revision ?? Number.POSITIVE_INFINITY) - 1));
    const mark = { flags: 0, revision, mode: unixMode(kind, mode), mtimeNs: standardMtime(record) };
    placed[index] = {
      ...withMark(record, mark),
      ...attributesFor(mark.mode, record),
    };
  }
  return placed;
}
