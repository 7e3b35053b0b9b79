/** Making damaged revisions whole again, from another copy. They keep their numbers, so this is a rewrite. */

import { joined, keyOf, nameKey, noLineage, originKey } from "../history/lineage.js";
import { distinct, type LostVersion } from "../history/losses.js";
import { covers, firstCovered, type Lifetime } from "../history/version.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { asItIs, type Kept, markPartial, type Plan } from "../rewrite/plan.js";
import { replaceBy } from "../rewrite/replace.js";
import { requireSound } from "../snapshot/damage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isOpaque, isUnreadable, unlock } from "../snapshot/unlock.js";
import { addTo, firstAtLeast, partition } from "../support/lists.js";
import { someNames } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import { kinOf, related } from "./kinship.js";
import { isUnnamed, type Stray } from "./lost.js";
import { Side } from "./side.js";

/** It leaves each whole revision as it is, as the latest is but during a repair. Returns the versions that have come back, as `identityOf` gives them. */
export async function heal(
  connection: Connection,
  other: Snapshot,
  options: WriteOptions,
): Promise<{ regained: Set<string>; notices: string[] }> {
  const notices = new Notices();
  const isDamaged = await connection.read(async (snapshot) => (await snapshot.losses()).revisions.length > 0);
  const strays = !isDamaged
    ? []
    : await connection.write({ wait: options.wait, job: new Job(options), notices }, async (writing) => {
        const { snapshot } = writing;
        const [ours, theirs] = related(await kinOf(snapshot), await kinOf(other)).map((kin) => new Side(kin));
        const placed = placeStrays(ours, theirs);
        await checkLocked(
          other,
          [...placed.keys()].map(({ version }) => version),
          writing.job,
          notices,
        );
        const plan = await planHealing(ours, theirs, placed);
        const isBetter = JSON.stringify(plan.losses.revisions) !== JSON.stringify((await snapshot.losses()).revisions);
        if (placed.size > 0 || isBetter) await replaceBy(connection.place, writing, plan, []);
        return [...placed.keys()];
      });
  return { regained: new Set(strays.map(identityOf)), notices: notices.publish(connection.warn) };
}

/** A rewrite checks only what needs no password. */
async function checkLocked(other: Snapshot, versions: StoredVersion[], job: Job, notices: Notices): Promise<void> {
  const locked = versions.filter(isOpaque);
  await unlock(other, locked);
  await requireSound(other, locked, "sums", job);
  const unchecked = locked.filter((version) => isUnreadable(other, version)).map(({ name }) => name);
  if (unchecked.length > 0)
    notices.warn({
      code: "UNCHECKED",
      message: `${someNames(unchecked)} came from ${other.name} unchecked, for want of a password or a method.`,
      names: unchecked,
    });
}

export function identityOf({ origin, version }: Stray): string {
  return `${origin} ${version.name}`;
}

/** The lifetime here of each lost version that fits a hole. A revision that is whole never changes. */
function placeStrays(ours: Side, theirs: Side): Map<Stray, Kept> {
  const { lost, kin } = ours;
  const [whole, partial] = partition(kin.records, ({ summary }) => summary !== undefined).map((records) =>
    records.map(({ revision }) => revision),
  );
  const here = (revision: number): number | undefined => lost.numberOf(theirs.kin.origins.keys.get(revision));
  const byName = new Map<string, Lifetime[]>();
  const placed = new Map<Stray, Kept>();
  for (const stray of lost.straysIn(theirs.kin).reverse()) {
    const { version, loss } = stray;
    const revision = here(version.revision);
    const others = [...kin.catalog.versionsOf(version.name), ...(byName.get(version.name) ?? [])];
    if (revision === undefined || others.some((each) => covers(each, revision))) continue;
    const next = Math.min(...others.flatMap((each) => (each.revision > revision ? each.revision : [])));
    const ends = [next, here(version.until), lost.numberOf(loss.ended), whole[firstAtLeast(whole, revision)]];
    const until = Math.min(...ends.filter((end) => end !== undefined));
    const isSuperseded =
      until === next ||
      lost.isFollowed(version.name, until) ||
      (until === here(version.until) && version.state === "superseded");
    const kept: Kept = {
      version,
      from: theirs.kin.snapshot,
      revision,
      until,
      state: until === Number.POSITIVE_INFINITY ? "live" : isSuperseded ? "superseded" : "deleted",
    };
    if (firstCovered(kept, partial) === undefined) continue;
    placed.set(stray, kept);
    addTo(byName, version.name, kept);
  }
  return placed;
}

async function planHealing(ours: Side, theirs: Side, placed: Map<Stray, Kept>): Promise<Plan> {
  const { snapshot, catalog, records, tags, lineage, losses } = ours.kin;
  const versions = [...[...catalog.versions()].map(asItIs), ...placed.values()];
  const summaries = new Map(losses.revisions.map(({ revision, summary }) => [revision, summary]));
  const hoped = records.map((record) => {
    if (record.summary || !summaries.has(record.revision)) return record;
    return { ...record, summary: summaries.get(record.revision) ?? theirs.kin.byKey.get(keyOf(record))?.summary };
  });
  const healed = markPartial(hoped, versions);
  const whole = new Set(healed.flatMap(({ revision, summary }) => (summary ? revision : [])));

  // A version that was live stays on the list until a revision has settled what its name is to hold.
  const recovered = new Set([...placed.keys()].map(({ loss }) => loss).filter((loss) => !isUnnamed(loss)));
  const stillLost = [...placed]
    .filter(([{ version, origin }, { state }]) => state !== "live" && ours.lost.wasLive(version.name, origin))
    .map(([{ version, origin }]): LostVersion => ({ origin, name: nameKey(version.name) }));
  // Where one ends only because the next whole revision lacks it, nobody has removed it.
  const origins = new Map<string, string>();
  for (const [{ version, loss }, { until, state }] of placed) {
    const isRemoval =
      (!isUnnamed(loss) && loss.ended !== undefined) ||
      ours.kin.origins.keys.get(until) === theirs.kin.origins.keys.get(version.until);
    if (state === "live") continue;
    if (state === "deleted" ? !isRemoval : ours.lost.isFollowed(version.name, until))
      origins.set(originKey(until, version.name), "");
  }
  const { extents, shift } = snapshot.layout;
  return {
    versions,
    records: healed,
    tags,
    lineage: joined([lineage, { ...noLineage(), origins }]),
    losses: {
      versions: distinct([...losses.versions.filter((loss) => !recovered.has(loss)), ...stillLost]),
      revisions: losses.revisions.filter(({ revision, unrecorded }) => unrecorded || !whole.has(revision)),
    },
    pack: snapshot.hasPack || (theirs.kin.snapshot.hasPack && [...placed.keys()].some(({ version }) => version.packed)),
    afresh: true,
    settings: await snapshot.settings(),
    protection: await snapshot.protection(),
    countsAsPack: snapshot.hasParity,
    prefix: extents.first + shift,
  };
}
