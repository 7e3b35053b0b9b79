/** What a folder has beyond a revision. It goes only if the archive can give it back. */

import { findRoots } from "../disk/roots.js";
import { type Found, Walk } from "../disk/walk.js";
import type { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { pathsMatcher } from "../support/glob.js";
import { addTo } from "../support/lists.js";
import { folderOf, parentOf } from "../support/paths.js";
import { foldedKey, isSamePath } from "../system/spelling.js";
import { faultOf } from "../zip/batches.js";
import { type OutputFolder, Refusal } from "./output-folder.js";

export interface Clearing {
  snapshot: Snapshot;
  own: OwnPaths | undefined;
  job: Job;
  /** As the caller gave them. With none, it is about the whole folder. */
  paths: string[];
  /** The paths that the revision has. A folder's ends in a slash. */
  wanted: string[];
}

export interface Cleared {
  removed: string[];
  skipped: (Skipped & { damaged: boolean })[];
}

/** It comes before anything is written, so the ignore files that count are those that were on disk. */
export async function clearSurplus(output: OutputFolder, clearing: Clearing): Promise<Cleared> {
  const { found, skipped } = await findSurplus(output, clearing);
  const { names } = await clearing.snapshot.history();
  const removed: string[] = [];
  const unknown = new Set<string>();
  const isUnknown = (name: string): boolean => {
    const isWithin = unknown.has(folderOf(name));
    if (name.endsWith("/") && (isWithin || names.under(name).length === 0)) unknown.add(name);
    if (!isWithin && unknown.has(name))
      skipped.push({
        name,
        reason: "the revision lacks this folder, but it was never saved, so it stays",
        damaged: false,
      });
    return isWithin || unknown.has(name);
  };
  for (const { name, kind, stats } of found.filter(({ name }) => !isUnknown(name)).reverse()) {
    if (clearing.job.overdue) await clearing.job.breathe();
    try {
      if (kind === "directory" ? await output.discardIfEmpty(name.slice(0, -1)) : await output.discard(name, stats))
        removed.push(name);
    } catch (error) {
      const { code, reason } = error instanceof Refusal ? { code: "", reason: error.message } : faultOf(error);
      skipped.push({ name, reason, damaged: code === "DAMAGED" });
    }
  }
  return { removed: removed.sort(), skipped: skipped.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

async function findSurplus(
  output: OutputFolder,
  { own, job, paths, wanted }: Clearing,
): Promise<{ found: Found[]; skipped: Cleared["skipped"] }> {
  const kept = new Set<string>();
  for (const path of wanted)
    for (let name = path; name !== "" && !kept.has(name); name = folderOf(name)) kept.add(name);
  const byKey = new Map<string, string[]>();
  for (const name of kept) addTo(byKey, foldedKey(name), name);
  // On some disks, another spelling is the same file.
  const isKept = (name: string): boolean =>
    kept.has(name) ||
    (byKey.get(foldedKey(name)) ?? []).some((other) =>
      isSamePath(output.locate(bare(other)), output.locate(bare(name))),
    );
  const isAsked = paths.length > 0 ? pathsMatcher(paths) : (): boolean => true;

  const found: Found[] = [];
  const visit = (each: Found): void => void (isAsked(each.name) && !isKept(each.name) && found.push(each));
  const notices = new Notices();
  const walk = new Walk({ exclusion: () => false, own, notices, job, visit });
  await walk.run(findRoots(["."], output.locate(""), notices));
  const skipped = walk.skipped.filter(({ name }) => isAsked(name)).map((each) => ({ ...each, damaged: false }));
  return { found, skipped };
}

function bare(name: string): string {
  return name.endsWith("/") ? parentOf(name) : name;
}
