/** Filling the holes of a damaged archive with the versions of another copy, however that one is laid out. */

import { kinOf, related } from "../copies/kinship.js";
import { merge } from "../copies/merge.js";
import { RESERVED } from "../format/reserved.js";
import { keyOf } from "../history/lineage.js";
import { type RevisionRecord, sameSummary } from "../history/record.js";
import { type Problem, soundSnapshot } from "../inspect/verify.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { counted } from "../support/text.js";
import { type Mission, type Remains, Workpiece } from "./workpiece.js";

/** `use` gets the best archive that the two make, and what is lost in both. */
export async function withCopy<T>(
  ours: Remains,
  theirs: Remains,
  mission: Mission,
  use: (result: Snapshot, lost: Problem[]) => Promise<T>,
): Promise<T> {
  const { reading, options, job, notices } = mission;
  const [here, there] = [ours, theirs].map((remains) => new Workpiece(remains, ours.view.isEncrypted, mission));
  try {
    const sound = await soundSnapshot(theirs.view, reading, job);
    // With its latest revision left as it is, even that can become whole again under its own number.
    const mine = await here.salvage(false);
    if (!sound) await there.salvage(false);
    const other: Snapshot = sound ?? (await there.snapshot());
    if (ours.survivors.scanned && (await isRestOf(mine, other, theirs.survivors.lost.length > 0))) {
      notices.warn({
        code: "TAKEN_FROM_COPY",
        message: `${mine.name} has lost its end, so the result has all that ${other.name} has, whatever was vacuumed or purged only from ${mine.name}.`,
        archive: mine.name,
        other: other.name,
      });
      if (!sound) await there.healFrom(await here.settled());
      const result = sound ?? (await there.settled());
      const goesOn = other.head > mine.recorded || theirs.view.size === ours.view.size;
      const known = (await here.stillLost(result, goesOn)).filter(
        ({ name }) => !(name?.startsWith(RESERVED) && goesOn),
      );
      return await use(result, [...known, ...(sound ? [] : await there.stillLost(result, false))]);
    }

    const donor = sound ?? (await there.settled());
    await here.healFrom(donor);
    const [kin, theirKin] = related(await kinOf(await here.settled()), await kinOf(donor));
    const news = [...theirKin.known].filter((key) => !kin.known.has(key)).length;
    const more = `${donor.name} has ${counted(news, "revision")} that ${mine.name} does not know`;
    if (news === 0) await merge(here.connection, donor, options);
    else
      notices.warn({
        code: "OTHER_HAS_MORE",
        message: `${more}, which a repair leaves out.`,
        archive: mine.name,
        other: donor.name,
      });
    const result = await here.snapshot();
    const cutOff =
      news > 0 && ours.survivors.scanned
        ? [{ name: null, revision: null, reason: `its end is lost, and ${more}` }]
        : [];
    return await use(result, [...(await here.stillLost(result, false)), ...cutOff]);
  } finally {
    for (const each of [here, there]) await each.discard();
  }
}

/** Whether `whole` has all that is left of `rest`, in the same revisions. If it `isDamaged`, it may lack what it has lost. */
async function isRestOf(rest: Snapshot, whole: Snapshot, isDamaged: boolean): Promise<boolean> {
  const [ours, theirs] = [await rest.history(), await whole.history()];
  const records = new Map((await whole.records()).map((record) => [record.revision, record]));
  const agrees = ({ revision, summary, ...record }: RevisionRecord): boolean => {
    const twin = records.get(revision);
    const isAlike = !summary || !twin?.summary || sameSummary(summary, twin.summary);
    return twin !== undefined && keyOf(twin) === keyOf({ revision, ...record }) && isAlike;
  };
  const isHeld = ({ name, revision, crc32 }: StoredVersion): boolean => {
    const twin = theirs.versionsOf(name).find((each) => each.revision === revision);
    return twin ? twin.crc32 === crc32 : isDamaged && records.has(revision) && !records.get(revision)?.summary;
  };
  const stored = (await rest.records()).filter(({ revision }) => revision <= rest.recorded);
  const [versions, tags, former] = [[...ours.versions()], await whole.tags(), [...(await whole.lineage()).tags]];
  const isKnown = (tag: string): boolean => tags.has(tag) || former.some((key) => key.startsWith(`${tag} `));
  const hasAnything = stored.length + versions.length > 0;
  return (
    hasAnything && stored.every(agrees) && versions.every(isHeld) && [...(await rest.tags()).keys()].every(isKnown)
  );
}
