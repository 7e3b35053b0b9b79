import type { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import { Job } from "../operation/job.js";
import type { Notices, Warn } from "../operation/notices.js";
import type { Place, Turn } from "../places/place.js";
import { ZvError } from "../support/errors.js";
import { takeTurn, type WriteOptions } from "../write/turn.js";

export interface OutputOptions extends WriteOptions {
  /** Replaces the output if it exists. */
  force?: boolean;
}

/** Writes a new file from some archives, whole or not at all, and never over one of those. */
export async function writeOutput<T>(
  sources: ByteReader[],
  to: Place,
  options: OutputOptions,
  fill: (appender: Appender, job: Job) => Promise<T>,
  notices: Notices,
  warnAtOnce?: Warn,
): Promise<T> {
  const job = new Job(options);
  const write = async ({ stat, replaceWhole }: Turn): Promise<T> => {
    for (const source of sources) {
      if (stat.stamp !== "" && stat.stamp === (await source.stat()).stamp)
        throw new ZvError("EXISTS", `${to.name} is the archive itself. Choose another name for the output.`);
    }
    if (stat.size > 0 && !options.force) {
      throw new ZvError("EXISTS", `${to.name} already exists.`, { about: { code: "OUTPUT_EXISTS", archive: to.name } });
    }
    let result: T | undefined;
    await replaceWhole(async (appender) => {
      result = await fill(appender, job);
      return true;
    });
    return result as T;
  };
  return takeTurn(to, { wait: options.wait, job, notices, warnAtOnce, forOutput: true }, write);
}
