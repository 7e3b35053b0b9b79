/** Repair: healing from parity, finding what survives of the rest, and writing out what is sound. */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import type { Overlay } from "../bytes/overlay.js";
import { type Keyring, requireFingerprint } from "../encryption/keyring.js";
import { seal } from "../encryption/seal.js";
import { RESERVED } from "../format/reserved.js";
import { hasLosses } from "../history/losses.js";
import type { Job } from "../operation/job.js";
import { Notices, untold } from "../operation/notices.js";
import { type Mended, mend } from "../parity/mend.js";
import type { Place } from "../places/place.js";
import { type OutputOptions, writeOutput } from "../rewrite/output.js";
import { rewrite } from "../rewrite/rewrite.js";
import { entryName } from "../snapshot/name-index.js";
import type { Reading } from "../snapshot/snapshot.js";
import { badEntry, hasCode, ZvError } from "../support/errors.js";
import { lazy } from "../support/flow.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import { wholeInTheClear } from "../write/clear.js";
import { asItWas, copyAll, countsOf, type Saved } from "./as-it-was.js";
import { type ForgivingReader, forgiving } from "./bad-sectors.js";
import { withCopy } from "./from-copy.js";
import { reassemble } from "./reassemble.js";
import { planRepair } from "./repair-plan.js";
import { Donor } from "./rescue.js";
import { findSurvivors, type Hints, type Survivors } from "./survivors.js";
import { isSealed, unseal } from "./unsealed.js";
import type { Mission, Remains } from "./workpiece.js";

export interface RepairResult extends Saved {
  /** How many bytes parity has set right, if any. */
  healedBytes?: number;
  notices: string[];
}

/** `copy` is another copy of the archive, from which to take what is still missing. */
export async function repair(
  from: Place,
  to: Place,
  reading: Reading & { keyring?: Keyring },
  options: OutputOptions & { fingerprint?: string },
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
        const { view, sealing } = await unseal(theirs.view, survivors, keyring, new Notices());
        return { view, survivors: await findSurvivors(view, job), fingerprint: sealing.keys.identity.fingerprint };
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

async function salvage(
  { view, ...hints }: Hints & { view: Overlay },
  other: (() => Promise<Remains>) | undefined,
  appender: Appender,
  mission: Mission,
): Promise<Saved> {
  const { reading, job, notices } = mission;
  const alone = await findSurvivors(view, job, hints);
  if (!view.isEncrypted && isSealed(alone)) return salvageInside(view, alone, other, appender, mission);
  const donor = other && lazy(() => other().then((theirs) => new Donor(theirs.view, theirs.survivors.spots)));
  if (other && !view.isEncrypted && (await other()).view.isEncrypted)
    throw new ZvError(
      "ENCRYPTED",
      `the other copy is encrypted, and what is left of ${view.name} is not. Decrypt that copy first.`,
    );
  const survivors = donor && alone.casualties.length > 0 ? await findSurvivors(view, job, { ...hints, donor }) : alone;
  if (!view.isEncrypted) requireFingerprint(mission.options.fingerprint ?? undefined, undefined, view.name);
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
  const { identity } = sealing.keys;
  requireFingerprint(mission.options.fingerprint ?? undefined, identity, outer.name);
  const warning = (theirs: Remains): Remains => {
    const message = `${theirs.view.name} has other keys than ${outer.name}. The repaired archive has those of ${outer.name}.`;
    if ((theirs.fingerprint ?? identity.fingerprint) !== identity.fingerprint)
      mission.notices.warn({ code: "OTHER_KEYS", message, archive: outer.name, other: theirs.view.name });
    return theirs;
  };
  let saved!: Saved;
  await seal(appender, { ...sealing, job: mission.job }, async (inner) => {
    saved = await salvage({ view }, other && (() => other().then(warning)), inner, mission).catch((error: unknown) => {
      throw hasCode(error, "NOT_A_ZIP")
        ? badEntry(`nothing in ${outer.name} can be saved: it has no whole entry.`)
        : error;
    });
    return true;
  });
  return { ...saved, lost: [...lost, ...saved.lost] };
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
