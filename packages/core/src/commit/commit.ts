/** The one way in which an archive grows. */

import { joined } from "../bytes/put.js";
import { withHint } from "../format/field.js";
import { type Series, seriesName } from "../format/reserved.js";
import { SKEW_MS } from "../history/clock.js";
import { givenTime } from "../history/dates.js";
import { encodeLineage, isEmpty, withFormerTags } from "../history/lineage.js";
import { encodeLosses } from "../history/losses.js";
import { newRecord, type RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import type { Lifetime, State } from "../history/version.js";
import { encodeAdoption, nextAdoption } from "../snapshot/adoption.js";
import { encodeTags } from "../snapshot/entry-table.js";
import { entryName, fingerprint } from "../snapshot/name-index.js";
import { type Confirm, type Consent, withConsent } from "../support/consent.js";
import { invalidArgument } from "../support/errors.js";
import { Notices, type Warn } from "../support/notices.js";
import { someNames } from "../support/text.js";
import type { Trailer } from "../zip/layout.js";
import { isEncrypted } from "../zip/methods.js";
import { readRange } from "../zip/read-entry.js";
import { decodeCentral, withComment, withOffset } from "../zip/records.js";
import type { Changes } from "./change-set.js";
import { hasEncrypted, inTheClear } from "./clear.js";
import type { Connection, Retrying, WriteOptions } from "./connection.js";
import { Conventions } from "./conventions.js";
import { documentDoubt, isDocument } from "./documents.js";
import { Draft } from "./draft.js";
import { EntryWriter } from "./entry-writer.js";
import { type Upkeep, upkeepAfter } from "./upkeep.js";

export interface CommitOptions extends WriteOptions {
  message?: string;
  /** 0 stores, and 9 compresses hardest. */
  level?: number;
  /** The revision's time, in place of now: a `Date`, or text such as `2024-03-01T14:00`. */
  date?: Date | string;
  /** Is asked before a step that is probably a mistake. Without it, the step is taken, with a warning. */
  confirm?: Confirm<string>;
}

export interface Skipped {
  name: string;
  reason: string;
}

export interface CommitResult extends Changes {
  /** Null if nothing changed. */
  revision: number | null;
  skipped: Skipped[];
  notices: string[];
}

type Outcome = Omit<CommitResult, "skipped" | "notices">;

/** Lets `build` fill a draft, and commits it whole or not at all. */
export async function commit(
  connection: Connection,
  options: CommitOptions & Retrying,
  build: (draft: Draft) => Promise<void>,
  warn: Warn = connection.warn,
): Promise<CommitResult> {
  const { message = "" } = options;
  if (typeof message !== "string") throw invalidArgument("the message must be a string.");
  const date = options.date === undefined || options.date === null ? undefined : checkDate(options.date);
  const attempt = async (consent: Consent<string>): Promise<CommitResult> => {
    const notices = new Notices();
    let outcome!: Outcome;
    let upkeep: Upkeep | undefined;
    await connection.write(options, notices, ({ snapshot, job, append }) =>
      append(async (appender) => {
        [outcome, upkeep] = [{ revision: null, added: [], modified: [], removed: [] }, undefined];
        const writer = new EntryWriter(
          appender,
          snapshot.layout.shift,
          new Conventions(snapshot.catalog, snapshot.name),
        );
        const draft = new Draft(snapshot, job, writer, { level: options.level, notices, consent });
        [draft.message, draft.date] = [message, date];
        if (connection.place.paths && !snapshot.isZvs && isDocument(snapshot))
          draft.doubt(documentDoubt(snapshot.name));
        await build(draft);
        job.check();
        upkeep = await upkeepAfter(draft);
        checkEncryption(draft);
        if (draft.sequence) return writeTrailer(draft, draft.sequence.records);
        if (draft.changes.isEmpty && draft.derived.length === 0 && !draft.evenIfEmpty) {
          const hasNews = draft.tags || draft.losses || !isEmpty(draft.lineage) || snapshot.layout.state.size === 0;
          return hasNews ? writeTrailer(draft, []) : undefined;
        }
        outcome = { revision: draft.revision, ...draft.changes.changes() };
        checkClock(draft);
        return writeTrailer(draft, [recordOf(draft, outcome)]);
      }),
    );
    if (upkeep) await connection.packAfterCommit(upkeep === "if free" ? { ...options, wait: 0 } : options, notices);
    return { ...outcome, skipped: [], notices: notices.publish(warn) };
  };
  return withConsent(options, (consent: Consent<string>) => connection.beforeClosing(attempt(consent)));
}

function checkDate(date: Date | string): Date {
  const time = givenTime(date);
  if (time) return time;
  throw invalidArgument(`"${date}" is not a time. Write it as 2024-03-01, 2024-03-01T14:00 or "3 days ago".`);
}

function checkClock({ snapshot: { recorded, recordedTime }, date, revision, notices }: Draft): void {
  if (date && date.getTime() > Date.now() + SKEW_MS)
    notices.warn(`revision ${revision} is dated ${date.toISOString()}, which is in the future.`);
  if (recordedTime === undefined || Date.parse(recordedTime) <= Date.now() + SKEW_MS) return;
  notices.warn(
    `revision ${recorded} is dated ${recordedTime}, which is later than now. A clock is wrong, or was, so refs by date may miss.`,
  );
}

function checkEncryption(draft: Draft): void {
  const { snapshot, changes, sequence, notices } = draft;
  const clear = (): string[] =>
    (sequence?.centrals ?? [...changes.staged.values()].map(({ central }) => central))
      .map((central) => decodeCentral(central))
      .flatMap((record) => (isEncrypted(record) ? [] : entryName(record, snapshot.catalog.codePage)))
      .filter((name) => !name.endsWith("/"));
  const names = hasEncrypted(snapshot) ? clear() : undefined;
  if (names?.length)
    notices.warn(
      `${snapshot.name} has encrypted files, but zv does not encrypt: this saves ${someNames(names)} in the clear.`,
    );
  else if (!names && !draft.decrypts) notices.warn(inTheClear(snapshot, snapshot.name, clear));
}

function recordOf({ snapshot, changes, derived, revision, message, date }: Draft, names: Changes): RevisionRecord {
  const ended = changes.ended();
  const endedAs = (state: State): string[] =>
    ended.flatMap((each) => (each.state === state ? each.version.recordedName : []));
  let { live, digest } = snapshot.summary();
  for (const { version } of ended) digest = (digest - version.fingerprint) >>> 0;
  for (const { central } of changes.staged.values()) digest = (digest + fingerprint(central)) >>> 0;
  live += changes.staged.size - ended.length;
  return {
    ...newRecord(revision, date ?? new Date(), message),
    saved: date && new Date().toISOString(),
    counts: { added: names.added.length, modified: names.modified.length, removed: names.removed.length },
    removed: endedAs("deleted"),
    superseded: endedAs("superseded"),
    summary: { live, digest },
    derived: derived.length > 0 ? derived : undefined,
  };
}

/** Writes what follows a revision's entries: zv's own entries, the directory and the end record. */
async function writeTrailer(draft: Draft, made: RevisionRecord[]): Promise<Trailer> {
  const { snapshot, writer } = draft;
  const { catalog, layout } = snapshot;
  const centrals = draft.sequence?.centrals ?? (await closeGaps(draft));
  const now = new Date();
  const revision = made.at(-1)?.revision ?? snapshot.head;
  const writeNext = async (series: Series, contents: Buffer, level?: number): Promise<void> => {
    const name = seriesName(series, catalog.last(series) + 1);
    centrals.push(await writer.writeOwn(name, contents, revision, now, level));
  };
  const records = [...(await snapshot.implicitRecords()), ...made];
  if (records.length > 0) {
    const { entries, lists } = nextAdoption(catalog, snapshot.adoption);
    for (const [series, rows] of entries ? encodeAdoption(catalog, entries) : []) await writeNext(series, rows, 0);
    const underived = snapshot.mayHaveDerived || records.some(({ derived }) => derived) ? undefined : (true as const);
    const parts = { adopted: lists, packed: snapshot.hasPack || undefined, underived };
    for (const each of records) centrals.push(await writer.writeRecord({ ...each, ...parts }));
  }
  if (draft.tags) await writeNext("tags", encodeTags(draft.tags));
  const lineage = draft.tags ? await withFormerTags(draft.lineage, snapshot, draft.tags) : draft.lineage;
  if (!isEmpty(lineage)) await writeNext("lineage", encodeLineage(lineage));
  if (draft.losses) await writeNext("losses", encodeLosses(draft.losses));
  const pieces = [...layout.directory.edited(editedRecords(draft)), joined(centrals)];
  return writer.finish(pieces, layout.directory.count + centrals.length, layout.comment);
}

/**
 * An entry that was written and then replaced or removed in the same commit must not stay in the file, where streaming
 * readers would find it. The later ones slide down over it. Returns the central records of those that stay.
 */
async function closeGaps({ snapshot, changes, writer }: Draft): Promise<Buffer[]> {
  const { appender, shift } = writer;
  const entries = [...changes.staged.values()];
  let end = snapshot.layout.home;
  let settled = 0;
  for (; settled < entries.length && entries[settled].start === end; settled++) end = entries[settled].end;
  const centrals = entries.slice(0, settled).map(({ central }) => central);
  if (settled < entries.length) await appender.flush();
  appender.rewind(end);
  for (const entry of entries.slice(settled)) {
    centrals.push(withOffset(entry.central, appender.position - shift));
    for await (const chunk of readRange(appender.target, entry.start, entry.end - entry.start))
      await appender.write(chunk);
  }
  return centrals;
}

/** The old central records that change: by a tombstone, or by a fresh hint. */
function editedRecords({ snapshot: { catalog }, changes, sequence, hints, revision }: Draft): Map<number, Buffer> {
  const { directory, timeline } = catalog;
  const edited = new Map<number, Buffer>();
  const mark = (entry: number, lifetime: Omit<Lifetime, "revision">): void => {
    edited.set(entry, withComment(directory.raw(entry), markComment(directory.record(entry).comment, lifetime)));
  };
  for (const [entry, hint] of hints) edited.set(entry, withHint(directory.raw(entry), hint));
  for (const entry of timeline.unmarked) mark(entry, timeline.lifetime(entry));
  for (const { version, state } of changes.ended()) mark(version.index, { until: revision, state });
  for (const [entry, ending] of sequence?.ended ?? []) mark(entry, ending);
  return edited;
}
