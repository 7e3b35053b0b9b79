/** Whether the drive for a file is there. A mount point without its drive is a folder like any other, but on the wrong disk. */

import { chmodSync, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { WINDOWS } from "#runtime";
import { isUrl } from "../support/paths.js";
import type { TargetState } from "./state.js";

/** Where systems and people mount drives. */
const FOR_DRIVES = /^\/(media|mnt|run\/media|Volumes)(\/|$)/;

/** Where the file system of a folder is mounted. */
export function mountOf(folder: string): string {
  let path = realpathSync(folder);
  const { dev } = statSync(path);
  while (dirname(path) !== path && statSync(dirname(path)).dev === dev) path = dirname(path);
  return path;
}

/** Where the system has mounted something. Linux lists them all, and macOS puts its drives in one folder. The root is left out. */
export function mountPoints(): string[] {
  try {
    if (process.platform === "darwin") return readdirSync("/Volumes").map((name) => `/Volumes/${name}`);
    return pointsIn("/proc/self/mounts").filter(Boolean);
  } catch {
    return [];
  }
}

/** Why a file must not be made anew, if it must not. `here` is a folder on a disk that is always there. */
export function whyAway(location: string, known: TargetState, here: string): "no folder" | "bare" | undefined {
  if (isUrl(location) || existsSync(location)) return undefined;
  if (!existsSync(dirname(location))) return "no folder";
  const folder = realpathSync(dirname(location));
  const mount = mountOf(folder);
  if (known.isSetAside && mount === known.mount) return undefined;
  // Another stick in the same place is welcome.
  if (known.updated) return mount === known.mount && mount !== "/" && mount !== mountOf(here) ? undefined : "bare";
  const isMeant = (point: string): boolean => point.length > mount.length && `${folder}/`.startsWith(`${point}/`);
  const [top] = FOR_DRIVES.exec(folder) ?? [];
  return (top && !FOR_DRIVES.test(mount)) || pointsIn("/etc/fstab").some(isMeant) ? "bare" : undefined;
}

function pointsIn(table: string): string[] {
  try {
    const points = readFileSync(table, "utf8").match(/(?<=^[ \t]*[^#\s]\S*[ \t]+)\/\S+/gm) ?? [];
    return points.map((point) =>
      point.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8))).replace(/\/+$/, ""),
    );
  } catch {
    return [];
  }
}

/** Notes that a file is up to date, and takes others' rights to it away where its file system has any. */
export function noteUpdated(location: string, known: TargetState): void {
  [known.updated, known.isSetAside] = [new Date().toISOString(), undefined];
  if (isUrl(location)) return;
  known.mount = mountOf(dirname(location));
  const { mode } = statSync(location);
  try {
    if (mode & 0o077 && !WINDOWS) chmodSync(location, mode & 0o700);
  } catch {
    // A stick's modes come from how it is mounted.
  }
}

/** Where a damaged copy goes, for the `nth` time. */
export function asideName(location: string, nth: number): string {
  return `${location.replace(/\.zip$/i, "")}-damaged${nth > 1 ? `-${nth}` : ""}.zip`;
}
