import { closeSync, ftruncateSync, type Stats, writeSync } from "node:fs";
import { equal, equalAt } from "#runtime";
import { applyToFile, type DiskMetadata, isApplied } from "../disk/metadata.js";
import { partName } from "../disk/transient.js";
import { chmodSync, lstatSync, openSync, readFileSync, renameSync, unlinkSync } from "../system/files.js";
import { entryTask } from "../zip/batches.js";
import { inflateWhole } from "../zip/inflate.js";

export interface Destination {
  path: string;
  metadata: DiskMetadata;
  /** Set if it is going to be changed. A file that is there will then not do if it has other names, which may be anywhere. */
  mustBeAlone: boolean;
}

/** Creates a file from a small entry. It appears whole and checked, and nothing that exists is replaced or followed. */
export const writeSmallTask = entryTask<Destination>("write", (data, expected, { path, metadata, mustBeAlone }) => {
  const old = lstatSync(path, { throwIfNoEntry: false });
  if (old) {
    const mayStay = old.isFile() && !(mustBeAlone && old.nlink > 1) && isApplied(old, metadata);
    if (mayStay && hasContents(path, old, () => inflateWhole(data, expected))) return;
    throw Object.assign(new Error("it exists"), { code: "EEXIST", syscall: "lstat" });
  }
  const contents = inflateWhole(data, expected);
  const part = path.slice(0, path.lastIndexOf("/") + 1) + partName();
  const fd = openSync(part, "wx", metadata.mode ?? 0o666);
  try {
    try {
      const runs = dataRuns(contents, 0);
      for (let [at, end] of runs) while (at < end) at += writeSync(fd, contents, at, end - at, at);
      if ((runs.at(-1)?.[1] ?? 0) < contents.length) ftruncateSync(fd, contents.length);
      applyToFile(fd, metadata);
    } finally {
      closeSync(fd);
    }
    renameSync(part, path);
  } catch (error) {
    unlinkSync(part);
    throw error;
  }
});

/** Whether a file already holds what would be written, as most do when an extraction is run again. */
function hasContents(path: string, old: Stats, contents: () => Uint8Array): boolean {
  try {
    const wanted = contents();
    if (old.size !== wanted.length || !equal(wanted, readFileSync(path))) return false;
    // The new ctime tells a later `add` that the folder has caught up with the archive.
    chmodSync(path, old.mode & 0o7777);
    return true;
  } catch {
    return false; // Replacing the file meets the same fault, and reports it.
  }
}

const ZERO_PAGE = Buffer.alloc(4096);

/** The stretches of `bytes` that have to be written at `position` of a new file. Pages of zeros are left as holes. */
export function dataRuns(bytes: Uint8Array, position: number): [from: number, to: number][] {
  const runs: [number, number][] = [];
  for (let from = 0, to = 0; from < bytes.length; from = to) {
    to = Math.min(bytes.length, from + ZERO_PAGE.length - ((position + from) % ZERO_PAGE.length));
    if (bytes[from] === 0 && equalAt(bytes, from, ZERO_PAGE, 0, to - from)) continue;
    const last = runs.at(-1);
    if (last?.[1] === from) last[1] = to;
    else runs.push([from, to]);
  }
  return runs;
}
