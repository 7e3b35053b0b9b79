/** AWS Signature Version 4. The small libraries for it build on `fetch`, whose loading takes 45 ms of every command. */

import { createHmac } from "node:crypto";
import { sha256 } from "#runtime";
import type { Credentials } from "./credentials.js";

const ALGORITHM = "AWS4-HMAC-SHA256";
/** Proxies and caches may rewrite these. */
const UNSIGNED = ["content-length", "content-type", "range"];

export interface Unsigned {
  method: string;
  url: URL;
  /** By names in lower case. They include `x-amz-content-sha256`. */
  headers: Record<string, string>;
}

/** Escapes all but the characters that RFC 3986 leaves unreserved. */
export const escapeAll = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);

/** The request's headers, with those that prove who sends it. The URL's path must be escaped by `escapeAll`. */
export function sign(
  { method, url, headers: given }: Unsigned,
  { accessKeyId, secretAccessKey, sessionToken }: Credentials,
  region: string,
  now: Date = new Date(),
): Record<string, string> {
  const time = now.toISOString().replace(/[-:]|\.\d+/g, "");
  const headers: Record<string, string> = { ...given, host: url.host, "x-amz-date": time };
  if (sessionToken) headers["x-amz-security-token"] = sessionToken.trim();
  const names = Object.keys(headers)
    .filter((name) => !UNSIGNED.includes(name))
    .sort();
  const query = [...url.searchParams].sort(([a], [b]) => (a < b ? -1 : 1)).map((pair) => pair.map(escapeAll).join("="));
  const request = [
    method,
    url.pathname,
    query.join("&"),
    ...names.map((name) => `${name}:${headers[name].replace(/^[ \t]+|[ \t]+$/g, "").replace(/[ \t]+/g, " ")}`),
    "",
    names.join(";"),
    headers["x-amz-content-sha256"],
  ];
  const scope = [time.slice(0, 8), region, "s3", "aws4_request"];
  // Node sends each character of a header as one byte.
  const claim = [ALGORITHM, time, scope.join("/"), sha256(Buffer.from(request.join("\n"), "latin1"))].join("\n");
  const signature = [...scope, claim].reduce(
    (key: Buffer, text) => createHmac("sha256", key).update(text).digest(),
    Buffer.from(`AWS4${secretAccessKey}`),
  );
  const proof = `Credential=${accessKeyId.trim()}/${scope.join("/")}, SignedHeaders=${names.join(";")}`;
  return { ...headers, authorization: `${ALGORITHM} ${proof}, Signature=${signature.toString("hex")}` };
}
