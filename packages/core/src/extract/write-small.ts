import { closeSync, fchmodSync, ftruncateSync, futimesSync, openSync, unlinkSync, writeSync } from "node:fs";
import { systemCode } from "../support/errors.js";
import { entryTask } from "../zip/batches.js";
import { inflateWhole } from "../zip/inflate.js";

export interface Destination {
  path: string;
  mode: number | undefined;
  time: string;
}

/** Creates a file from a small entry. The contents are checked first, and nothing that exists is opened or followed. */
export const writeSmallTask = entryTask<Destination>("write", (data, expected, { path, mode, time }) => {
  const contents = inflateWhole(data, expected);
  const fd = openSync(path, "wx", mode ?? 0o666);
  try {
    const runs = dataRuns(contents, 0);
    for (let [at, end] of runs) while (at < end) at += writeSync(fd, contents, at, end - at, at);
    if ((runs.at(-1)?.[1] ?? 0) < contents.length) ftruncateSync(fd, contents.length);
    setMetadata(fd, mode, time);
  } catch (error) {
    unlinkSync(path);
    throw error;
  } finally {
    closeSync(fd);
  }
});

const ZERO_PAGE = Buffer.alloc(4096);

/** The stretches of `bytes` that have to be written at `position` of a new file. Pages of zeros are left as holes. */
export function dataRuns(bytes: Buffer, position: number): [from: number, to: number][] {
  const runs: [number, number][] = [];
  for (let from = 0, to = 0; from < bytes.length; from = to) {
    to = Math.min(bytes.length, from + ZERO_PAGE.length - ((position + from) % ZERO_PAGE.length));
    if (bytes[from] === 0 && bytes.compare(ZERO_PAGE, 0, to - from, from, to) === 0) continue;
    const last = runs.at(-1);
    if (last?.[1] === from) last[1] = to;
    else runs.push([from, to]);
  }
  return runs;
}

export function setMetadata(fd: number, mode: number | undefined, time: string): void {
  if (mode !== undefined) whereSupported(() => fchmodSync(fd, mode));
  whereSupported(() => futimesSync(fd, time, time));
}

/** FAT and many network shares have no modes, and someone else's folder takes none. The contents are what matters. */
export function whereSupported(set: () => void): void {
  try {
    set();
  } catch (error) {
    if (!["EPERM", "ENOTSUP", "ENOSYS", "EINVAL"].includes(systemCode(error) ?? "")) throw error;
  }
}
