import { closeSync, fchmodSync, futimesSync, openSync, unlinkSync, writeSync } from "node:fs";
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
    for (let done = 0; done < contents.length; ) done += writeSync(fd, contents, done);
    setMetadata(fd, mode, time);
  } catch (error) {
    unlinkSync(path);
    throw error;
  } finally {
    closeSync(fd);
  }
});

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
