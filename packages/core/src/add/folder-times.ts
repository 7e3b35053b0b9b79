/**
 * A folder's mtime changes with its files, and makes no new version. So its hint carries the time that was last seen,
 * and in place of an inode the revision that saw it.
 */

import type { Draft } from "../commit/draft.js";
import type { Folder } from "../disk/walk.js";
import { parentOf } from "../extract/safe-path.js";
import type { StoredVersion } from "../snapshot/stored-version.js";

const folderOf = (name: string): string => `${parentOf(name.replace(/\/$/, ""))}/`;

export function noteFolderTimes(draft: Draft, folders: Iterable<Folder>): void {
  const { changes, snapshot, revision } = draft;
  if (changes.isEmpty || snapshot.head === 0) return;
  const written = new Set([...changes.staged.keys()].map(folderOf));
  for (const { name, stats } of folders) {
    const live = changes.retired.has(name) ? undefined : snapshot.catalog.current(name);
    if (live && (written.has(name) || stats.mtimeNs !== (live.hint ?? live).mtimeNs))
      draft.confirm(live, { mtimeNs: stats.mtimeNs, ctimeNs: 0n, ino: BigInt(revision) });
  }
}

/** The mtime of each folder in a revision, by name: the one last seen, or that of a file which was saved in it later. */
export function folderTimes(
  folders: StoredVersion[],
  contents: StoredVersion[],
  revision: number,
): Map<string, bigint> {
  const times = new Map<string, bigint>();
  const seenIn = new Map<string, number>();
  for (const folder of folders) {
    const { name, hint } = folder;
    const holds = hint !== undefined && hint.ino <= revision;
    times.set(name, holds ? hint.mtimeNs : folder.mtimeNs);
    seenIn.set(name, holds ? Number(hint.ino) : folder.revision);
  }
  for (const version of contents) {
    const folder = folderOf(version.name);
    const later = version.revision > (seenIn.get(folder) ?? revision);
    if (later && version.mtimeNs > (times.get(folder) as bigint)) times.set(folder, version.mtimeNs);
  }
  return times;
}
