/** Warning of inputs that were edited on disk and never added, since steps read their inputs from the archive. */

import { type BigIntStats, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sha256Of } from "../bytes/hash.js";
import { blocksOf } from "../disk/read-file.js";
import { safePath } from "../extract/safe-path.js";
import type { Derivation } from "../history/record.js";
import type { Job } from "../operation/job.js";
import type { Warn } from "../operation/notices.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { View } from "../snapshot/view.js";
import { systemCode } from "../support/errors.js";
import { someNames } from "../support/text.js";
import { crcOf } from "../zip/inflate.js";
import type { CheckedStep } from "./steps.js";

interface Context {
  view: View;
  steps: CheckedStep[];
  known: Map<string, Derivation[]>;
  job: Job;
}

/** An input is looked for in the current folder, then beside the steps file, and then beside the archive. */
export async function warnOfUnsaved(inputs: string[], { view, steps, known, job }: Context, warn: Warn): Promise<void> {
  const archive = view.snapshot.name;
  const folders = [...new Set([".", ...steps.map(({ here }) => here), dirname(archive)])];
  const unsaved: string[] = [];
  for (const name of new Set(inputs)) {
    if (job.overdue) await job.breathe();
    const version = view.get(name);
    try {
      const found = version?.kind === "file" && findOnDisk(name, folders);
      // A result that was extracted before it was made again is only old, and adding it would do harm.
      if (!found || (known.has(name) && found.stats.mtimeNs <= version.mtimeNs)) continue;
      if (await differs(version, found, job)) unsaved.push(name);
    } catch (error) {
      // What cannot be read here is nothing that the user has been editing.
      if (systemCode(error) === undefined) throw error;
    }
  }
  if (unsaved.length === 0) return;
  const [verb, them] = unsaved.length === 1 ? ["differs", "it"] : ["differ", "them"];
  warn({
    code: "UNSAVED_INPUT",
    message: `${someNames(unsaved.sort())} on disk ${verb} from what ${archive} holds. Results are made from the archive, so add ${them} first if the disk is right.`,
    names: unsaved,
  });
}

interface OnDisk {
  path: string;
  stats: BigIntStats;
}

function findOnDisk(name: string, folders: string[]): OnDisk | undefined {
  if ("refused" in safePath(name)) return undefined;
  for (const path of folders.map((folder) => join(folder, name))) {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (stats?.isFile()) return { path, stats };
  }
  return undefined;
}

async function differs(version: StoredVersion, { path, stats }: OnDisk, job: Job): Promise<boolean> {
  if (Number(stats.size) !== version.size) return true;
  // Under AES, another tool's entry may have no CRC-32 to go by.
  if (version.matchesHint(stats) || (!version.sha256 && version.encrypted && version.crc32 === 0)) return false;
  const handle = await open(path);
  try {
    const contents = job.count(blocksOf(handle));
    return version.sha256 ? (await sha256Of(contents)) !== version.sha256 : (await crcOf(contents)) !== version.crc32;
  } finally {
    await handle.close();
  }
}
