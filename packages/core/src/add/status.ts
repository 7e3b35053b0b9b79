import { ChangeSet, type Changes } from "../commit/change-set.js";
import { hashOnDisk } from "../disk/read-file.js";
import { whyUnreadable } from "../disk/walk.js";
import { Job, type JobOptions } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import { findRenames, type Rename } from "../snapshot/renames.js";
import { hashOf } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { isUnreadable, unlock } from "../snapshot/unlock.js";
import { ignore, inOrder } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { someNames } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import { planAdd } from "./plan.js";
import type { Candidate, ScanContext, ScanOptions } from "./scan.js";

export interface StatusOptions extends ScanOptions, JobOptions {}

/** `added` is what is new on disk, and `removed` what is missing from it. */
export interface Status extends Changes {
  /** Those among them that are one file, if there are any. */
  renamed?: Rename[];
  skipped: Skipped[];
  notices: string[];
}

type Options = StatusOptions & { sync?: boolean };

/** What an `add` would record. It takes no lock and writes nothing. A dry run also warns as that `add` would. */
export function preview(
  connection: Connection,
  paths: string[],
  options: Options,
  purpose: "status" | "dry run",
): Promise<Status> {
  return connection.read(async (snapshot) => {
    const notices = new Notices();
    const context = { notices, own: await connection.place.paths?.(), isDryRun: purpose === "dry run" };
    const { changes, skipped } = await compareWithDisk(snapshot, paths, options, context);
    const renamed = purpose === "status" ? await renamesIn(snapshot, changes, new Job(options)) : [];
    return {
      ...changes.changes(),
      ...(renamed.length > 0 && { renamed }),
      skipped,
      notices: notices.publish(connection.warn),
    };
  });
}

export async function compareWithDisk(
  snapshot: Snapshot,
  paths: string[],
  options: Options,
  { notices, own, isDryRun }: Pick<ScanContext, "notices" | "own"> & { isDryRun?: boolean },
): Promise<{ changes: ChangeSet<Candidate>; skipped: Skipped[] }> {
  snapshot.requireReadable();
  const job = new Job(options);
  const questions = isDryRun ? [] : undefined;
  const plan = await planAdd(paths, options, { notices, snapshot, job, own, questions, allowMissing: !isDryRun });
  for (const question of questions ?? []) notices.warn(question);
  const { save: candidates, skipped } = plan;
  const changes = new ChangeSet<Candidate>(snapshot.catalog);
  for (const version of plan.gone) changes.retire(version);

  const matches = candidates.flatMap(({ match }) => match ?? []);
  await unlock(snapshot, matches);
  const unreadable = matches.filter((match) => match.foreign && isUnreadable(snapshot, match)).map(({ name }) => name);
  if (unreadable.length > 0)
    notices.warn({
      code: "UNCHECKED",
      message: `${someNames(unreadable)} may be unchanged, but cannot be compared for want of a password or a method.`,
      names: unreadable,
    });

  const ifChanged = async (candidate: Candidate): Promise<Candidate | undefined> => {
    const { name, size, match } = candidate;
    if (!match) return candidate;
    if (job.overdue) await job.breathe();
    try {
      const hash = await hashOnDisk(candidate);
      job.advance(size);
      return hash === (await hashOf(snapshot, match)) ? undefined : candidate;
    } catch (error) {
      return void skipped.push({ name, reason: whyUnreadable(error) });
    }
  };
  job.begin(
    "comparing",
    sum(candidates, ({ match, size }) => (match ? size : 0)),
  );
  for await (const changed of inOrder(candidates, 8, ifChanged)) if (changed) changes.put(changed.name, changed);
  for (const { replaces } of candidates) if (replaces) changes.retire(replaces);
  return { changes, skipped };
}

async function renamesIn(snapshot: Snapshot, { staged, retired }: ChangeSet<Candidate>, job: Job): Promise<Rename[]> {
  const renames = await findRenames(
    [...retired.values()].filter(({ name }) => !staged.has(name)),
    [...staged.values()].filter(({ name }) => !retired.has(name)),
    (file) => {
      job.check();
      return "path" in file ? hashOnDisk(file).catch(ignore) : hashOf(snapshot, file);
    },
  );
  return renames.map(([from, to]) => ({ from: from.listedName, to: to.name }));
}
