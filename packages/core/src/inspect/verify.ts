import type { ByteReader } from "../bytes/bytes.js";
import { endingAfter, endingsByName, type RevisionRecord, sameSummary } from "../history/record.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { Catalog } from "../snapshot/catalog.js";
import { damagedEntries, damagedVersions, isUnchecked } from "../snapshot/damage.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { unlock } from "../snapshot/unlock.js";
import { spareVersions } from "../snapshot/whole-catalog.js";
import { damageIn, hasCode, quote } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { readLayout } from "../zip/locate.js";
import { secondOpinion } from "./second-parser.js";

export interface Problem {
  /** Null for a problem of the archive as a whole. */
  name: string | null;
  revision: number | null;
  reason: string;
}

export interface VerifyResult {
  /** True if nothing is damaged. */
  ok: boolean;
  revisions: number;
  versions: number;
  bytes: number;
  problems: Problem[];
  /** Versions that could not be checked, for their method or for want of their password. */
  unchecked: Problem[];
  /** Present if there is damage and parity: whether a repair heals all of it. */
  healable?: boolean;
  /** Set if the archive is encrypted, and no key was given. Accidents are found then, but tampering is not. */
  keyless?: true;
  /** With the option `share`: where the next one starts, or 0 once the end is reached. The counts are then of entries. */
  next?: number;
}

export function problemWith({ listedName, revision }: StoredVersion, reason: string): Problem {
  return { name: listedName, revision, reason };
}

export async function verify(snapshot: Snapshot, options: JobOptions): Promise<VerifyResult> {
  const { reader, catalog, password, hasParity } = snapshot;
  const job = new Job(options);
  if (!hasParity) return check(snapshot, job);
  reader.keepReads?.();
  const result = await check(snapshot, job).catch(async (error: unknown): Promise<VerifyResult> => {
    // One wrong bit in the directory can pass for a later format, or for an entry past a limit.
    const problems = hasCode(error, "NEWER_FORMAT", "LIMIT") ? await rotAsProblems(snapshot, job) : [];
    if (problems.length === 0) throw error;
    return { ok: false, revisions: 0, versions: 0, bytes: 0, problems, unchecked: [] };
  });
  if (result.ok) return result;
  return { ...result, healable: (await canHeal(reader, { codePage: catalog.codePage, password }, job)) ?? false };
}

/** Whether parity makes a damaged file sound. Undefined if it has no parity, or no damage. */
export async function canHeal(reader: ByteReader, reading: Reading, job: Job): Promise<boolean | undefined> {
  const { view, hasParity, isWhole, healedBytes } = await (await import("../parity/mend.js")).mend(reader, job);
  try {
    if (!hasParity) return undefined;
    if (!isWhole || !(await soundSnapshot(view, reading, job))) return false;
    return healedBytes > 0 || undefined;
  } finally {
    await view.close();
  }
}

async function rotAsProblems(snapshot: Snapshot, job: Job, start = 0): Promise<Problem[]> {
  const reasons = await (await import("../parity/rot.js")).rotIn(snapshot, start, job);
  return reasons.map((reason) => ({ name: null, revision: null, reason }));
}

/** The archive in a file, unless it has any damage. */
export async function soundSnapshot(reader: ByteReader, reading: Reading, job: Job): Promise<Snapshot | undefined> {
  try {
    const snapshot = await Snapshot.load(reader, await readLayout(reader), reading);
    return (await check(snapshot, job)).ok ? snapshot : undefined;
  } catch (error) {
    if (!hasCode(error, "DAMAGED", "NOT_A_ZIP", "UNSUPPORTED", "LIMIT")) throw error;
    return undefined;
  }
}

/** Checks the directory and what it is held against, but no entry's contents. */
export async function checkRecords(snapshot: Snapshot, job: Job): Promise<Problem[]> {
  return (await check(snapshot, job, false)).problems;
}

async function check(snapshot: Snapshot, job: Job, withContents = true): Promise<VerifyResult> {
  const problems: Problem[] = [];
  const unchecked: Problem[] = [];
  /** Runs one check. Damage that it runs into is a finding, and the other checks go on. */
  const tolerate = async <T>(work: () => T | Promise<T>): Promise<T | undefined> => {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, "DAMAGED")) throw error;
      const reason = damageIn(error);
      if (!problems.some((known) => known.reason === reason)) problems.push({ name: null, revision: null, reason });
      return undefined;
    }
  };

  if (snapshot.isEmptyFile) problems.push({ name: null, revision: null, reason: "the file is empty, and so no zip" });
  await tolerate(() => snapshot.requireConsistent());
  const catalog = (await tolerate(snapshot.history)) ?? snapshot.catalog;
  const records = await tolerate(snapshot.records);
  if (records) problems.push(...compareWithRecords(snapshot, catalog, records));
  for (const [tag, revision] of (await tolerate(snapshot.tags)) ?? []) {
    if (records?.every((record) => record.revision !== revision)) {
      problems.push({ name: null, revision, reason: `the tag ${quote(tag)} names a revision that is gone` });
    }
  }

  const versions = withContents ? [...catalog.versions()] : [];
  await unlock(snapshot, versions);
  // The second parser runs while the other threads check contents.
  const checks = [damagedVersions(snapshot, versions, "everything", job), secondOpinion(snapshot, job)] as const;
  await Promise.allSettled(checks);
  const [faults, opinion] = await Promise.all(checks);
  for (const [version, fault] of faults) {
    (isUnchecked(fault) ? unchecked : problems).push(problemWith(version, fault.reason));
  }
  const spares = (withContents && (await tolerate(() => spareVersions(snapshot)))) || [];
  for (const [version, fault] of spares.length > 0 ? await damagedVersions(snapshot, spares, "sums", job) : []) {
    if (!isUnchecked(fault)) problems.push(problemWith(version, `its copy in the pack is damaged: ${fault.reason}`));
  }
  await tolerate(snapshot.settings);
  await tolerate(snapshot.lineage);
  await tolerate(snapshot.losses);
  await tolerate(snapshot.protection);
  const own = [...(withContents ? catalog.names.reserved : [])].map(([name, entry]) => ({
    name,
    ...snapshot.locate(entry),
  }));
  job.begin(
    "checking records",
    sum(own, ({ record }) => record.size),
  );
  for (const [{ name }, fault] of await damagedEntries(snapshot, own, "everything", job)) {
    const reported = problems.some((known) => known.reason.startsWith(`${name} `));
    if (!isUnchecked(fault) && !reported) problems.push({ name, revision: null, reason: fault.reason });
  }
  if (opinion) problems.push({ name: null, revision: null, reason: opinion });
  // Beside other findings, parity would only name the same damage again, by its place in the file.
  if (snapshot.hasParity && problems.length === 0)
    problems.push(...(await rotAsProblems(snapshot, job, withContents ? 0 : snapshot.layout.home)));

  const bytes = sum(versions, ({ size }) => size);
  return {
    ok: problems.length === 0,
    revisions: records?.length ?? 0,
    versions: versions.length,
    bytes,
    problems,
    unchecked,
  };
}

export function compareWithRecords(snapshot: Snapshot, catalog: Catalog, records: RevisionRecord[]): Problem[] {
  const problems = snapshot.catalog.timeline.overwritten.map((entry) =>
    problemWith(catalog.version(entry), "another tool wrote it over an older version, whose tombstone it still has"),
  );
  const actual = catalog.summaries(records.map(({ revision }) => revision));
  for (const { revision, summary } of records) {
    const found = actual.get(revision);
    if (!summary || !found || sameSummary(summary, found)) continue;
    const how =
      found.live === summary.live
        ? "some of its entries were altered"
        : `it has ${found.live} of ${summary.live} entries`;
    problems.push({ name: null, revision, reason: `revision ${revision} is no longer whole: ${how}` });
  }

  const endings = endingsByName(records);
  for (const version of catalog.versions()) {
    // A pack holds its versions' tombstones itself, under a checksum.
    if (version.packed || version.revision > snapshot.recorded) continue;
    const ending = endingAfter(endings.get(version.recordedName), version.revision);
    const expected = ending ? `${ending[2]} in revision ${ending[1]}` : "live";
    const marked = version.state === "live" ? "live" : `${version.state} in revision ${version.until}`;
    if (marked !== expected) {
      problems.push(problemWith(version, `it is marked ${marked}, but the revision records have it ${expected}`));
    } else if (version.until <= snapshot.recorded && catalog.timeline.unmarked.has(version.index)) {
      problems.push(problemWith(version, "its tombstone is missing or wrong"));
    }
  }
  return problems;
}
