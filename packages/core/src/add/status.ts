import { ChangeSet, type Changes } from "../commit/change-set.js";
import type { Skipped } from "../commit/commit.js";
import type { Connection } from "../commit/connection.js";
import { hashOnDisk } from "../disk/read-file.js";
import { whyUnreadable } from "../disk/walk.js";
import { hashOf } from "../snapshot/same.js";
import { isUnreadable, unlock } from "../snapshot/unlock.js";
import { inOrder } from "../support/flow.js";
import { Job, type JobOptions } from "../support/job.js";
import { sum } from "../support/lists.js";
import { Notices } from "../support/notices.js";
import { someNames } from "../support/text.js";
import { review } from "./review.js";
import { type Candidate, type ScanOptions, scan } from "./scan.js";

export interface StatusOptions extends ScanOptions, JobOptions {}

/** `added` is what is new on disk, and `removed` what is missing from it. */
export interface Status extends Changes {
  skipped: Skipped[];
  notices: string[];
}

/** What an `add` would record. It takes no lock and writes nothing. A dry run also warns as that `add` would. */
export function preview(
  connection: Connection,
  paths: string[],
  options: StatusOptions & { sync?: boolean },
  purpose: "status" | "dry run",
): Promise<Status> {
  return connection.read(async (snapshot) => {
    snapshot.requireReadable();
    const job = new Job(options);
    const notices = new Notices();
    const scanned = await scan(paths, options, {
      notices,
      snapshot,
      job,
      own: await connection.place.paths?.(),
      allowMissing: purpose === "status",
    });
    const { candidates, skipped, gone } = scanned;
    const doubt = (question: string): void => notices.warn(question);
    if (purpose === "dry run") await review(scanned, { snapshot, notices, doubt, sync: options.sync });
    const changes = new ChangeSet<true>(snapshot.catalog);
    if (options.sync) for (const version of gone()) changes.retire(version);

    const twins = candidates.flatMap(({ twin }) => twin ?? []);
    await unlock(snapshot, twins);
    const unreadable = twins.filter((twin) => twin.foreign && isUnreadable(snapshot, twin)).map(({ name }) => name);
    if (unreadable.length > 0)
      notices.warn(
        `${someNames(unreadable)} may be unchanged, but cannot be compared for want of a password or a method.`,
      );

    const judge = async (candidate: Candidate): Promise<[name: string, differs: boolean]> => {
      const { name, size, twin } = candidate;
      if (!twin) return [name, true];
      try {
        const hash = await hashOnDisk(candidate);
        job.advance(size);
        return [name, hash !== (await hashOf(snapshot, twin))];
      } catch (error) {
        skipped.push({ name, reason: whyUnreadable(error) });
        return [name, false];
      }
    };
    job.begin(
      "comparing",
      sum(candidates, ({ twin, size }) => (twin ? size : 0)),
    );
    for await (const [name, differs] of inOrder(candidates, 8, judge)) if (differs) changes.put(name, true);
    for (const { replaces } of candidates) if (replaces) changes.retire(replaces);
    return { ...changes.changes(), skipped, notices: notices.publish(connection.warn) };
  });
}
