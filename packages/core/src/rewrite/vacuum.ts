import { Appender } from "../bytes/appender.js";
import { discardingWriter } from "../bytes/stand-ins.js";
import type { Protection } from "../format/protection.js";
import { isDefault, PACK_TIMES, type PackSettings } from "../format/settings.js";
import { contentId, contentIds } from "../history/version.js";
import { type Confirm, Consent } from "../operation/consent.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { shadowedNotice } from "../snapshot/shadowed.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { invalidArgument, quote } from "../support/errors.js";
import { globMatcher, orWithin } from "../support/glob.js";
import type { Notice } from "../support/notice.js";
import { wholeInTheClear } from "../write/clear.js";
import type { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import type { Trailer } from "../zip/layout.js";
import { replaceBy } from "./replace.js";
import { rewrite } from "./rewrite.js";
import { planVacuum, type Selection, type VacuumPlan } from "./vacuum-plan.js";

export interface VacuumOptions extends Selection, WriteOptions {
  /** Only says what would happen. */
  dryRun?: boolean;
  /** Is shown what would go, if anything would, and says whether to go on. */
  confirm?: Confirm<Losses>;
}

export interface Losses {
  /** Every revision that there was, newest first. */
  revisions: { revision: number; time: Date; message: string; kept: boolean; reasons: string[] }[];
  dropped: { name: string; revision: number; size: number }[];
}

export interface Sizes {
  bytesBefore: number;
  bytesAfter: number;
  bytesFreed: number;
}

export interface VacuumResult extends Sizes, Losses {
  notices: string[];
}

/** The settings are stored in the archive, and hold until they are given again. */
export interface PackOptions extends Partial<PackSettings>, WriteOptions {}

export interface PackResult extends Sizes {
  /** How many versions are in the pack. */
  packed: number;
  notices: string[];
}

export async function vacuum(connection: Connection, options: VacuumOptions): Promise<VacuumResult> {
  const [notices, consent] = [new Notices(), new Consent(options)];
  const planIfAgreed = async (snapshot: Snapshot): Promise<VacuumPlan | undefined> => {
    const plan = await planVacuum(snapshot, options);
    const loses = plan.dropped.length > 0 || plan.verdicts.some(({ reasons }) => reasons.length === 0);
    return consent.covers(loses ? [lossesOf(plan)] : []) ? plan : undefined;
  };
  let outcome: Outcome | undefined;
  do
    outcome = await (options.dryRun
      ? rehearse(connection, options)
      : replace(connection, options, notices, planIfAgreed));
  while (await consent.ask());
  const { plan, sizes, links } = outcome as Outcome;
  for (const notice of [...copiesOfPurged(plan), ...namesakes(plan, options.purge), ...shadowedKept(plan)])
    notices.warn(notice);
  if (links > 1) notices.warn(otherLinks(connection, plan));
  await warnOfPassword(connection, notices);
  return { ...lossesOf(plan), ...sizes, notices: notices.publish(connection.warn) };
}

function lossesOf(plan: VacuumPlan): Losses {
  return {
    revisions: plan.verdicts.toReversed().map(({ record: { revision, time, message }, reasons }) => {
      return { revision, time: new Date(time), message, kept: reasons.length > 0, reasons };
    }),
    dropped: plan.dropped.map(({ listedName, revision, size }) => ({ name: listedName, revision, size })),
  };
}

export async function pack(connection: Connection, options: PackOptions): Promise<PackResult> {
  const notices = new Notices();
  const result = await packAsSet(connection, options, notices);
  await warnOfPassword(connection, notices);
  return { ...result, notices: notices.publish(connection.warn) };
}

async function warnOfPassword(connection: Connection, notices: Notices): Promise<void> {
  if (connection.options.password?.isGiven)
    notices.warn(await connection.read((snapshot) => wholeInTheClear(snapshot, snapshot.reader)));
}

export async function packAsSet(
  connection: Connection,
  options: PackOptions,
  notices: Notices,
): Promise<Omit<PackResult, "notices">> {
  const [when, standalone] = [options.when ?? undefined, options.standalone ?? undefined];
  if (when !== undefined && !PACK_TIMES.includes(when))
    throw invalidArgument(`when must be one of ${PACK_TIMES.join(", ")}, not ${quote(when)}.`);
  const planPack = (snapshot: Snapshot): Promise<VacuumPlan> => planVacuum(snapshot, {}, { when, standalone });
  const { plan, sizes, links } = (await replace(connection, options, notices, planPack)) as Outcome;
  if (links > 1) notices.warn(otherLinks(connection, plan));
  const packed = plan.pack ? plan.versions.filter(({ state }) => state !== "live").length : 0;
  return { packed, ...sizes };
}

/** Writes the archive anew with all of its history, and with the parity that this setting asks for. Returns its notices. */
export async function rewriteWith(
  connection: Connection,
  protection: Protection,
  options: WriteOptions,
): Promise<string[]> {
  const notices = new Notices();
  const keepAll = async (snapshot: Snapshot): Promise<VacuumPlan> => ({
    ...(await planVacuum(snapshot, { purge: [] })),
    protection,
  });
  const { plan, links } = (await replace(connection, options, notices, keepAll)) as Outcome;
  if (links > 1) notices.warn(otherLinks(connection, plan));
  return notices.publish(connection.warn);
}

interface Outcome {
  plan: VacuumPlan;
  sizes: Sizes;
  /** How many names the old file had. */
  links: number;
}

function replace(
  connection: Connection,
  options: WriteOptions,
  notices: Notices,
  makePlan: (snapshot: Snapshot) => Promise<VacuumPlan | undefined>,
): Promise<Outcome | undefined> {
  return connection.write({ wait: options.wait, job: new Job(options), notices }, async (writing) => {
    const { snapshot, links } = writing;
    const plan = await makePlan(snapshot);
    if (!plan) return undefined;
    let trailer: Trailer | undefined;
    if (snapshot.layout.state.size > 0 || !isDefault(plan.settings)) {
      trailer = await replaceBy(connection.place, writing, plan, plan.dropped);
    }
    return { plan, sizes: sizesOf(snapshot, trailer), links };
  });
}

function rehearse(connection: Connection, options: VacuumOptions): Promise<Outcome> {
  return connection.read(async (snapshot) => {
    snapshot.requireWritable();
    const plan = await planVacuum(snapshot, options);
    const exists = snapshot.layout.state.size > 0;
    const trailer = exists
      ? await rewrite(snapshot, plan, new Appender(discardingWriter(snapshot.reader), 0), new Job(options))
      : undefined;
    return { plan, sizes: sizesOf(snapshot, trailer), links: (await snapshot.reader.stat()).links ?? 1 };
  });
}

function sizesOf({ layout }: Snapshot, trailer: Trailer | undefined): Sizes {
  const [bytesBefore, bytesAfter] = [layout.state.size, trailer?.end ?? layout.state.size];
  return { bytesBefore, bytesAfter, bytesFreed: bytesBefore - bytesAfter };
}

/** A rewrite makes a new file, and the other names stay with the old one. */
export function otherLinks({ place }: Connection, plan?: VacuumPlan): Notice {
  const secrets = plan?.purged.size ? ", with the purged bytes in it," : "";
  return {
    code: "HARD_LINK",
    message: `${place.name} has another hard link. That one keeps the old file${secrets} and gets no later revision.`,
    archive: place.name,
  };
}

function shadowedKept({ shadowed }: VacuumPlan): Notice[] {
  if (shadowed.length === 0) return [];
  const { message, names } = shadowedNotice(shadowed);
  return [{ code: "SHADOWED_KEPT", message: `${message} Both are kept.`, names }];
}

/** Someone who purges a secret needs to know that it was also stored under another name. */
function copiesOfPurged({ dropped, purged, versions }: VacuumPlan): Notice[] {
  const secrets = dropped.filter(({ name, size }) => purged.has(name) && size > 0);
  if (secrets.length === 0) return [];
  const ids = new Set(secrets.map(contentId));
  const copies = versions.filter(({ version }) => contentIds(version).some((id) => ids.has(id)));
  return copies.map(({ version: { name } }) => ({
    code: "PURGE_LEAVES",
    message: `${quote(name)} has had the same contents as a purged file, and is still in the archive.`,
    names: [name],
  }));
}

/** A path without a slash means the top folder only, though in `--exclude` and `.zvignore` it means any depth. */
function namesakes({ versions }: VacuumPlan, purge: string[] = []): Notice[] {
  const notices: Notice[] = [];
  for (const path of purge.filter((each) => !each.includes("/"))) {
    const matches = orWithin(globMatcher(path, true));
    const deeper = versions.find(({ version }) => matches(version.name))?.version.name;
    if (deeper)
      notices.push({
        code: "PURGE_LEAVES",
        message: `${quote(deeper)} is still in the archive. ${quote(`**/${path}`)} matches at any depth.`,
        names: [deeper],
        path,
      });
  }
  return notices;
}
