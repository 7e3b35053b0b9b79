import { resolve } from "node:path";
import type { Volumes } from "../disk/volume.js";
import { type Folder, nearestFolder } from "../disk/walk.js";
import type { Notices } from "../operation/notices.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { partition } from "../support/lists.js";
import { folderOf } from "../support/paths.js";
import { someNames } from "../support/text.js";
import { windowsObjection } from "../support/windows.js";
import { existsAt, foldedKey } from "../system/spelling.js";
import type { Respellings } from "./respelling.js";

interface Walked {
  archive: string;
  folders: Map<string, Folder>;
  volumes: Volumes;
  respellings: Respellings;
  /** The names on disk that the archive lacks in every spelling. */
  newNames: string[];
}

/** Drops the missing versions that this disk could not hold, such as a symlink on FAT. Their absence is no deletion. */
export function withoutInexpressible(missing: StoredVersion[], walked: Walked, notices: Notices): StoredVersion[] {
  if (missing.length === 0) return missing;
  const { folders, volumes, respellings } = walked;
  const keyOf = (name: string): string => foldedKey(name).replace(/\/$/, "");
  const newKeys = new Set(walked.newNames.map(keyOf));
  const byKey = new Map([...folders.values()].map((folder) => [foldedKey(folder.name), folder]));
  const missingFolders = new Set(missing.flatMap(({ name, kind }) => (kind === "directory" ? name : [])));
  const isInexpressible = (version: StoredVersion): boolean => {
    const { name } = version;
    const folder = nearestFolder(folders, name) ?? nearestFolder(byKey, foldedKey(name));
    if (!folder) return false;
    const pathOf = (each: string): string =>
      resolve(folder.path, ...each.split("/").slice(folder.name.split("/").length - 1));
    const volume = volumes.of(folder);
    // A file in another spelling may have kept this name from being extracted, unless that file is new.
    const isTakenByAlias = (each: string): boolean =>
      !newKeys.has(keyOf(each)) &&
      (volume.mayHideCase ? existsAt(pathOf(each)) : respellings.isTakenByAlias(pathOf(each)));
    // If a folder above it was deleted, so was everything in it.
    for (let above = folderOf(name); above.length > folder.name.length; above = folderOf(above)) {
      if (missingFolders.has(above) && !windowsObjection(above) && !isTakenByAlias(above)) return false;
    }
    return !volume.couldHold(version) || isTakenByAlias(name);
  };
  const [kept, gone] = partition(missing, isInexpressible);
  if (kept.length > 0) {
    const names = someNames(kept.map(({ name }) => name));
    notices.warn({
      code: "DISK_CANNOT_HOLD",
      message: `this disk may be unable to hold ${names}, so that is not taken for deleted.`,
      archive: walked.archive,
      names: kept.map(({ name }) => name),
    });
  }
  return gone;
}
