/** What the server answers and the page reads. Times are milliseconds. */

export interface Page<T> {
  items: T[];
  offset: number;
  total: number;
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

export interface Text {
  lines: string[];
  /** True if there is more. */
  partial: boolean;
  binary: boolean;
  /** Equal for equal bytes. */
  id: string;
}

export interface Found {
  name: string;
  at: number;
  until: number | null;
  line: number;
  text: string;
}

export interface Search {
  matches: Found[];
  more: boolean;
  skipped: string[];
}

export interface Patch {
  text: string;
  partial: boolean;
}

export interface Storage {
  bytes: number;
  liveBytes: number;
  historyBytes: number;
  contentBytes: number;
  versions: number;
  packWouldSave: number;
  measured: boolean;
  largestHistories: { name: string; versions: number; bytes: number }[];
  largestFiles: Row[];
}

export interface Derived {
  name: string;
  producer: string;
  from: string[];
  reason: string | null;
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

export function endingOf(name: string): string {
  return /\.([^./]+)$/.exec(name)?.[1].toLowerCase() ?? "";
}

export function mediaTypeOf(name: string): string | undefined {
  return MEDIA.get(endingOf(name));
}
