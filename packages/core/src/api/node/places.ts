/** The choice of a place, by how its archive is named. */

import { existsSync } from "node:fs";
import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { filePlace } from "../../places/file/file-place.js";
import { remoteAdvice } from "../../places/file/remote-names.js";
import type { Place } from "../../places/place.js";
import type { PublicPlace } from "../../places/public/contract.js";
import { invalidArgument } from "../../support/errors.js";
import { commonPlace, type UrlOptions } from "../open.js";

/** A path, an `s3://` or http(s) URL, a place of your own, or a zip to work on in memory, which is never changed itself. */
export type Location = string | URL | Uint8Array | ArrayBuffer | Blob | PublicPlace;

export interface PlaceOptions extends UrlOptions {
  /** For S3: promises that no two writers ever work at once, so that a store which ignores conditions will do. */
  soleWriter?: boolean;
  /** For a file that does not exist yet: makes it readable by its owner alone. */
  private?: boolean;
}

/** A file that does not exist yet is as private as the `source` that it is made from. */
export async function placeOf(location: Location, options: PlaceOptions, source?: Place): Promise<Place> {
  const common = await commonPlace(location);
  if (common) return common;
  const text = location instanceof URL ? textOf(location) : location;
  if (typeof text !== "string") throw invalidArgument("an archive is opened by a path, a URL or its bytes.");
  if (/^https?:\/\//i.test(text) && !source) {
    const { nodeTransport } = await import("../../net/client.js");
    return (await import("../../places/http/http-place.js")).httpPlace(text, options, nodeTransport);
  }
  if (/^s3:\/\//i.test(text)) return new (await import("../../places/s3/s3-place.js")).S3Place(text, options);
  if (/^s3:\/[^/]/i.test(text) && !existsSync("s3:"))
    throw invalidArgument(`${text} lacks a slash. An archive in S3 is named s3://bucket/key.`);
  return filePlace(text, options.private ? { mode: 0o600 } : { like: (await source?.paths?.())?.archive });
}

/** The name of what is made from the `source`. A folder's name, with its final slash, stands for that name inside it. */
export function outputName(location: string | URL, source: Place): string {
  const text = location instanceof URL ? textOf(location) : location;
  if (typeof text !== "string" || !(text.endsWith("/") || text.endsWith(sep)) || /^https?:/i.test(text)) return text;
  const name = (source.outer ?? source).isInMemory ? undefined : /[^/\\]+$/.exec(source.name)?.[0];
  if (name === undefined) throw invalidArgument(`${text} names a folder. Add a name, as in ${text}copy.zip.`);
  // A drive that is not mounted must not become a file of that name.
  if (!/^s3:\/\//i.test(text) && !existsSync(text))
    throw invalidArgument(
      `${text} names a folder that does not exist. ${remoteAdvice(text) ?? "Is its drive mounted?"}`,
    );
  return text + name;
}

function textOf(url: URL): string {
  if (url.protocol === "s3:") return `s3://${url.host}${url.pathname.replace(/(%[\da-f]{2})+/gi, decodeURIComponent)}`;
  return url.protocol === "file:" ? fileURLToPath(url) : url.href;
}
