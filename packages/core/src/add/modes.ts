import type { Volume } from "../disk/volume.js";
import type { Noted } from "../disk/walk.js";
import { defaultMode } from "../format/headers.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { enterable } from "../zip/attributes.js";

/** The mode to record. What a file system cannot express stays as the archive has it, or gets the usual value. */
export function modeToSave({ kind, stats }: Noted, volume: Volume, live: StoredVersion | undefined): number {
  const shown = Number(stats.mode) & 0o7777;
  const saved = live?.kind === kind ? live.mode : undefined;
  if (kind === "directory" && live && saved !== undefined && shown === enterable(live)) return saved;
  if (volume.hasModes) return shown;
  const mode = saved ?? defaultMode(kind);
  if (kind !== "file") return mode;
  if (shown & 0o200) return volume.keepsReadOnly ? mode | 0o200 : mode;
  return mode & 0o200 ? mode & ~0o222 : mode;
}
