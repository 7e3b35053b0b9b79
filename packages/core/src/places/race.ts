import type { Job } from "../operation/job.js";
import { hasCode, ZvError } from "../support/errors.js";

const LONGEST_PAUSE_MS = 2000;
const MOST_REFUSALS = 10;

/** Tries again after each lost race, for `wait` seconds from the first, while `mayRetry` says so. */
export async function untilWon<T>(
  archive: string,
  { wait, job, mayRetry }: { wait: number; job: Job; mayRetry?(): boolean },
  attempt: () => Promise<T>,
): Promise<T> {
  let deadline: number | undefined;
  let hasSeenRival = false;
  for (let lost = 0; ; lost++) {
    const started = Date.now();
    try {
      return await attempt();
    } catch (error) {
      if (!hasCode(error, "CHANGED") || error.cause === "gone" || mayRetry?.() === false) throw error;
      hasSeenRival ||= error.cause !== "unchanged";
    }
    if (!hasSeenRival && lost === MOST_REFUSALS)
      throw new ZvError(
        "REMOTE",
        `the store keeps refusing the change to ${archive} as a conflict, though nobody else has changed it. Nothing was committed.`,
      );
    deadline ??= Date.now() + wait * 1000;
    if (Date.now() >= deadline)
      throw new ZvError("LOCKED", `other writers kept changing ${archive} first. Nothing was committed. Try again.`, {
        about: { code: "BUSY", archive },
      });
    // A few times as long as a try takes leaves time for the others to finish theirs.
    const pause = Math.min(LONGEST_PAUSE_MS, (Date.now() - started + 5) * Math.min(1 + lost, 6));
    await job.sleep(Math.min(Math.random() * pause, deadline - Date.now()));
  }
}
