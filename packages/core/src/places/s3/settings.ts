/** Where a bucket is, and who is asking, as the AWS CLI would have it. */

import { readFileSync } from "node:fs";
import { invalidArgument, quote } from "../../support/errors.js";
import { badSetting, type Environment, expandPath } from "./config-file.js";
import { type Credentials, credentialsOf } from "./credentials.js";
import { chooseEndpoint, type Endpoint } from "./endpoint.js";
import { type Profiles, readProfiles } from "./profiles.js";

export interface S3Settings {
  endpoint: Endpoint;
  /** The certificates to trust, if not Node's own. */
  authorities: string | undefined;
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

/** It reads files, and makes no request. */
export function readSettings(archive: string, env: Environment): S3Settings {
  const profiles = readProfiles(env);
  const endpoint = chooseEndpoint(env, profiles);
  const authorities = (): string | undefined => readAuthorities(env, profiles);
  return {
    endpoint,
    authorities: endpoint.url?.protocol === "http:" ? undefined : authorities(),
    credentials: credentialsOf(env, profiles, { archive, region: endpoint.region, authorities }),
  };
}

/** A bundle takes the place of the usual authorities. Those that Node was told to add still count. */
function readAuthorities(env: Environment, { chosen }: Profiles): string | undefined {
  const path = env.AWS_CA_BUNDLE || chosen.ca_bundle || env.REQUESTS_CA_BUNDLE;
  if (!path) return undefined;
  const bundle = certificatesIn(expandPath(path, env));
  if (!bundle)
    throw badSetting(`the CA bundle ${path} cannot be read, or has no certificate. Check AWS_CA_BUNDLE or ca_bundle`);
  return `${bundle}\n${certificatesIn(env.NODE_EXTRA_CA_CERTS ?? "")}`;
}

function certificatesIn(path: string): string {
  try {
    const text = readFileSync(path, "utf8");
    return text.includes("CERTIFICATE-----") ? text : "";
  } catch {
    return "";
  }
}
