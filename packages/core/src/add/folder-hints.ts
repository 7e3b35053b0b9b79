/**
 * A folder's mtime changes with its files, and makes no new version. So its hint records the latest mtime,
 * and the hint's inode field holds the revision that recorded it.
 */

import type { Draft } from "../commit/draft.js";
import type { Folder } from "../disk/walk.js";
import { folderOf } from "../support/paths.js";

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
