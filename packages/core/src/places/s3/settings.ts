/** Where a bucket is, and who is asking, as the AWS CLI would have it. */

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { invalidArgument, quote, reasonOf, ZvError } from "../../support/errors.js";
import { lazy } from "../../support/flow.js";

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface S3Settings {
  /** Undefined if none is set. */
  region: string | undefined;
  /** Undefined for AWS itself. */
  endpoint: URL | undefined;
  credentials(): Promise<Credentials>;
}

export function parseLocation(location: string): { bucket: string; key: string } {
  const [, bucket, key] = /^s3:\/\/([\w.-]+)\/(.*[^/])$/is.exec(location) ?? [];
  // The rest is not quoted, since it may be a key and a secret before an "@".
  if (!key?.isWellFormed()) throw invalidArgument("an archive in S3 is written as s3://bucket/name.zip.");
  if (/(^|\/)\.\.?(\/|$)/.test(key))
    throw invalidArgument(`the key ${quote(key)} has a "." or ".." part, which a URL cannot hold.`);
  return { bucket, key };
}

const sdk = lazy(async () => (await import("vendor:aws")).default);

export async function readSettings(archive: string): Promise<S3Settings> {
  const { env } = process;
  const hasProfiles = existsSync(env.AWS_CONFIG_FILE || join(homedir(), ".aws", "config"));
  const profiles = hasProfiles ? (await (await sdk()).loadSharedConfigFiles({ ignoreCache: true })).configFile : {};
  const profile = profiles[env.AWS_PROFILE || "default"] ?? {};
  const service = profiles[`services.${profile.services}`]?.["s3.endpoint_url"];
  const endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || service || profile.endpoint_url;
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)))
    throw new ZvError(
      "REMOTE",
      `cannot reach ${archive}: AWS_ENDPOINT_URL, or the profile's endpoint_url, is not an http(s) URL.`,
    );

  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = env;
  // It keeps what it has found until that expires.
  const provider = lazy(async () => (await sdk()).defaultProvider({ ignoreCache: true }));
  const credentials = async (): Promise<Credentials> => {
    if (accessKeyId && secretAccessKey)
      return { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined };
    try {
      return await (await provider())();
    } catch (error) {
      const why = /any providers/.test(reasonOf(error)) ? "" : ` (${reasonOf(error).split("\n")[0]})`;
      const advice = env.AWS_PROFILE
        ? `The profile ${quote(env.AWS_PROFILE)} gives none`
        : "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE";
      throw new ZvError("REMOTE", `there are no credentials for ${archive}. ${advice}${why}.`);
    }
  };
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.region;
  return { region, endpoint: endpoint ? new URL(endpoint) : undefined, credentials };
}
