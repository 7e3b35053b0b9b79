/** A version's metadata on disk: reading it from files, folders and symlinks, and applying it to them. */

import { type BigIntStats, fchmodSync, futimesSync, type Stats } from "node:fs";
import { CAPABILITY, decodeAttributes, encodeAttributes, withoutMask } from "../format/attributes.js";
import { defaultMode, type Metadata, type Shape } from "../format/headers.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { systemCode } from "../support/errors.js";
import { chmodSync, lutimesSync, utimesSync } from "../system/files.js";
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

/** What a scan has decided to save. Without a mode, it is the one that the disk shows. */
export type Decided = Pick<Shape, "mode" | "attributes">;

/** With `readAt`, the time at which reading began, there may be a hint. */
export function metadataOf({ kind, stats }: Statted, { mode, attributes }: Decided, readAt?: bigint): Metadata {
  return {
    kind,
    attributes,
    mode: kind === "symlink" ? 0o777 : (mode ?? Number(stats.mode) & 0o7777),
    mtimeNs: stats.mtimeNs,
    hint: readAt === undefined ? undefined : hintFor(stats, readAt),
  };
}

/** New contents that belong to someone else must not come back with the privileges of the recorded owner. */
export function forNewContents(metadata: Metadata, { uid }: Pick<BigIntStats, "uid">): Metadata {
  const recorded = metadata.attributes && decodeAttributes(metadata.attributes);
  if (!recorded || recorded.uid === Number(uid)) return metadata;
  const extended = new Map([...recorded.extended].filter(([name]) => name !== CAPABILITY));
  return { ...metadata, mode: metadata.mode & SAFE_BITS, attributes: encodeAttributes({ ...recorded, extended }) };
}

/**
 * The mode to record. What a file system cannot express stays as the archive has it, or gets the usual value. So does
 * what an extraction without attributes leaves out, unless the attributes are saved too.
 */
export function modeToSave(
  { kind, stats }: Statted,
  volume: Volume,
  live: StoredVersion | undefined,
  withAttributes: boolean,
): number {
  const shown = Number(stats.mode) & 0o7777;
  const saved = live?.kind === kind ? live.mode : undefined;
  if (kind === "directory" && live && saved !== undefined && shown === enterable(live)) return saved;
  if (saved !== undefined && live?.attributes && !withAttributes && shown === forDisk(live).mode) return saved;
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

/** The permissions that an extraction gives unasked: never setuid or setgid. */
const SAFE_BITS = 0o1777;

interface Circumstances {
  mtimeNs?: bigint;
  /** What lies on disk now. A version without a mode takes that file's, so as not to open it up. */
  replaced?: BigIntStats;
  /** Whether the file on disk has an ACL, of which the group's bits are then the mask. */
  hasAcl?: boolean;
}

export function forDisk(version: StoredVersion, given: Circumstances = {}): DiskMetadata {
  const { mtimeNs = version.mtimeNs, replaced, hasAcl } = given;
  const mode = enterable(version) ?? (replaced?.isFile() ? Number(replaced.mode) : undefined);
  const safe = mode && (hasAcl ? mode : withoutMask(mode, version.attributes)) & SAFE_BITS;
  return { mode: safe, time: timeArgument(mtimeNs) };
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
