/** Each commit makes a new object, which has only the properties that are sent with it. */

import { lazy } from "../../support/flow.js";
import type { Notice } from "../../support/notice.js";
import type { Headers } from "./client.js";
import type { ChangeOptions } from "./leftovers.js";
import type { ObjectState, S3Object } from "./object.js";
import { element, elements, isRefusal } from "./replies.js";
import { type BucketLock, locksAfter, readBucketLock } from "./retention.js";
import { escapeAll } from "./signature.js";

const TAGS = "x-amz-tagging";
const CLASS = "x-amz-storage-class";
export const ENCRYPTION = /^x-amz-server-side-encryption(-aws-kms-key-id|-bucket-key-enabled|-context)?$/;
const KEPT =
  /^(content-(type|disposition|language)|cache-control|expires|x-amz-(storage-class|website-redirect-location|meta-(?!zv-).*))$/;
/** Sums and times that other tools note of the bytes that they upload. With a stale sum, rclone and s3cmd report damage. */
const OF_OLD_BYTES =
  /^x-amz-meta-((content-|large_file_)?(md5|sha-?\d+)(chksum|sum)?|(file-|goog-reserved-file-)?mtime|(s3cmd|mc)-attrs|src_last_modified_millis)$/;
/** An object in these cannot be read until it is restored. */
const COLD = ["GLACIER", "DEEP_ARCHIVE"];

export interface Properties {
  /** What the archive and any test object are written with, since a policy may demand it and a store may act on it. */
  headers: Headers;
  /** For the archive alone. */
  locks: Headers;
  bucketLock(): Promise<BucketLock>;
}

/** What the next object keeps of `base`. It warns of what cannot be kept. */
export async function propertiesAfter(
  archive: S3Object,
  base: ObjectState | undefined,
  options: ChangeOptions,
): Promise<Properties> {
  const [{ client }, { job, warn }] = [archive, options];
  const old = Object.fromEntries(Object.entries(base?.headers ?? {}).map(([name, value]) => [name, String(value)]));
  const isKept = (name: string): boolean => ENCRYPTION.test(name) || (KEPT.test(name) && !OF_OLD_BYTES.test(name));
  const headers = Object.fromEntries(Object.entries(old).filter(([name]) => isKept(name)));
  if (old[CLASS] && (COLD.includes(old[CLASS]) || old["x-amz-restore"])) {
    delete headers[CLASS];
    warn({
      code: "STORE_PROPERTY",
      message: `${client.name} leaves the storage class ${old[CLASS]} so that it stays readable, and is billed as standard.`,
      archive: client.name,
    });
  }
  if (Number(old["x-amz-missing-meta"]) > 0)
    warn({
      code: "STORE_PROPERTY",
      message: `${client.name} loses the part of its metadata that the store cannot send in a header.`,
      archive: client.name,
    });

  const bucketLock = lazy(() => readBucketLock(client, job));
  const warnOfUnknownRule = (until: string): void =>
    warn({
      code: "STORE_PROPERTY",
      message: `${client.name} stays locked until ${until}, which may be sooner than the bucket's default. To tell, the key needs s3:GetBucketObjectLockConfiguration.`,
      archive: client.name,
    });
  const [locks, tags] = await Promise.all([
    locksAfter(old, bucketLock, warnOfUnknownRule),
    Number(old["x-amz-tagging-count"]) > 0 ? readTags(archive, options) : {},
    base && warnOfGrants(archive, options),
  ]);
  return { headers: { ...headers, ...tags }, locks, bucketLock };
}

/** Tags take a right of their own, and the lack of it is no reason to save nothing. */
export async function evenUntagged<T>(
  headers: Headers,
  write: (headers: Headers) => Promise<T>,
  onUntagged?: () => void,
): Promise<T> {
  try {
    return await write(headers);
  } catch (error) {
    const { [TAGS]: tags, ...untagged } = headers;
    if (!tags || !isRefusal(error)) throw error;
    const result = await write(untagged);
    onUntagged?.();
    return result;
  }
}

export function losesTags({ client }: S3Object): Notice {
  return {
    code: "STORE_PROPERTY",
    message: `${client.name} loses its object tags. To keep them, the key needs s3:GetObjectTagging and s3:PutObjectTagging.`,
    archive: client.name,
  };
}

async function readTags(archive: S3Object, { job, warn }: ChangeOptions): Promise<Headers> {
  const reply = await archive.client.inquire(archive.key, "tagging", job);
  const pairs = (reply ? elements(reply, "Tag") : []).map((tag) =>
    ["Key", "Value"].map((part) => escapeAll(element(tag, part) ?? "")).join("="),
  );
  if (pairs.length > 0) return { [TAGS]: pairs.join("&") };
  warn(losesTags(archive));
  return {};
}

/** Grants are not passed on, since that would publish new contents on the strength of a choice about the old. */
async function warnOfGrants({ client, key }: S3Object, { job, warn }: ChangeOptions): Promise<void> {
  const reply = await client.inquire(key, "acl", job);
  if (!reply) return;
  const owners = elements(reply, "Owner").map((owner) => element(owner, "ID") ?? "");
  const grantees = elements(reply, "Grant").map((grant) => element(grant, "URI") ?? element(grant, "ID"));
  if (grantees.some((grantee) => grantee && !owners.includes(grantee)))
    warn({
      code: "STORE_PROPERTY",
      message: `${client.name} loses its ACL, and with it the access that it gave to others. A bucket policy would last.`,
      archive: client.name,
    });
}
