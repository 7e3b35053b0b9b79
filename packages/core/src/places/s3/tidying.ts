/** Leaving nothing in the store when a change fails or is interrupted. */

import type { Job } from "../../operation/job.js";
import { hasCode } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import type { Request, S3Client } from "./client.js";
import type { Reply } from "./replies.js";

/** How long a request may go on after an abort. */
const GRACE_MS = 5000;
/** More than a test makes of its object, with every write tried again. */
const MOST_VERSIONS = 32;

export type Removal = "gone" | "hidden" | "there";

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

/** True if the upload is gone. It is tried even after an abort. */
export async function remove(client: S3Client, target: Pick<Request, "key" | "query">, job: Job): Promise<boolean> {
  const request: Request = { method: "DELETE", ...target };
  const reply = await job.withGrace(GRACE_MS, (patient) => client.call(request, patient)).catch(ignore);
  return reply !== undefined && isRemoved(reply);
}

/** Removes an object with all its versions, which may be locked until the given time. It is tried even after an abort. */
export function removeObject(client: S3Client, key: string, lockedUntil: number, job: Job): Promise<Removal> {
  return job.withGrace(GRACE_MS, async (patient): Promise<Removal> => {
    const call = (method: Request["method"], versionId?: string): Promise<Reply> =>
      client.call({ method, key, query: versionId ? { versionId } : {} }, patient);
    const versionIn = ({ headers }: Reply): string | undefined => headers["x-amz-version-id"]?.toString();
    const hiding = await call("DELETE").catch(ignore);
    if (!hiding || !isRemoved(hiding)) return "there";
    // A bucket that keeps versions has only put a marker on top. Each removal uncovers the version below.
    let version = hiding.headers["x-amz-delete-marker"] === "true" ? versionIn(hiding) : undefined;
    try {
      if (version) await patient.sleep(Math.max(0, lockedUntil - Date.now()));
      for (let left = MOST_VERSIONS; version; left--) {
        if (left === 0 || !isRemoved(await call("DELETE", version)))
          return left === MOST_VERSIONS || isRemoved(await call("DELETE")) ? "hidden" : "there";
        version = versionIn(await call("HEAD"));
      }
      return "gone";
    } catch {
      return "there";
    }
  });
}

function isRemoved({ status }: Reply): boolean {
  return status < 300 || status === 404;
}
