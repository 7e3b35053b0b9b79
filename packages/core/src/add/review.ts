/** Between the scan and the commit: saying where what was found is not what the person is likely to mean. */

import { realpathSync, statSync } from "node:fs";
import { sep } from "node:path";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { quote } from "../support/errors.js";
import type { Notices } from "../support/notices.js";
import { someNames } from "../support/text.js";
import type { Candidate, Scan } from "./scan.js";
import { type Deletions, findOutdated, judgeDeletions } from "./undoing.js";

export interface Reviewing {
  snapshot: Snapshot;
  notices: Notices;
  /** Asks or warns. */
  doubt(question: string): void;
  sync: boolean | undefined;
  /** Set for a watch. Nobody is there to notice a mistake, so what is in doubt stays as the archive has it. */
  unattended?: {
    /** Undefined at the first look. */
    wasOnDisk(name: string): boolean | undefined;
  };
}

/** What is to be saved, and what is to be recorded as deleted. */
export async function review(scan: Scan, context: Reviewing): Promise<{ save: Candidate[]; gone: StoredVersion[] }> {
  warnOfLinks(scan, context);
  const files = await reviewFiles(scan, context);
  const gone = context.sync ? scan.gone() : [];
  const deletions = await judgeDeletions(context.snapshot, scan, gone);
  const held = reviewDeletions(gone, deletions, context);
  const isFree = ({ name }: { name: string }): boolean => !held.has(name);
  return { save: held.size > 0 ? files.filter(isFree) : files, gone: gone.filter(isFree) };
}

async function reviewFiles({ candidates }: Scan, { snapshot, notices, unattended }: Reviewing): Promise<Candidate[]> {
  const outdated = await findOutdated(snapshot, candidates);
  if (outdated.size === 0) return candidates;
  const names = someNames([...outdated.keys()].map(({ name }) => name));
  const revision = [...outdated.values()].reduce((a, b) => Math.max(a, b));
  const fact = `revision ${revision} has a newer state of ${names} than the disk, where nothing was touched since`;
  if (!unattended) {
    notices.warn(
      `${fact}. This add undoes that newer version. "zv restore --at ${snapshot.head}" brings it back, and "zv extract" puts it on disk.`,
    );
    return candidates;
  }
  notices.warn(`${fact}. The watch does not undo that newer version. "zv extract" puts it on disk.`);
  return candidates.filter((candidate) => !outdated.has(candidate));
}

/** Returns the names that are to stay as the archive has them. */
function reviewDeletions(
  gone: StoredVersion[],
  { hollow, strangers }: Deletions,
  { snapshot, notices, doubt, unattended }: Reviewing,
): Set<string> {
  for (const [{ path }, versions] of hollow) {
    const files = versions.filter(({ kind }) => kind !== "directory").map(({ name }) => name);
    const fact = `${path} has none of its saved files, as if it were a drive that is not mounted`;
    if (unattended) notices.warn(`${fact}. The watch records no deletion there. "zv add --sync" does.`);
    else doubt(`${fact}. --sync records ${someNames(files)} as deleted.`);
  }
  if (!unattended) {
    if (strangers.length > 0)
      notices.warn(
        `${neverOnDisk(strangers)}. --sync undoes that newer version with a deletion. "zv restore --at ${snapshot.head}" brings it back.`,
      );
    return new Set();
  }
  const held = new Set([...hollow].flat(2).map(({ name }) => name));
  const suspected = new Set(strangers);
  const unseen = gone.filter(
    (each) => !held.has(each.name) && !(unattended.wasOnDisk(each.name) ?? !suspected.has(each)),
  );
  if (unseen.length > 0)
    notices.warn(`${neverOnDisk(unseen)}. The watch records no deletion. "zv extract" puts it on disk.`);
  for (const { name } of unseen) held.add(name);
  return held;
}

function neverOnDisk(versions: StoredVersion[]): string {
  return `the archive got ${someNames(versions.map(({ name }) => name))} from a restore or another writer, and the disk is behind`;
}

/** A link is saved as a link. That surprises whoever named it, or moved a folder away and left a link in its place. */
function warnOfLinks({ roots, candidates }: Scan, { snapshot: { catalog }, notices }: Reviewing): void {
  const cure = (name: string, path: string): string =>
    isFolder(path)
      ? ` To save the folder, add ${quote(`${name}/`)}, with the slash.`
      : ` To save what it points to, add that path.`;
  const warned = new Set<string>();
  for (const { name, path, kind } of candidates) {
    if (kind !== "symlink") continue;
    const hadFiles = catalog.names.under(`${name}/`).some((each) => catalog.current(each)?.kind === "file");
    if (!hadFiles && (catalog.current(name)?.kind !== "file" || isSavedToo(path, roots))) continue;
    const loss = hadFiles
      ? "the files of the folder that was there are recorded as deleted"
      : "no longer the file's contents";
    notices.warn(`${quote(name)} is now a symlink. Only the link is saved, and ${loss}.${cure(name, path)}`);
    warned.add(name);
  }
  for (const { typed, name, path, stats } of roots) {
    if (!stats?.isSymbolicLink() || warned.has(name) || isSavedToo(path, roots)) continue;
    notices.warn(`${quote(typed)} is a symlink, and only the link is saved.${cure(typed, path)}`);
  }
}

function isSavedToo(link: string, roots: Scan["roots"]): boolean {
  const target = realPath(link);
  return roots.some(({ path, stats }) => {
    const root = target && !stats?.isSymbolicLink() && realPath(path);
    return root && (target + sep).startsWith(root.endsWith(sep) ? root : root + sep);
  });
}

function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

function isFolder(link: string): boolean {
  const target = realPath(link);
  return target !== undefined && statSync(target, { throwIfNoEntry: false })?.isDirectory() === true;
}
