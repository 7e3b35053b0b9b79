import { resolve } from "node:path";
import type { Volumes } from "../disk/volume.js";
import { type Folder, nearestFolder } from "../disk/walk.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { partition } from "../support/lists.js";
import type { Notices } from "../support/notices.js";
import { folderOf } from "../support/paths.js";
import { foldedKey } from "../support/spelling.js";
import { someNames } from "../support/text.js";
import { windowsObjection } from "../support/windows.js";
import type { Respellings } from "./respelling.js";

interface Walked {
  folders: Map<string, Folder>;
  volumes: Volumes;
  respellings: Respellings;
}

/** Of the versions that are not on disk, those that could have been. A system must not change what it cannot express. */
export function withoutInexpressible(missing: StoredVersion[], walked: Walked, notices: Notices): StoredVersion[] {
  if (missing.length === 0) return missing;
  const { folders, volumes, respellings } = walked;
  const byKey = new Map([...folders.values()].map((folder) => [foldedKey(folder.name), folder]));
  const missingFolders = new Set(missing.flatMap(({ name, kind }) => (kind === "directory" ? name : [])));
  const isInexpressible = (version: StoredVersion): boolean => {
    const { name } = version;
    const folder = nearestFolder(folders, name) ?? nearestFolder(byKey, foldedKey(name));
    if (!folder) return false;
    const pathOf = (each: string): string =>
      resolve(folder.path, ...each.split("/").slice(folder.name.split("/").length - 1));
    // Whoever deletes a folder means all that it holds.
    for (let above = folderOf(name); above.length > folder.name.length; above = folderOf(above)) {
      if (missingFolders.has(above) && !windowsObjection(above) && !respellings.isShadowed(pathOf(above))) return false;
    }
    return !volumes.of(folder).couldHold(version) || respellings.isShadowed(pathOf(name));
  };
  const [kept, gone] = partition(missing, isInexpressible);
  if (kept.length > 0) {
    const names = someNames(kept.map(({ name }) => name));
    notices.note(`this disk may be unable to hold ${names}, so that is not taken for deleted. "zv rm" deletes it.`);
  }
  return gone;
}
