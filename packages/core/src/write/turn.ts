import type { Job, JobOptions } from "../operation/job.js";
import type { Notices } from "../operation/notices.js";
import { DEFAULT_WAIT_SECONDS, type Place, type Turn, type TurnOptions } from "../places/place.js";
import { invalidArgument } from "../support/errors.js";

export interface WriteOptions extends JobOptions {
  /** Seconds to wait for another writer's lock. The default is 30. */
  wait?: number;
}

export interface TurnRequest extends Partial<Pick<TurnOptions, "wait" | "mayRetry" | "forOutput" | "warnAtOnce">> {
  job: Job;
  notices: Notices;
  /** Set by the work that a connection does between its other writes. */
  isChore?: boolean;
}

/** Every change to every place starts here. */
export async function takeTurn<T>(place: Place, request: TurnRequest, use: (turn: Turn) => Promise<T>): Promise<T> {
  const { notices, ...options } = request;
  const wait = options.wait ?? DEFAULT_WAIT_SECONDS;
  if (!(wait >= 0)) throw invalidArgument(`the wait must be a number of seconds, not ${wait}.`);
  return place.takeTurn({ ...options, wait, warn: (notice) => notices.warn(notice) }, use);
}
