/** The system calls that a file place is made of. The crash tests put a disk here that fails and loses power. */

import type { Job } from "../../operation/job.js";
import type { Warn } from "../../operation/notices.js";
import type { OpenFile } from "../parking.js";
import type { OwnPaths } from "../place.js";

export type Unlock = () => Promise<void>;

/** One archive's file, its lock, and the temporary file that can replace it. */
export interface Disk {
  readonly name: string;
  /** Whether a file that is open cannot be replaced, as on Windows. */
  readonly openFilesHinder: boolean;
  paths(): Promise<OwnPaths>;
  freeBytes?(): Promise<number | undefined>;
  /** Undefined if there is no file yet. */
  open(access: "read" | "write"): Promise<OpenFile | undefined>;
  /** The calls below are for the holder of the lock. */
  lock(waitSeconds: number, job: Job): Promise<Unlock>;
  /** An empty file, never more open to other users than the archive. It warns if it has to be less open. */
  createTemporary(warn: Warn): Promise<OpenFile>;
  renameTemporary(): Promise<void>;
  removeTemporary(): Promise<void>;
  syncFolder(): Promise<void>;
}
