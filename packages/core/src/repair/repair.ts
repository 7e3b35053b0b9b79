/** Repair: finding what survives, putting its history together again, and writing out what is sound. */

import type { Appender } from "../bytes/appender.js";
import { RESERVED } from "../format/reserved.js";
import type { Problem } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { Notices, untold } from "../operation/notices.js";
import type { Place } from "../places/place.js";
import { type OutputOptions, writeOutput } from "../rewrite/output.js";
import { rewrite } from "../rewrite/rewrite.js";
import { entryName } from "../snapshot/name-index.js";
import type { Reading } from "../snapshot/snapshot.js";
import { ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import { wholeInTheClear } from "../write/clear.js";
import { reassemble } from "./reassemble.js";
import { planRepair } from "./repair-plan.js";
import { findSurvivors, type Survivors } from "./survivors.js";

export interface RepairResult {
  /** How many were saved. */
  revisions: number;
  versions: number;
  /** Everything that is known to be lost. */
  lost: Problem[];
  notices: string[];
}

export async function repair(from: Place, to: Place, reading: Reading, options: OutputOptions): Promise<RepairResult> {
  const reader = await from.open();
  if (!reader) throw new ZvError("ARCHIVE_NOT_FOUND", `${from.name} does not exist.`);
  reader.keepReads?.();
  try {
    const notices = new Notices();
    const fill = async (appender: Appender, job: Job): Promise<Omit<RepairResult, "notices">> => {
      const survivors = await findSurvivors(reader, job);
      const snapshot = await reassemble(reader, survivors, reading);
      snapshot.requireUnderstood();
      const plan = await planRepair(snapshot, survivors, job, notices);
      await rewrite(snapshot, plan, appender, job);
      for (const warning of [...doubtsOf(survivors), wholeInTheClear(snapshot, to.name)]) notices.warn(warning);
      return {
        revisions: plan.records.length || snapshot.head,
        versions: plan.versions.length,
        // A file may have two directories, and a stretch of it may be repeated.
        lost: [...new Map(survivors.lost.map((problem) => [JSON.stringify(problem), problem])).values()],
      };
    };
    return {
      ...(await writeOutput(reader, to, options, fill, notices)),
      notices: notices.publish(reading.warn ?? untold),
    };
  } finally {
    await reader.close();
  }
}

function* doubtsOf({ scanned, unlisted, entries }: Survivors): Generator<Notice> {
  const modes = unlisted.length > 0 ? ` The modes and comments of ${someNames(unlisted)} went with it.` : "";
  if (scanned)
    yield {
      code: "DIRECTORY_LOST",
      message: `the directory was lost.${modes} If the file was cut short, nothing tells what came after the cut.`,
      names: unlisted,
    };
  const undated = entries
    .flatMap(({ survivors, isTimeInDoubt }) => (isTimeInDoubt ? entryName(survivors[0].record) : []))
    .filter((name) => !name.startsWith(RESERVED));
  if (undated.length > 0)
    yield {
      code: "TIME_IN_DOUBT",
      message: `the time of ${someNames(undated)} may be wrong, since its two headers differ.`,
      names: undated,
    };
}
