import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { putCandidates } from "../add/add.js";
import { scan } from "../add/scan.js";
import { exclusionFor } from "../disk/ignores.js";
import { findRoots } from "../disk/roots.js";
import { type Found, Walk } from "../disk/walk.js";
import type { OwnPaths } from "../places/place.js";
import { invalidArgument } from "../support/errors.js";
import type { Job } from "../support/job.js";
import { Notices } from "../support/notices.js";
import { resolvePath } from "../support/paths.js";
import { foldedKey } from "../support/spelling.js";
import { someNames } from "../support/text.js";
import { toDate } from "../zip/attributes.js";
import { isLitter, type Source, tooShallow, topOf } from "./source.js";

export async function fromFolder(path: string, strip: number, own: OwnPaths | undefined, job: Job): Promise<Source> {
  const cwd = descend(path, strip);
  const notices = new Notices();
  const tops: string[] = [];
  let newest: bigint | undefined;
  const visit = ({ name, kind, stats }: Found): void => {
    if (!name.slice(0, -1).includes("/")) tops.push(name);
    if (kind !== "directory" && stats.mtimeNs >= (newest ?? stats.mtimeNs)) newest = stats.mtimeNs;
  };
  const walk = new Walk({ exclusion: exclusionFor([], cwd, notices), own, notices, job, visit });
  await walk.run(findRoots(["."], cwd, notices));

  return {
    path,
    date: newest === undefined ? statSync(cwd).mtime : toDate(newest),
    top: topOf(tops),
    async fill(draft, skipped) {
      const { snapshot, changes } = draft;
      const names = new Map<string, undefined>();
      const context = { snapshot, own, job: draft.job, notices: draft.notices };
      const scanned = await scan(["."], { cwd }, { ...context, visit: ({ name }) => names.set(name, undefined) });
      for (const version of scanned.gone()) changes.retire(version);
      const present = new Set([...names.keys()].map(foldedKey));
      for (const name of snapshot.catalog.names.all()) {
        const live = present.has(foldedKey(name)) ? undefined : snapshot.catalog.current(name);
        if (live) changes.retire(live);
      }
      if (walk.ignored.length > 0)
        draft.notices.warn(`a .zvignore leaves ${someNames(walk.ignored)} of ${path} out of the import.`);
      await putCandidates(draft, scanned.candidates, scanned.skipped);
      for (const { name, replaces } of scanned.candidates)
        if (replaces && changes.staged.has(name)) changes.retire(replaces);
      for (const each of scanned.skipped) {
        // An older version must not pass for this folder's.
        changes.remove(each.name);
        skipped.push(each);
      }
      return names;
    },
  };
}

function descend(path: string, strip: number): string {
  let folder = resolvePath(path);
  for (let level = 0; level < strip; level++) {
    const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !isLitter(name));
    const files = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name);
    if (files.length > 0) throw tooShallow(path, files, strip);
    if (entries.length > 1)
      throw invalidArgument(
        `${path} has several folders at its top, and --strip-components takes only one from a folder.`,
      );
    folder = join(folder, entries.at(0)?.name ?? "");
  }
  return folder;
}
