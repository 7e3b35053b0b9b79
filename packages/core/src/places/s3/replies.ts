/** What a store answers, and what that means. */

import type { IncomingHttpHeaders } from "node:http";
import { hasCode, ZvError } from "../../support/errors.js";

export interface Reply {
  /** An error in the body of a 200 counts as a 500. */
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** S3's name for the error, if it is one and says so. */
  code?: string;
}

const ENTITIES: Record<string, string> = { quot: '"', amp: "&", lt: "<", gt: ">", apos: "'" };
const PASSING = {
  statuses: [408, 429, 500, 502, 503, 504],
  codes: ["RequestTimeout", "BadDigest", "XAmzContentSHA256Mismatch", "IncompleteBody", "OperationAborted"],
};

/** The text of the first element of this name. S3's answers are flat enough for that. */
export function element({ body }: Pick<Reply, "body">, name: string): string | undefined {
  return new RegExp(`<${name}>([^<]*)</${name}>`)
    .exec(body.toString())?.[1]
    .replace(/&(#x?)?(\w+);/g, (all, radix: string | undefined, text: string) =>
      radix ? String.fromCharCode(Number.parseInt(text, radix === "#" ? 10 : 16)) : (ENTITIES[text] ?? all),
    );
}

/** The insides of all elements of this name. */
export function elements({ body }: Pick<Reply, "body">, name: string): Pick<Reply, "body">[] {
  const found = body.toString().matchAll(new RegExp(`<${name}>(.*?)</${name}>`, "gs"));
  return [...found].map(([, inside]) => ({ body: Buffer.from(inside) }));
}

export function refusal(action: string, reason: string): ZvError {
  return new ZvError("REMOTE", `cannot ${action}: ${reason}.`, { cause: "refused" });
}

/** Whether the store has said no to a request, and so has not acted on it. */
export function isRefusal(error: unknown): error is ZvError {
  return hasCode(error, "REMOTE") && error.cause === "refused";
}

export function isPassing({ status, code = "" }: Reply): boolean {
  return PASSING.statuses.includes(status) ? !isConflict({ status, code }) : PASSING.codes.includes(code);
}

/** Whether a condition has failed, or another write got in the way. */
export function isConflict({ status, code = "" }: Pick<Reply, "status" | "code">): boolean {
  return status === 412 || status === 409 || ["PreconditionFailed", "ConditionalRequestConflict"].includes(code);
}

export function regionOf(reply: Reply): string | undefined {
  const isWrong = reply.status === 301 || reply.status === 307 || reply.status === 400;
  const region = isWrong ? (element(reply, "Region") ?? reply.headers["x-amz-bucket-region"]) : undefined;
  return typeof region === "string" && /^[\w-]+$/.test(region) ? region : undefined;
}

/** A store's own words are not passed on: they can quote a key, a token or what was signed. */
export function explain(
  reply: Reply,
  { action, bucket, region }: { action: string; bucket: string; region: string },
): ZvError {
  const fail = (reason: string): ZvError => refusal(action, reason);
  const { status, code = "" } = reply;
  const skew = Math.round((Date.now() - Date.parse(reply.headers.date ?? "")) / 60_000);
  const actual = regionOf(reply);
  if (code === "NoSuchBucket") return fail(`the bucket ${bucket} does not exist`);
  if (actual && actual !== region)
    return fail(`the bucket is in the region ${actual}, not ${region}. Set AWS_REGION=${actual}`);
  if (code === "RequestTimeTooSkewed" || (status === 403 && Math.abs(skew) > 15)) {
    const how = skew ? `${Math.abs(skew)} minutes ${skew > 0 ? "ahead of" : "behind"}` : "too far from";
    return fail(`this machine's clock is ${how} the store's. Set the clock`);
  }
  if (["PermanentRedirect", "AuthorizationHeaderMalformed", "IllegalLocationConstraintException"].includes(code))
    return fail(`the bucket is not in the region ${region}. Set AWS_REGION`);
  if (code === "InvalidAccessKeyId")
    return fail("the store does not know the access key. Check AWS_ACCESS_KEY_ID or the profile");
  if (code === "SignatureDoesNotMatch")
    return fail("the secret key is wrong. Check AWS_SECRET_ACCESS_KEY or the profile");
  if (/Token/.test(code)) return fail("the session token has expired, or is wrong. Sign in again");
  if (code === "InvalidObjectState") return fail("the object is in cold storage, and has to be restored first");
  if (status === 403 && code !== "QuotaExceeded")
    return fail(
      action.startsWith("read")
        ? "access is denied. The key needs rights to the object, and without s3:ListBucket, a missing object is denied too"
        : "access is denied. The key needs rights to the object, to any lock on it, and to test objects beside it. If a policy demands encryption, first put an empty object there that has it",
    );
  return fail(`the store answered ${status}${/^\w+$/.test(code) ? ` ${code}` : ""}`);
}
