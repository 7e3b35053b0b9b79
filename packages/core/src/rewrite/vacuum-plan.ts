/** Deciding what a vacuum keeps. */

import type { PackSettings } from "../format/settings.js";
import { carryDerivations } from "../history/derivations.js";
import { joined, keyOf, noLineage } from "../history/lineage.js";
import { Origins } from "../history/origins.js";
import { newRecord, type RevisionRecord } from "../history/record.js";
import { redactor } from "../history/redact.js";
import { checkRetention, type Retention, reasonsToKeep } from "../history/retention.js";
import { choose, last } from "../history/rules.js";
import { firstCovered } from "../history/version.js";
import type { Catalog } from "../snapshot/catalog.js";
import { selectEver } from "../snapshot/select.js";
import { shadowedVersions } from "../snapshot/shadowed.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { chooserFor, type ViewOptions } from "../snapshot/view.js";
import { invalidArgument } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import { lossesAfterVacuum, lossesIn } from "./losses.js";
import { asItIs, type Kept, markPartial, type Plan, withRevision } from "./plan.js";

export interface Selection {
  /** Which version of each live name stays. The default is `last`. */
  rule?: ViewOptions["rule"];
  /** History to keep, besides the latest revision and the tagged ones. */
  keep?: Retention;
  /** Paths to remove every version of. Unless `keep` is given too, all other history stays. */
  purge?: string[];
}

export interface VacuumPlan extends Plan {
  /** Every revision that there was, and the reasons why it stays. */
  verdicts: { record: RevisionRecord; reasons: string[] }[];
  dropped: StoredVersion[];
  purged: Set<string>;
  /** Versions that stay though they are not the newest, since they may have been meant as files of their own. */
  shadowed: StoredVersion[];
}

/** With `packing`, no history is dropped, and the settings that it has replace the stored ones. */
export async function planVacuum(
  snapshot: Snapshot,
  { rule, keep = {}, purge }: Selection,
  packing?: Partial<PackSettings>,
): Promise<VacuumPlan> {
  const everything = packing !== undefined;
  const stored = await snapshot.settings();
  const { when = stored.pack.when, standalone = stored.pack.standalone } = packing ?? {};
  checkRetention(keep);
  if (purge !== undefined && !Array.isArray(purge)) throw invalidArgument("purge must be an array of paths.");
  const catalog = await snapshot.history();
  const tags = await snapshot.tags();
  const all = [...catalog.versions()];
  const records = markPartial(await snapshot.records(), all.map(asItIs));
  const purged = new Set(purge?.length ? await selectEver(catalog, snapshot.name, purge) : []);
  const keepAll = everything || (purge !== undefined && Object.values(keep).every((value) => value === undefined));
  const picks = choices(catalog, snapshot.head, rule).filter(({ name }) => !purged.has(name));
  // zv adds nothing of its own to a zip that it has never committed to, unless it is to pack its history.
  const plain = catalog.timeline.numbered === 0 && !(everything && records.length > (standalone ? 0 : 1));

  // When the rule changes what is latest, that is a new revision, and the one that was latest has no special claim.
  const renewed = picks.length > 0;
  const whole = records.filter(({ summary }) => summary);
  const reasons = reasonsToKeep(whole, tags, keep, new Date());
  // A partial revision stays if the policy covers it, and does not take the place of a whole one.
  if (whole.length < records.length) {
    for (const [revision, why] of reasonsToKeep(records, tags, keep, new Date())) {
      if (!reasons.has(revision)) reasons.set(revision, why);
    }
  }
  if (renewed) reasons.set(snapshot.head, reasons.get(snapshot.head)?.filter((reason) => reason !== "latest") ?? []);
  if (keepAll) {
    for (const { revision } of records) if (!reasons.get(revision)?.length) addTo(reasons, revision, "history");
  }
  const revisions = records.map(({ revision }) => revision);
  const standing = revisions.filter((revision) => reasons.get(revision)?.length);

  const picked = new Set(picks.map(({ name }) => name));
  const keepsShadowed = rule === undefined && !keepAll;
  const shadowed = keepsShadowed
    ? shadowedVersions(
        catalog,
        all.filter(({ state, name }) => state === "live" && !purged.has(name)),
      ).filter(({ state }) => state !== "live")
    : [];
  const recent = new Set(
    [...shadowed, ...(keep.versions ? lastVersions(catalog, keep.versions) : [])].map(({ index }) => index),
  );
  const stays = (version: StoredVersion): boolean =>
    !purged.has(version.name) &&
    (keepAll ||
      recent.has(version.index) ||
      (version.state === "live" && !picked.has(version.name)) ||
      firstCovered(version, standing) !== undefined);
  const versions = all.filter(stays);
  // A version that no kept revision shows is reached through its own, of which the other files may be gone.
  for (const version of versions) {
    const reachable = version.state === "live" || firstCovered(version, standing) !== undefined;
    const revision = reachable ? undefined : firstCovered(version, revisions);
    if (revision !== undefined && !reasons.get(revision)?.length) addTo(reasons, revision, "some files");
  }

  const survivors = all.filter((version) => stays(version) || purged.has(version.name)).map(asItIs);
  const remaining = markPartial(
    records.filter(({ revision }) => reasons.get(revision)?.length),
    survivors,
  );
  const withoutNames = redactor(purged);
  const redact = (record: RevisionRecord): RevisionRecord => ({ ...record, message: withoutNames(record.message) });
  const { extents, shift } = snapshot.layout;
  const lineage = await snapshot.lineage();
  const discarded = records.filter(({ revision }) => !reasons.get(revision)?.length);
  const gone = new Map(discarded.map((record) => [keyOf(record), record.revision]));
  // What another tool has cut out of a revision must not pass for discarded from now on.
  const losses = await lossesIn(snapshot, await snapshot.records(), all.map(asItIs));
  let plan: Plan = {
    versions: versions.map(asItIs),
    records: remaining.map((record) => redact(record)),
    tags,
    lineage: joined([lineage, { ...noLineage(), gone }]),
    losses: lossesAfterVacuum(losses, new Origins(records, lineage), remaining, purged),
    pack: false,
    settings: { ...stored, pack: { ...stored.pack, when, standalone } },
    protection: await snapshot.protection(),
    countsAsPack: snapshot.hasParity || (everything && !plain),
    prefix: extents.first + shift,
  };
  if (plain) plan = { ...plan, versions: preferPicks(plan.versions, picks), records: [] };
  else if (renewed) {
    const message = `Vacuum by the rule ${typeof rule === "string" ? rule : "given"}`;
    plan = withRevision(plan, newRecord(snapshot.head + 1, new Date(), message), picks);
  }
  plan.records = await carryDerivations(
    records,
    plan.records,
    plan.versions.map(({ version }) => version),
    purged,
  );
  plan.pack =
    !plain &&
    (everything || snapshot.hasPack || when === "always" || standalone) &&
    (plan.records.length > (standalone ? 0 : 1) || plan.versions.some(({ state }) => state !== "live"));

  const kept = new Set(plan.versions.map(({ version }) => version.index));
  const verdicts = records.map((record) => ({
    record: redact(record),
    reasons: reasons.get(record.revision) ?? [],
  }));
  return { ...plan, verdicts, dropped: all.filter(({ index }) => !kept.has(index)), purged, shadowed };
}

/** The versions that the rule prefers to the live ones. */
function choices(catalog: Catalog, head: number, rule: Selection["rule"]): StoredVersion[] {
  const chooser = chooserFor(rule, head);
  if (chooser === last) return [];
  return catalog.names
    .all()
    .flatMap((name) => choose(catalog.versionsOf(name), head, chooser) ?? [])
    .filter(({ state }) => state !== "live");
}

function lastVersions(catalog: Catalog, count: number): StoredVersion[] {
  return catalog.names.all().flatMap((name) => (catalog.current(name) ? catalog.versionsOf(name).slice(-count) : []));
}

/** A plain zip has no revisions to add, so a pick becomes the newest by following the other versions that stay. */
function preferPicks(versions: Kept[], picks: StoredVersion[]): Kept[] {
  const picked = new Set(picks.map(({ index }) => index));
  const others = versions.filter(({ version }) => !picked.has(version.index));
  const rivals = new Set(others.map(({ version }) => version.name));
  const revived = picks.map(
    (version): Kept => ({
      ...asItIs(version),
      until: Number.POSITIVE_INFINITY,
      state: "live",
      last: rivals.has(version.name),
    }),
  );
  return [...others, ...revived];
}
