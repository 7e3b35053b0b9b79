/** Filling the holes of a damaged archive with the versions of another copy, however that one is laid out. */

import type { ByteReader } from "../bytes/bytes.js";
import { Overlay } from "../bytes/overlay.js";
import { heal } from "../copies/heal.js";
import { kinOf, related } from "../copies/kinship.js";
import { merge } from "../copies/merge.js";
import { isPackPart, parseSeriesName, RESERVED } from "../format/reserved.js";
import { type Problem, soundSnapshot } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Plan } from "../rewrite/plan.js";
import { rewrite } from "../rewrite/rewrite.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Reading, Snapshot } from "../snapshot/snapshot.js";
import { counted } from "../support/text.js";
import { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import { reassemble } from "./reassemble.js";
import { planRepair } from "./repair-plan.js";
import { ScratchPlace } from "./scratch-place.js";
import { ENDS_EARLY, findSurvivors, type Survivors } from "./survivors.js";

/** A file, as far as it can be read. */
export interface Remains {
  view: Overlay;
  survivors: Survivors;
}

export interface Mission {
  reading: Reading;
  options: WriteOptions;
  job: Job;
  notices: Notices;
}

/** `use` gets the best archive that the two make, and what is lost in both. */
export async function withCopy<T>(
  ours: Remains,
  theirs: Remains,
  { reading, options, job, notices }: Mission,
  use: (result: Snapshot, lost: Problem[]) => Promise<T>,
): Promise<T> {
  const places = [ours, theirs].map(({ view }) => new ScratchPlace(view.name));
  const [work, donor] = places.map((place) => new Connection(place, { ...reading, warn: undefined, create: true }));
  const salvageTo = (connection: Connection, { view, survivors }: Remains, isFinal: boolean): Promise<Snapshot> =>
    connection.write({ job, notices }, async ({ replace }) => {
      const snapshot = await reassemble(view, survivors, reading);
      snapshot.requireUnderstood();
      const plan: Plan = await planRepair(
        snapshot,
        survivors,
        job,
        connection === work ? notices : new Notices(),
        isFinal,
      );
      await replace((appender) => rewrite(snapshot, plan, appender, job));
      return snapshot;
    });
  try {
    const sound = await soundSnapshot(theirs.view, reading, job);
    if (!sound) await salvageTo(donor, theirs, true);
    const other = sound ?? (await donor.lease()).snapshot;
    // With its latest revision left as it is, even that can become whole again under its own number.
    const before = await (await salvageTo(work, ours, false)).history();
    const wasDamaged = await work.read(async (snapshot) => (await snapshot.losses()).revisions.length > 0);
    await heal(work, other, options);
    const healed = await work.read(({ reader }) => remainsOf(reader, job));
    await salvageTo(work, healed, true);

    const [here, there] = await work.read(async (snapshot) => related(await kinOf(snapshot), await kinOf(other)));
    const news = [...there.known].filter((key) => !here.known.has(key)).length;
    // Only a file that may have been cut short has a claim to revisions that it knows nothing of.
    const goesOn = news > 0 && ours.survivors.scanned && [...here.known].every((key) => there.known.has(key));
    if (news === 0 || goesOn) await merge(work, other, options);
    else
      notices.warn({
        code: "OTHER_HAS_MORE",
        message: `${other.name} has ${counted(news, "revision")} that ${ours.view.name} does not know, which a repair leaves out.`,
        archive: ours.view.name,
        other: other.name,
      });
    return await work.read(async (result) => {
      const lost = await stillLost(ours.survivors.lost, before, result, { wasDamaged, goesOn });
      return use(result, [...lost, ...healed.survivors.lost]);
    });
  } finally {
    for (const connection of [work, donor]) await connection.close();
    for (const place of places) await place.discard();
  }
}

async function remainsOf(reader: ByteReader, job: Job): Promise<Remains> {
  const view = new Overlay(reader, (await reader.stat()).size);
  return { view, survivors: await findSurvivors(view, job) };
}

async function stillLost(
  lost: Problem[],
  before: Catalog,
  result: Snapshot,
  { wasDamaged, goesOn }: { wasDamaged: boolean; goesOn: boolean },
): Promise<Problem[]> {
  const [after, records, losses] = [await result.history(), await result.records(), await result.losses()];
  const whole = new Set(records.flatMap(({ revision, summary }) => (summary ? revision : [])));
  const isAllBack = wasDamaged && losses.revisions.length === 0 && whole.size === records.length;
  const isBack = ({ name, revision, reason }: Problem): boolean => {
    if (reason === ENDS_EARLY) return goesOn;
    if (name === null) return revision === null ? isAllBack : whole.has(revision);
    if (name.startsWith(RESERVED))
      return isAllBack && (isPackPart(name) || parseSeriesName(name)?.series === "revisions");
    if (revision === null) return isAllBack && after.versionsOf(name).length > before.versionsOf(name).length;
    return after.versionsOf(name).some((version) => version.revision === revision);
  };
  return lost.filter((problem) => !isBack(problem));
}
