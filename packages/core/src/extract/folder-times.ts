import type { StoredVersion } from "../snapshot/stored-version.js";
import { folderOf } from "../support/paths.js";

/** Each folder's mtime at a revision: the one in its hint, or that of a newer file which was saved in it afterwards. */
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
