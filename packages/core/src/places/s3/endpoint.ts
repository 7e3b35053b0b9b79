/** Where a bucket is, by botocore's rules. Whatever is meant to lead elsewhere and does not is refused, lest it lead to AWS. */

import { isIP } from "node:net";
import { quote } from "../../support/errors.js";
import { badSetting, type Environment } from "./config-file.js";
import type { Profiles } from "./profiles.js";

export interface Endpoint {
  /** Undefined for AWS itself. */
  url: URL | undefined;
  /** Undefined if none is set. */
  region: string | undefined;
  /** The bucket's URL, with no slash at its end. */
  locate(bucket: string, region: string): string;
}

/** AWS's separate clouds, by how the names of their regions begin. */
const DOMAINS = Object.entries({
  "cn-": "amazonaws.com.cn",
  "eusc-": "amazonaws.eu",
  "us-iso-": "c2s.ic.gov",
  "us-isob-": "sc2s.sgov.gov",
  "us-isof-": "csp.hci.ic.gov",
  "eu-isoe-": "cloud.adc-e.uk",
});

const isTrue = (value: string | undefined): boolean => value?.toLowerCase() === "true";
/** Certificates cover no dot in a bucket's name. */
const fitsHost = (bucket: string): boolean => /^[a-z\d-]+$/.test(bucket);

export function chooseEndpoint(env: Environment, profiles: Profiles): Endpoint {
  const profile = profiles.chosen;
  const isOn = (name: string): boolean => isTrue(env[`AWS_${name.toUpperCase()}`] || profile[name]);
  const url = isOn("ignore_configured_endpoint_urls") ? undefined : configuredUrl(env, profiles);
  const named = env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.region || undefined;
  if (named && (url ? /[\s/]/ : /[^a-z\d-]/i).test(named))
    throw badSetting("the region has a character that no region has. Check AWS_REGION, or the profile and its indents");
  const region = named === "aws-global" ? undefined : named;
  const style = profile["s3.addressing_style"] || "auto";
  if (!["auto", "path", "virtual"].includes(style)) throw badSetting("addressing_style must be auto, path or virtual");

  const fips = !url && isOn("use_fips_endpoint");
  const dualStack = isTrue(profile["s3.use_dualstack_endpoint"]) || isOn("use_dualstack_endpoint");
  const accelerate = isTrue(profile["s3.use_accelerate_endpoint"]);
  const variant = fips ? "fips" : accelerate ? "accelerate" : undefined;
  if (fips && accelerate) throw badSetting("use_fips_endpoint and use_accelerate_endpoint rule each other out");
  if (url && accelerate) throw badSetting(`use_accelerate_endpoint is for AWS, but the endpoint is ${url.host}`);

  const awsUrl = (where: string): URL => {
    const domain = DOMAINS.find(([start]) => where.startsWith(start))?.[1] ?? "amazonaws.com";
    const labels = [variant ? `s3-${variant}` : "s3", dualStack && "dualstack", !accelerate && where, domain];
    return new URL(`https://${labels.filter(Boolean).join(".")}`);
  };
  const locate = (bucket: string, where: string): string => {
    const { protocol, host, hostname, pathname } = url ?? awsUrl(where);
    const wantsHost = url ? style === "virtual" && !isIP(hostname.replace(/[[\]]/g, "")) : style !== "path";
    const path = pathname.replace(/\/$/, "");
    if ((wantsHost || accelerate) && fitsHost(bucket)) return `${protocol}//${bucket}.${host}${path}`;
    if (accelerate) throw badSetting(`use_accelerate_endpoint cannot reach a bucket with a name like ${bucket}`);
    return `${protocol}//${host}${path}/${bucket}`;
  };
  return { url, region, locate };
}

function configuredUrl(env: Environment, profiles: Profiles): URL | undefined {
  const typed = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || urlInProfile(profiles);
  if (!typed) return undefined;
  if (/^https?:\/\/\S+$/i.test(typed.trimEnd()) && URL.canParse(typed)) return new URL(typed);
  throw badSetting("AWS_ENDPOINT_URL, or the profile's endpoint_url, is not an http(s) URL");
}

function urlInProfile({ name, chosen, services }: Profiles): string | undefined {
  const section = chosen.services === undefined ? {} : services.get(chosen.services);
  if (!section || (chosen.services && Object.keys(section).length === 0))
    throw badSetting(
      `the profile ${quote(name)} names the services ${quote(chosen.services ?? "")}, and the config file has none of that name`,
    );
  const url = section["s3.endpoint_url"] || chosen.endpoint_url;
  const isMisplaced = [...Object.entries(chosen), ...Object.entries(section)].some(
    ([key, value]) => value && (/^(s3(api)?\.)?endpoint[_-]url$/i.test(key) || /\nendpoint_url\b/.test(value)),
  );
  if (!url && isMisplaced)
    throw badSetting(
      `the profile ${quote(name)} has an endpoint that is out of place. Give it a line "endpoint_url = https://…" that is not indented`,
    );
  return url;
}
