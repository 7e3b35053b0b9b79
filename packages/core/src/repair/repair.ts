/** Repair: healing from parity, finding what survives of the rest, and writing out what is sound. */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import { Overlay } from "../bytes/overlay.js";
import type { Keyring } from "../encryption/keyring.js";
import { isEnvelope } from "../encryption/names.js";
import { seal } from "../encryption/seal.js";
import { verifyEnvelope } from "../encryption/verify-envelope.js";
import { RESERVED } from "../format/reserved.js";
import { hasLosses } from "../history/losses.js";
import { type Problem, soundSnapshot } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { Notices, untold } from "../operation/notices.js";
import { type Mended, mend } from "../parity/mend.js";
import type { Place } from "../places/place.js";
import { type OutputOptions, writeOutput } from "../rewrite/output.js";
import { rewrite } from "../rewrite/rewrite.js";
import { entryName } from "../snapshot/name-index.js";
import type { Reading, Snapshot } from "../snapshot/snapshot.js";
import { isUnreadable } from "../snapshot/unlock.js";
import { hasCode, ZvError } from "../support/errors.js";
import { lazy } from "../support/flow.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import { wholeInTheClear } from "../write/clear.js";
import { readRange } from "../zip/read-entry.js";
import { type ForgivingReader, forgiving } from "./bad-sectors.js";
import { withCopy } from "./from-copy.js";
import { reassemble } from "./reassemble.js";
import { planRepair, uncheckedNotice } from "./repair-plan.js";
import { Donor } from "./rescue.js";
import { findSurvivors, type Hints, type Survivors } from "./survivors.js";
import { isSealed, unseal } from "./unsealed.js";
import type { Mission, Remains } from "./workpiece.js";

export interface RepairResult {
  /** How many were saved. */
  revisions: number;
  versions: number;
  /** How many bytes parity has set right, if any. */
  healedBytes?: number;
  /** Everything that is known to be lost. */
  lost: Problem[];
  notices: string[];
}

type Saved = Pick<RepairResult, "revisions" | "versions" | "lost">;

/** `copy` is another copy of the archive, from which to take what is still missing. */
export async function repair(
  from: Place,
  to: Place,
  reading: Reading & { keyring?: Keyring },
  options: OutputOptions,
  copy?: Place,
): Promise<RepairResult> {
  const notices = new Notices();
  const readers: ForgivingReader[] = [];
  const opened: ByteReader[] = [];
  const mendAndKeep = async (reader: ByteReader, job: Job, spare?: ByteReader): Promise<Mended> => {
    const mended = await mend(reader, job, spare);
    opened.push(mended.view);
    return mended;
  };
  const fill = async (appender: Appender, job: Job): Promise<Omit<RepairResult, "notices">> => {
    const [reader, spare] = [readers[0], readers.at(1)];
    const mended = await mendAndKeep(reader, job, spare);
    const { keyring = { password: reading.password, identity: undefined, opened: [] } } = reading;
    const mission = { reading, keyring, options, job, notices };
    const other =
      spare &&
      lazy(async (): Promise<Remains> => {
        const theirs = await mendAndKeep(spare, job, reader);
        const survivors = await findSurvivors(theirs.view, job, theirs);
        if (!isSealed(survivors)) return { view: theirs.view, survivors };
        const { view } = await unseal(theirs.view, survivors, keyring, new Notices());
        return { view, survivors: await findSurvivors(view, job) };
      });
    const saved =
      (await asItWas(mended, appender, mission, !!other)) ?? (await salvage(mended, other, appender, mission));
    // A file may have two directories, and a stretch of it may be repeated.
    const lost = [...new Map(saved.lost.map((problem) => [JSON.stringify(problem), problem])).values()];
    return { ...saved, ...(mended.healedBytes > 0 && { healedBytes: mended.healedBytes }), lost };
  };
  try {
    for (const place of copy ? [from, copy] : [from]) {
      const reader = await place.open();
      if (!reader) throw new ZvError("ARCHIVE_NOT_FOUND", `${place.name} does not exist.`);
      opened.push(reader);
      reader.keepReads?.();
      readers.push(forgiving(reader, (await reader.stat()).size));
    }
    const result = await writeOutput(readers, to, options, fill, notices);
    for (const reader of readers) notices.warn(reader.warning());
    return { ...result, notices: notices.publish(reading.warn ?? untold) };
  } finally {
    for (const reader of opened) await reader.close();
  }
}

/** Writes the healed file byte for byte, unless that leaves something to do. It is the new file that is checked. */
async function asItWas(
  { view, hasParity, isWhole }: Mended,
  appender: Appender,
  { reading, keyring, job, notices, options }: Mission,
  hasOther: boolean,
): Promise<Saved | undefined> {
  if (!hasParity || !isWhole) return undefined;
  appender.expectReads();
  await copyAll(view, view.size, appender, job);
  const giveUp = (): undefined => void appender.rewind(0);
  const snapshot = await soundSnapshot(new Overlay(appender.target, view.size), reading, job);
  if (!snapshot || snapshot.layout.padding.length > 0 || (hasOther && hasLosses(await snapshot.losses())))
    return giveUp();
  if (isEnvelope(snapshot.layout)) {
    const inside = await verifyEnvelope(snapshot.reader, snapshot.layout, { keyring, reading }, options).catch(
      (error: unknown) => {
        if (!hasCode(error, "DAMAGED")) throw error;
      },
    );
    return inside?.ok ? { revisions: inside.revisions, versions: inside.versions, lost: [] } : giveUp();
  }
  const unchecked = [...(await snapshot.history()).versions()].filter((version) => isUnreadable(snapshot, version));
  notices.warn(uncheckedNotice(unchecked.map(({ listedName }) => listedName)));
  notices.warn(wholeInTheClear(snapshot, appender.target));
  return { ...(await countsOf(snapshot)), lost: [] };
}

async function salvage(
  { view, ...hints }: Hints & { view: Overlay },
  other: (() => Promise<Remains>) | undefined,
  appender: Appender,
  mission: Mission,
): Promise<Saved> {
  const { reading, job, notices } = mission;
  const donor = other && lazy(() => other().then(({ view, survivors }) => new Donor(view, survivors.spots)));
  const survivors = await findSurvivors(view, job, { ...hints, donor });
  if (!view.isEncrypted && isSealed(survivors)) return salvageInside(view, survivors, other, appender, mission);
  const ownCopy = { ...survivors, lost: [...survivors.lost] };
  const snapshot = await reassemble(view, ownCopy, reading);
  snapshot.requireUnderstood();
  const plan = await planRepair(snapshot, ownCopy, job, notices);
  for (const warning of [...warningsAbout(survivors), wholeInTheClear(snapshot, appender.target)])
    notices.warn(warning);
  if (other && (ownCopy.lost.length > 0 || survivors.scanned || hasLosses(plan.losses))) {
    const theirs = await other();
    // What this copy has may in turn mend the other's entries.
    const helped =
      theirs.survivors.lost.length === 0
        ? theirs.survivors
        : await findSurvivors(theirs.view, job, {
            ...theirs.survivors.hints,
            donor: async () => new Donor(view, survivors.spots),
          });
    return withCopy({ view, survivors }, { view: theirs.view, survivors: helped }, mission, async (result, lost) => {
      if (theirs.view.isEncrypted) notices.warn(decrypted(result, theirs.view.name, appender.target));
      await copyAll(result.reader, result.layout.state.size, appender, job);
      return { ...(await countsOf(result)), lost };
    });
  }
  await rewrite(snapshot, plan, appender, job);
  return { revisions: plan.records.length || snapshot.head, versions: plan.versions.length, lost: ownCopy.lost };
}

/** The new archive is encrypted, with the keys that are left. */
async function salvageInside(
  outer: Overlay,
  parts: Survivors,
  other: (() => Promise<Remains>) | undefined,
  appender: Appender,
  mission: Mission,
): Promise<Saved> {
  const { view, sealing, lost } = await unseal(outer, parts, mission.keyring, mission.notices);
  let saved!: Saved;
  await seal(appender, { ...sealing, job: mission.job }, async (inner) => {
    saved = await salvage({ view }, other, inner, mission);
    return true;
  });
  return { ...saved, lost: [...lost, ...saved.lost] };
}

function decrypted({ catalog }: Snapshot, source: string, target: ByteReader): Notice | undefined {
  const message = `${source} is encrypted, but ${target.name} has what was taken from it in the clear.`;
  return target.isEncrypted
    ? undefined
    : { code: "IN_THE_CLEAR", message, archive: target.name, names: catalog.names.all() };
}

async function copyAll(reader: ByteReader, size: number, appender: Appender, job: Job): Promise<void> {
  job.begin("copying", size);
  for await (const chunk of job.count(readRange(reader, 0, size))) await appender.write(chunk);
  await appender.flush();
}

async function countsOf(snapshot: Snapshot): Promise<Omit<Saved, "lost">> {
  return {
    revisions: (await snapshot.revisions()).length,
    versions: [...(await snapshot.history()).versions()].length,
  };
}

function* warningsAbout({ scanned, unlisted, entries }: Survivors): Generator<Notice> {
  const modes = unlisted.length > 0 ? ` The modes and comments of ${someNames(unlisted)} went with it.` : "";
  if (scanned)
    yield {
      code: "DIRECTORY_LOST",
      message: `the directory was lost.${modes} If the file was cut short, nothing tells what came after the cut.`,
      names: unlisted,
    };
  const undated = entries
    .flatMap(({ survivors, timesDiffer }) => (timesDiffer ? entryName(survivors[0].record) : []))
    .filter((name) => !name.startsWith(RESERVED));
  if (undated.length > 0)
    yield {
      code: "TIME_IN_DOUBT",
      message: `the time of ${someNames(undated)} may be wrong, since its two headers differ.`,
      names: undated,
    };
}
