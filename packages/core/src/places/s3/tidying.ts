/** Leaving nothing in the store when a change fails or is interrupted, and saying so where that cannot be done. */

import { ZvError } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import type { Job } from "../../support/job.js";
import type { Warn } from "../../support/notices.js";
import type { Request, S3Client } from "./client.js";
import type { Reply } from "./replies.js";

/** How long a request may go on after an abort. */
const GRACE_MS = 5000;

/** For a request that makes something to remove later. If it were dropped at once, it could land after the removal. */
export async function create(client: S3Client, request: Request, job: Job): Promise<Reply> {
  job.check();
  try {
    return await job.withGrace(GRACE_MS, (patient) => client.call(request, patient));
  } catch (error) {
    job.check();
    throw error;
  }
}

/** True if the object or upload is gone. It is tried even after an abort. */
export async function remove(client: S3Client, target: Pick<Request, "key" | "query">, job: Job): Promise<boolean> {
  const request: Request = { method: "DELETE", ...target };
  const reply = await job.withGrace(GRACE_MS, (patient) => client.call(request, patient)).catch(ignore);
  return reply !== undefined && (reply.status < 300 || reply.status === 404);
}

/** Warnings are heard only after a success, so an error repeats those of `work`. */
export async function namingLeftovers<T>(warn: Warn, work: (warn: Warn) => Promise<T>): Promise<T> {
  const leftovers = new Set<string>();
  try {
    return await work((message) => {
      leftovers.add(message);
      warn(message);
    });
  } catch (error) {
    if (leftovers.size === 0 || !(error instanceof ZvError)) throw error;
    throw new ZvError(error.code, [error.message, ...leftovers].join(" "), { cause: error.cause });
  }
}
