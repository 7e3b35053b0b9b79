import type { ByteReader, Place } from "../bytes/bytes.js";
import { DEFAULT_WAIT_SECONDS, type WriteOptions } from "../commit/connection.js";
import { replaceFile, stateAt } from "../places/file/file-place.js";
import { ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { Job } from "../support/job.js";
import type { Warn } from "../support/notices.js";

export interface OutputOptions extends WriteOptions {
  /** Replaces the output if it exists. */
  force?: boolean;
}

/** Writes a new file from an archive, whole or not at all, and never over that archive. */
export async function writeOutput<T>(
  source: ByteReader,
  to: Place,
  options: OutputOptions,
  fill: (target: ByteReader, job: Job) => Promise<T>,
  warn: Warn = ignore,
): Promise<T> {
  const job = new Job(options);
  const unlock = await to.lock(options.wait ?? DEFAULT_WAIT_SECONDS, job);
  try {
    const state = await stateAt(to);
    if (state && state.stamp === (await source.stat()).stamp) {
      throw new ZvError("EXISTS", `${to.name} is the archive itself. Choose another name for the output.`);
    }
    if (state && state.size > 0 && !options.force) {
      throw new ZvError("EXISTS", `${to.name} already exists. Choose another name, or replace it with --force.`);
    }
    await to.removeTemporary();
    let result: T | undefined;
    await replaceFile(to, { job, stamp: state?.stamp ?? "", warn }, async (target) => {
      result = await fill(target, job);
      return true;
    });
    return result as T;
  } finally {
    await unlock();
  }
}
