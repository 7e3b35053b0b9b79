/** Making one archive the same as another, with as few bytes as will do. */

import { equal, equalAt, toText } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import { sha256Of } from "../bytes/hash.js";
import { withoutHint } from "../format/field.js";
import { parseTombstone } from "../history/tombstone.js";
import { type Confirm, consentTo } from "../operation/consent.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { rotIn } from "../parity/rot.js";
import { load, type Place, type Turn } from "../places/place.js";
import type { OutputOptions } from "../rewrite/output.js";
import { requireSpace } from "../rewrite/space.js";
import { damagedEntries, isUnchecked } from "../snapshot/damage.js";
import { entryName } from "../snapshot/name-index.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { damaged, hasCode, quote, ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import type { Notice } from "../support/notice.js";
import { inTheClear } from "../write/clear.js";
import type { Connection } from "../write/connection.js";
import { takeTurn } from "../write/turn.js";
import { endingOf, type Layout } from "../zip/layout.js";
import { readRange } from "../zip/read-entry.js";
import { decodeCentral, NO_BYTES, withComment } from "../zip/records.js";
import { type Kin, kinOf } from "./kinship.js";
import { whatReplacingLoses } from "./replacing.js";

export interface CopyOptions extends OutputOptions {
  /** Sends all, and replaces the destination even if it has revisions or tags that the archive lacks, or is no archive. */
  force?: boolean;
  /** Is asked before old versions go from the destination. Without it they go, with a warning. */
  confirm?: Confirm<string>;
  /** Makes the copy of a plain archive encrypted. A copy that has keys of its own keeps them. */
  encrypt?: boolean;
  /** Makes the copy of an encrypted archive plain. */
  decrypt?: boolean;
  /** What the archive must have under whose keys the copy ends up, or that it is decrypted from. */
  fingerprint?: string;
}

export interface Judge {
  /** What has to be asked before this archive is replaced. It throws if that would lose work. */
  questions(reader: ByteReader, layout: Layout): Promise<Notice[]>;
  /** Checks what is about to be sent, beyond its CRCs. */
  requireSoundFrom(start: number, job: Job): Promise<void>;
}

export interface CopyResult {
  /** The latest revision, which both now have. It is 0 if the archive is encrypted, and no key was given. */
  revision: number;
  bytesSent: number;
  /** The copy's own name, if only its folder was given. */
  path?: string;
  notices: string[];
}

/** `judge` is for envelopes, whose entries say nothing of the history. */
export function copy(connection: Connection, to: Place, options: CopyOptions, judge?: Judge): Promise<CopyResult> {
  return connection.read(async (from) => {
    from.requireConsistent();
    if (from.layout.state.size === 0)
      throw new ZvError("NOT_A_ZIP", `${from.name} is empty, so there is nothing to copy.`);
    const [job, notices, consent] = [new Job(options), new Notices(), consentTo(options, connection.warn)];
    const inTurn = async (turn: Turn): Promise<number> => {
      const { layout, questions } = await planCopy(from, to, turn, job, options.force, judge);
      return consent.covers(questions, (question) => notices.warn(question))
        ? send(from, to, turn, layout, job, judge)
        : 0;
    };
    let bytesSent: number;
    do bytesSent = await takeTurn(to, { wait: options.wait, job, notices, warnAtOnce: connection.warn }, inTurn);
    while (await consent.ask());
    const files = (): string[] =>
      [...from.catalog.versions()].flatMap(({ name, kind, encrypted }) =>
        kind === "directory" || encrypted ? [] : name,
      );
    if (!options.decrypt) notices.warn(inTheClear(from, to, files));
    return { revision: from.head, bytesSent, notices: notices.publish(connection.warn) };
  });
}

interface CopyPlan {
  /** The destination's, if its entries are the first of the source, and can stay. */
  layout?: Layout;
  questions: Notice[];
}

/** It throws if replacing the destination would lose work. */
async function planCopy(
  from: Snapshot,
  to: Place,
  turn: Turn,
  job: Job,
  force = false,
  judge?: Judge,
): Promise<CopyPlan> {
  if (turn.stat.size === 0) return { questions: [] };
  /** What is no sound archive, or is a newer one, is not replaced unasked. */
  const unreadable = (error: unknown): undefined => {
    const isOfSource = hasCode(error, "DAMAGED") && error.about?.archive === from.name;
    if (isOfSource || !hasCode(error, "DAMAGED", "NOT_A_ZIP", "NEWER_FORMAT")) throw error;
    if (!force) throw new ZvError(error.code, error.message, { about: { code: "COPY_UNREADABLE", archive: to.name } });
  };
  const loaded = await load(to).then((found) => found ?? null, unreadable);
  if (loaded === undefined) return { questions: [] };
  try {
    if (!loaded || loaded.found.stat.stamp !== turn.stat.stamp)
      throw new ZvError("CHANGED", `another program is changing ${to.name}. Try again.`);
    const [{ reader }, layout] = [loaded.found, loaded.found.layout()];
    const judged = judge && ((await judge.questions(reader, layout).catch(unreadable)) ?? []);
    if (isStartOf(layout, from.layout) && (await haveOnePrefix(from, reader, layout)))
      return { layout: force ? undefined : layout, questions: judged ?? [] };
    if (judged) return { questions: judged };
    const theirs = await Snapshot.load(reader, layout).then(kinOf).catch(unreadable);
    return { questions: theirs ? await questionsOfReplacing(await kinOf(from), theirs, job, force) : [] };
  } finally {
    await loaded?.close();
  }
}

export async function questionsOfReplacing(ours: Kin, theirs: Kin, job: Job, force: boolean): Promise<Notice[]> {
  const losses = await whatReplacingLoses(ours, theirs, job, force);
  const [archive, other] = [ours.snapshot.name, theirs.snapshot.name];
  const message = `${other} loses ${losses}, which ${archive} does not have.`;
  return losses ? [{ code: "COPY_LOSES", message, archive, other }] : [];
}

/** Returns how many bytes that took. */
async function send(
  from: Snapshot,
  to: Place,
  turn: Turn,
  layout: Layout | undefined,
  job: Job,
  judge?: Judge,
): Promise<number> {
  const { home, directory, comment, tailEntries } = from.layout;
  const ending = await endingOf(from.layout);
  if (
    layout?.home === home &&
    !layout.debris &&
    equal(layout.directory.bytes, directory.bytes) &&
    equal(layout.comment, comment) &&
    (layout.tailEntries.length + tailEntries.length === 0 || equal(layout.tail, from.layout.tail))
  )
    return 0;
  const start = layout?.home ?? 0;
  const length = home - start + sum([...ending, from.layout.padding], (piece) => piece.length);
  await requireSpace(to, length);

  const fill = async (appender: Appender): Promise<boolean> => {
    const [rot] = from.hasParity ? await rotIn(from, start, job) : [];
    if (rot) throw damaged(from.name, rot);
    await judge?.requireSoundFrom(start, job);
    // A store checks each part against its hash. What it cannot know is whether the source was sound.
    if (to.races) await requireSoundFrom(from, from, start, job);
    job.begin("copying", home - start);
    for await (const chunk of job.count(readRange(from.reader, start, home - start))) await appender.write(chunk);
    await appender.finish([...ending, from.layout.padding]);
    if (!to.races) await requireSoundFrom(await Snapshot.load(appender.target, from.layout), from, start, job);
    return true;
  };
  await (layout ? turn.replaceTail(layout, fill) : turn.replaceWhole(fill));
  return length;
}

function isStartOf(earlier: Layout, later: Layout): boolean {
  const [a, b] = [earlier.directory, later.directory];
  if (a.count === 0 || a.count > b.count || earlier.home > later.home || earlier.shift !== later.shift) return false;
  for (let entry = 0; entry < a.count; entry++) {
    const length = a.starts[entry + 1] - a.starts[entry];
    const same =
      length === b.starts[entry + 1] - b.starts[entry] &&
      equalAt(a.bytes, a.starts[entry], b.bytes, b.starts[entry], length);
    if (!same && !isEarlierRecord(a.raw(entry), b.raw(entry))) return false;
  }
  for (let entry = a.count; entry < b.count; entry++) if (b.offset(entry) + later.shift < earlier.home) return false;
  return true;
}

/** A commit gives a record a tombstone or a new hint. Any other difference is another history, or damage. */
function isEarlierRecord(earlier: Uint8Array, later: Uint8Array): boolean {
  const [before, after] = [earlier, later].map((record) => toText(decodeCentral(record).comment, "latin1"));
  const isEnded = parseTombstone(after)?.revision && !parseTombstone(before)?.revision;
  const [a, b] = [earlier, later].map((record) => withComment(withoutHint(record), NO_BYTES));
  return (before === after || Boolean(isEnded)) && equal(a, b);
}

/** What comes before the first entry, such as a program that unpacks the zip, is in no directory. */
async function haveOnePrefix(from: Snapshot, reader: ByteReader, { directory, shift, home }: Layout): Promise<boolean> {
  let first = home;
  for (let entry = 0; entry < directory.count; entry++) first = Math.min(first, directory.offset(entry) + shift);
  return (await sha256Of(readRange(reader, 0, first))) === (await sha256Of(readRange(from.reader, 0, first)));
}

/** Checks the entries from `start` on. Damage must not take the place of a good backup. */
async function requireSoundFrom(snapshot: Snapshot, from: Snapshot, start: number, job: Job): Promise<void> {
  const { directory, shift } = snapshot.layout;
  const entries = [];
  for (let entry = 0; entry < directory.count; entry++)
    if (directory.offset(entry) + shift >= start) entries.push(snapshot.locate(entry));
  job.begin("checking", snapshot.layout.home - start);
  for (const [{ record }, fault] of await damagedEntries(snapshot, entries, "bytes", job)) {
    if (!isUnchecked(fault))
      throw damaged(from.name, `${quote(entryName(record))} cannot be copied, as ${fault.reason}`);
  }
}
