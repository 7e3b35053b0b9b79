/** Object Lock. A write that names a retention gets that one, and any other gets the bucket's default. */

import type { Job } from "../../operation/job.js";
import type { Headers, S3Client } from "./client.js";
import { element } from "./replies.js";

const MODE = "x-amz-object-lock-mode";
const UNTIL = "x-amz-object-lock-retain-until-date";
const DAY_MS = 86_400_000;

export interface BucketLock {
  /** The time by the store's clock, or up to a second before it. */
  now(): number;
  /** What a new object gets by default. */
  usual: { mode: string; milliseconds: number } | "none" | "unknown";
}

export async function readBucketLock(client: S3Client, job: Job): Promise<BucketLock> {
  const reply = await client.inquire("", "object-lock", job);
  const skew = Date.parse(reply?.headers.date ?? "") - Date.now() || 0;
  const now = (): number => Date.now() + skew;
  if (!reply || reply.status === 403) return { now, usual: "unknown" };
  const mode = element(reply, "Mode");
  const days = Number(element(reply, "Days") ?? 0) + 365 * Number(element(reply, "Years") ?? 0);
  return { now, usual: mode ? { mode, milliseconds: days * DAY_MS } : "none" };
}

export function retention(mode: string, until: number): Headers {
  return { [MODE]: mode, [UNTIL]: new Date(until).toISOString() };
}

/** What protects the next object no less than `old` is, and no less than the bucket's default would. */
export async function locksAfter(
  old: Headers,
  bucketLock: () => Promise<BucketLock>,
  onUnknownRule: (until: string) => void,
): Promise<Headers> {
  const isOn = (hold: string): boolean => old[hold] === "ON";
  const holds = Object.fromEntries(
    Object.entries(old).filter(([name]) => isOn(/^x-amz-object-lock-\w+-hold/.exec(name)?.[0] ?? "")),
  );
  const isHeld = Object.keys(holds).length > 0;
  if (!isHeld && !old[MODE]) return {};
  const { now, usual } = await bucketLock();
  const until = Date.parse(old[UNTIL]);
  // Stores refuse a date that has passed.
  const own = old[MODE] && until > now() + 2000 ? { [MODE]: old[MODE], [UNTIL]: old[UNTIL] } : undefined;
  if (usual === "unknown" && own) onUnknownRule(old[UNTIL]);
  if (typeof usual === "string") return { ...holds, ...own };
  const usualUntil = now() + usual.milliseconds;
  const isWeaker = until > usualUntil + 2000 || (old[MODE] === "COMPLIANCE" && usual.mode !== "COMPLIANCE");
  if (own && isWeaker) return { ...holds, ...own };
  // MinIO applies no default to a write that names a hold. Otherwise naming none saves the need for the right to.
  return isHeld ? { ...holds, ...retention(usual.mode, usualUntil) } : {};
}
