/** Leaving nothing in the store when a change fails or is interrupted. */

import { hasCode } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import type { Job } from "../../support/job.js";
import type { Request, S3Client } from "./client.js";
import type { Reply } from "./replies.js";

/** How long a request may go on after an abort. */
const GRACE_MS = 5000;

/**
 * For a request that makes something to remove later. If it were dropped at once, it could land after the removal.
 * `onDropped` is called if it has to be dropped all the same.
 */
export async function create(client: S3Client, request: Request, job: Job, onDropped: () => void): Promise<Reply> {
  job.check();
  try {
    return await job.withGrace(GRACE_MS, (patient) => client.call(request, patient));
  } catch (error) {
    if (hasCode(error, "ABORTED")) onDropped();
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
