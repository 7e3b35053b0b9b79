/** A version's metadata on disk: reading it from files, folders and symlinks, and applying it to them. */

import { type BigIntStats, chmodSync, fchmodSync, futimesSync, lutimesSync, type Stats, utimesSync } from "node:fs";
import { defaultMode, type Metadata } from "../format/headers.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { systemCode } from "../support/errors.js";
import { enterable } from "../zip/attributes.js";
import { hintFor } from "./steady.js";
import type { Volume } from "./volume.js";
import type { Found } from "./walk.js";

/** What a scan keeps of a file's stats. Whole ones take a kilobyte, and thousands keep the garbage collector busy. */
export type BriefStats = Pick<BigIntStats, "mode" | "size" | "mtimeNs" | "ctimeNs" | "ino">;

export interface Statted extends Pick<Found, "path" | "kind"> {
  stats: BriefStats;
}

export function briefStats({ mode, size, mtimeNs, ctimeNs, ino }: BigIntStats): BriefStats {
  return { mode, size, mtimeNs, ctimeNs, ino };
}

/** `mode` replaces the one that the disk shows. With `readAt`, the time at which reading began, there may be a hint. */
export function metadataOf({ kind, stats }: Statted, mode?: number, readAt?: bigint): Metadata {
  return {
    kind,
    mode: kind === "symlink" ? 0o777 : (mode ?? Number(stats.mode) & 0o7777),
    mtimeNs: stats.mtimeNs,
    hint: readAt === undefined ? undefined : hintFor(stats, readAt),
  };
}

/** The mode to record. What a file system cannot express stays as the archive has it, or gets the usual value. */
export function modeToSave({ kind, stats }: Statted, volume: Volume, live: StoredVersion | undefined): number {
  const shown = Number(stats.mode) & 0o7777;
  const saved = live?.kind === kind ? live.mode : undefined;
  if (kind === "directory" && live && saved !== undefined && shown === enterable(live)) return saved;
  if (volume.hasModes) return shown;
  const mode = saved ?? defaultMode(kind);
  if (kind !== "file") return mode;
  if (shown & 0o200) return volume.keepsReadOnly ? mode | 0o200 : mode;
  return mode & 0o200 ? mode & ~0o222 : mode;
}

/** A version's metadata as an extraction applies it. It is plain data, so that it can be sent to another thread. */
export interface DiskMetadata {
  mode: number | undefined;
  /** As `utimes` takes it. */
  time: string;
}

/** The permissions that an extraction may give: never setuid or setgid. */
const SAFE_BITS = 0o1777;

/** `replaced` is what lies on disk now. A version without a mode takes that file's, so as not to open it up. */
export function forDisk(
  version: StoredVersion,
  { mtimeNs = version.mtimeNs, replaced }: { mtimeNs?: bigint; replaced?: BigIntStats } = {},
): DiskMetadata {
  const mode = enterable(version) ?? (replaced?.isFile() ? Number(replaced.mode) : undefined);
  return { mode: mode === undefined ? undefined : mode & SAFE_BITS, time: timeArgument(mtimeNs) };
}

/**
 * Node takes a negative number for "now", but not a negative string. Half a microsecond keeps the value from rounding
 * down into the one before.
 */
function timeArgument(mtimeNs: bigint): string {
  const microseconds = mtimeNs / 1000n;
  return String(Number(microseconds) / 1e6 + (microseconds % 1_000_000n === 0n ? 0 : 5e-7));
}

export function applyToFile(fd: number, { mode, time }: DiskMetadata): void {
  if (mode !== undefined) whereSupported(() => fchmodSync(fd, mode));
  whereSupported(() => futimesSync(fd, time, time));
}

export function applyToFolder(path: string, { mode, time }: Partial<DiskMetadata>): void {
  if (time !== undefined) whereSupported(() => utimesSync(path, time, time));
  if (mode !== undefined) whereSupported(() => chmodSync(path, mode));
}

export function applyToLink(path: string, { time }: DiskMetadata): void {
  whereSupported(() => lutimesSync(path, time, time));
}

/** Whether a file already has this metadata. */
export function isApplied(stats: Stats, { mode = stats.mode & SAFE_BITS, time }: DiskMetadata): boolean {
  return (stats.mode & 0o7777) === mode && Math.abs(stats.mtimeMs - 1000 * Number(time)) <= 0.002;
}

/** FAT and many network shares have no modes, and someone else's folder takes none. The contents are what matters. */
function whereSupported(set: () => void): void {
  try {
    set();
  } catch (error) {
    if (!["EPERM", "ENOTSUP", "ENOSYS", "EINVAL"].includes(systemCode(error) ?? "")) throw error;
  }
}
