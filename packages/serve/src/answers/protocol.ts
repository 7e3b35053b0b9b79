/** What the page asks, and what it is answered. Times are milliseconds. */

import type { DerivedFile, Info, Match } from "zipver";

export interface Page<T> {
  items: T[];
  offset: number;
  total: number;
  /** True if `total` is only as far as was counted. */
  isOpenEnded?: boolean;
}

/** With the ones just before and after the page. */
export interface Moments<T> extends Page<T> {
  newer?: T;
  older?: T;
}

export interface State {
  /** It changes whenever the archive has. */
  stamp: string;
  /** What a command line calls the archive. */
  location: string;
  windows: boolean;
  latest: number;
  revisions: number;
  /** Why newer revisions cannot be seen, if they cannot. */
  problem?: string;
}

export interface Moment {
  revision: number;
  time: number;
  message: string;
  tags: string[];
  counts: { added: number; modified: number; removed: number; renamed: number };
  partial: boolean;
}

/** One revision, or in a long history a run of them that ends with it. */
export interface Point {
  revision: number;
  time: number;
  bytes: number;
  changes: number;
}

export type Mark = "added" | "changed" | "renamed" | "deleted";

export interface Row {
  /** The whole name. A folder's ends in a slash. */
  name: string;
  kind: "file" | "directory" | "symlink";
  size: number;
  /** The last revision that changed it, or anything in it. */
  revision: number;
  /** A revision in which it can be read. */
  at: number;
  mark?: Mark;
  renamedFrom?: string;
  /** For a folder. */
  files?: number;
}

export interface Listing extends Page<Row> {
  moment: Moment;
  previous: number | null;
  files: number;
  bytes: number;
}

export interface Step extends Moment {
  name: string;
  mark: Mark;
  /** Null for a deletion. */
  size: number | null;
  madeBy?: string;
}

export interface FileInfo extends Row {
  mtime: number;
  /** The version before it, across a rename too. */
  before?: { name: string; at: number };
}

export interface Found extends Pick<Match, "name" | "until" | "line" | "where" | "part" | "text"> {
  at: number;
}

export interface Search extends Page<Found> {
  skipped: string[];
}

export interface Storage extends Info {
  largestFiles: Row[];
}

export interface Derived extends Page<DerivedFile> {
  stale: number;
  unchecked?: string;
}

/** What `zv serve` prints, as the pattern of a form. */
export const ADDRESS = "\\s*http://(127\\.0\\.0\\.1|localhost)(:\\d+)?/\\w+/\\s*";

export type Params = Record<string, string | number | boolean | null | undefined>;

/** A name that is not UTF-8 has lone surrogates, which a URL cannot hold. No name has a NUL. */
export function queryOf(params: Params): string {
  const spelt = (value: unknown): string =>
    String(value).replace(/\p{Cs}/gu, (each) => `\0${each.charCodeAt(0).toString(16)}`);
  const pairs = Object.entries(params).flatMap(([key, value]) =>
    value || value === 0 ? [[key, value === true ? "1" : spelt(value)] as [string, string]] : [],
  );
  return pairs.length > 0 ? `?${String(new URLSearchParams(pairs)).replaceAll("%2F", "/")}` : "";
}

export function parseQuery(text: string): Map<string, string> {
  const unspelt = (value: string): string =>
    value.replace(/\0(d[\da-f]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return new Map(Array.from(new URLSearchParams(text), ([key, value]) => [key, unspelt(value)]));
}

/** All else is served as plain bytes, which no browser runs. */
const MEDIA = new Map(
  Object.entries({
    "image/png": "png apng",
    "image/jpeg": "jpg jpeg",
    "image/gif": "gif",
    "image/webp": "webp",
    "image/avif": "avif",
    "image/bmp": "bmp",
    "image/x-icon": "ico",
    "image/svg+xml": "svg",
    "audio/mpeg": "mp3",
    "audio/wav": "wav",
    "audio/flac": "flac",
    "audio/ogg": "ogg oga opus",
    "audio/mp4": "m4a",
    "video/mp4": "mp4 m4v mov",
    "video/webm": "webm mkv",
    "video/ogg": "ogv",
  }).flatMap(([type, endings]) => endings.split(" ").map((ending) => [ending, type])),
);

/** What people call an archive that has this path or URL. */
export function nameOf(location: string): string {
  const isUrl = /^https?:/i.test(location);
  const last = (isUrl ? location.replace(/[?#].*/s, "") : location).replace(/^.*[\\/]/s, "");
  return isUrl
    ? (parseQuery(`name=${last.replace(/[+&]/g, encodeURIComponent)}`)
        .get("name")
        ?.replaceAll("/", "_") ?? last)
    : last;
}

export function endingOf(name: string): string {
  return /\.([^./]+)$/.exec(name)?.[1].toLowerCase() ?? "";
}

export function mediaTypeOf(name: string): string | undefined {
  return MEDIA.get(endingOf(name));
}
