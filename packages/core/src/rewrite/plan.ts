/** What a rewrite is to put in the new file. Vacuum, pack, repair and healing differ only in the plans that they make. */

import type { ByteReader } from "../bytes/bytes.js";
import { LEAST_TO_PROTECT, type Protection } from "../format/protection.js";
import type { Settings } from "../format/settings.js";
import type { Lineage } from "../history/lineage.js";
import type { Losses } from "../history/losses.js";
import {
  type Ending,
  LAST_REVISION,
  type RevisionRecord,
  type Summary,
  sameSummary,
  type Tags,
  withoutArchiveKeys,
} from "../history/record.js";
import { SummaryBuilder } from "../history/summary.js";
import type { Lifetime } from "../history/version.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { ZvError } from "../support/errors.js";
import { addTo, firstAtLeast } from "../support/lists.js";

/** A version and its lifetime in the new file. With another revision than its own, it is written anew. */
export interface Kept extends Lifetime {
  version: StoredVersion;
  /** The archive that has it, if that is another copy. */
  from?: Snapshot;
  /** Puts it after all others, which in a plain zip makes it the newest. */
  last?: boolean;
}

export interface Plan {
  versions: Kept[];
  /** Ascending. With none, the new file is a plain zip with nothing of zv's added. */
  records: RevisionRecord[];
  tags: Tags;
  lineage: Lineage;
  losses: Losses;
  /** Whether old versions and records go into a pack. */
  pack: boolean;
  /** Copies nothing of the old pack, which may be damaged. */
  afresh?: boolean;
  settings: Settings;
  protection: Protection;
  /** Whether it gets the parity of a pack even without one: a pack was asked for, or the old file had parity. */
  countsAsPack: boolean;
  /** How many bytes at the start of the old file are a prefix to keep. */
  prefix: number;
}

export function asItIs(version: StoredVersion): Kept {
  return { version, revision: version.revision, until: version.until, state: version.state };
}

function summariesOf(versions: Kept[], records: RevisionRecord[]): Map<number, Summary> {
  const builder = new SummaryBuilder(records.map(({ revision }) => revision));
  for (const { revision, until, version } of versions) builder.add(revision, until, version.fingerprint);
  return builder.finish();
}

/** Takes the summary from each record that the versions do not bear out, so that nothing passes for whole that is not. */
export function markPartial(records: RevisionRecord[], versions: Kept[]): RevisionRecord[] {
  const actual = summariesOf(versions, records);
  return records.map((record) =>
    record.summary && !sameSummary(record.summary, actual.get(record.revision) as Summary)
      ? { ...record, summary: undefined }
      : record,
  );
}

/** Adds a revision in which the `revived` versions are the newest again. */
export function withRevision(plan: Plan, blank: RevisionRecord, revived: StoredVersion[]): Plan {
  const { revision } = blank;
  if (revision > LAST_REVISION) throw new ZvError("LIMIT", "the archive has used up its revision numbers.");
  const names = new Set(revived.map(({ name }) => name));
  const versions = plan.versions.map(
    (kept): Kept =>
      kept.state === "live" && names.has(kept.version.name) ? { ...kept, until: revision, state: "superseded" } : kept,
  );
  for (const version of revived) versions.push({ version, revision, until: Number.POSITIVE_INFINITY, state: "live" });
  const record = { ...blank, counts: { ...blank.counts, modified: revived.length }, summary: { live: 0, digest: 0 } };
  return { ...plan, versions, records: [...plan.records, record] };
}

/** The plan's records, made true of the new file: its summaries, and the tombstones of the entries in its directory. */
export function finalRecords({ versions, records, pack }: Plan): RevisionRecord[] {
  const revisions = records.map(({ revision }) => revision);
  const summaries = summariesOf(versions, records);
  const endedBy = new Map<number, Kept[]>();
  for (const kept of versions) {
    if (!pack && kept.state !== "live") addTo(endedBy, revisions[firstAtLeast(revisions, kept.until)], kept);
  }
  return records.map((record) => {
    const { revision } = record;
    const names: Pick<RevisionRecord, "removed" | "superseded"> = { removed: [], superseded: [] };
    const ended: Ending[] = [];
    for (const { version, until, state } of endedBy.get(revision) ?? []) {
      if (until === revision) names[state === "deleted" ? "removed" : "superseded"].push(version.recordedName);
      else if (state !== "live") ended.push([version.recordedName, until, state]);
    }
    return {
      ...withoutArchiveKeys(record),
      ...names,
      ended: ended.length > 0 ? ended : undefined,
      summary: record.summary && summaries.get(revision),
    };
  });
}

/** From which size on the new file gets parity. */
export function leastToProtect({ protection: { when }, pack, countsAsPack }: Plan, target: ByteReader): number {
  if (target.isEncrypted) return Number.POSITIVE_INFINITY;
  if (when === "always") return 0;
  return when === "pack" && (pack || countsAsPack) ? LEAST_TO_PROTECT : Number.POSITIVE_INFINITY;
}
