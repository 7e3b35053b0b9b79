/** Checking a stretch of an archive's file, so that a large one can be read through over many runs. */

import { decodeMark } from "../format/field.js";
import { Job, type JobOptions } from "../operation/job.js";
import { damagedEntries, isUnchecked } from "../snapshot/damage.js";
import { entryName } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { invalidArgument } from "../support/errors.js";
import { sum } from "../support/lists.js";
import type { Located } from "../zip/read-entry.js";
import { checkRecords, type Problem, type VerifyResult } from "./verify.js";

export interface VerifyOptions extends JobOptions {
  /** Checks only this share of the file from `start` on, such as 0.1, but at least 8 MiB. The result has `next`. */
  share?: number;
  /** With `share`: the `next` of the run before. The default is 0. */
  start?: number;
}

const LEAST_BYTES = 8 << 20;

/** `whole` is the full check, for a share that takes in all. An entry belongs to the share in which it begins. */
export async function verifyShare(
  snapshot: Snapshot,
  options: VerifyOptions,
  whole: () => Promise<VerifyResult>,
): Promise<VerifyResult> {
  const [share, start] = [options.share ?? undefined, options.start ?? 0];
  if (share === undefined) return whole();
  if (!(share > 0 && share <= 1 && start >= 0))
    throw invalidArgument("a share is above 0 and at most 1, from a start of 0 or more.");
  const { directory, shift, home } = snapshot.layout;
  const end = start + Math.max(LEAST_BYTES, Math.ceil(share * (home - start)));
  if (start === 0 && end >= home) return { ...(await whole()), next: 0 };

  const job = new Job(options);
  const entries: Located[] = [];
  for (let entry = 0; entry < directory.count; entry++) {
    const position = directory.offset(entry) + shift;
    if (position >= start && (position < end || end >= home)) entries.push(snapshot.locate(entry));
  }
  const bytes = sum(entries, ({ record }) => record.size);
  job.begin("checking", bytes);
  const [problems, unchecked]: Problem[][] = [[], []];
  for (const [{ record }, fault] of await damagedEntries(snapshot, entries, "everything", job)) {
    const revision = decodeMark(record.extra)?.revision ?? null;
    (isUnchecked(fault) ? unchecked : problems).push({ name: entryName(record), revision, reason: fault.reason });
  }
  if (end >= home && problems.length === 0) problems.push(...(await checkRecords(snapshot, job)));
  const next = end >= home ? 0 : end;
  return { ok: problems.length === 0, revisions: 0, versions: entries.length, bytes, problems, unchecked, next };
}
