import { firstAtLeast } from "../support/lists.js";

export type Kind = "file" | "directory" | "symlink";
export type State = "live" | "superseded" | "deleted";

/** The revisions in which a version is the newest of its name: from `revision` up to, and without, `until`. */
export interface Lifetime {
  revision: number;
  /** Infinity while it is live. */
  until: number;
  state: State;
}

/** An entry, seen as one state of a name. */
export interface Version extends Lifetime {
  name: string;
  kind: Kind;
  size: number;
  crc32: number;
  /** Undefined for an entry that another tool wrote. */
  sha256: string | undefined;
  /** Permission bits, where the writer recorded any. */
  mode: number | undefined;
  mtimeNs: bigint;
}

export function covers(lifetime: Lifetime, revision: number): boolean {
  return lifetime.revision <= revision && revision < lifetime.until;
}

/** The first of the ascending `revisions` in which the version is the newest of its name. */
export function firstCovered(lifetime: Lifetime, revisions: number[]): number | undefined {
  const revision = revisions[firstAtLeast(revisions, lifetime.revision)];
  return revision < lifetime.until ? revision : undefined;
}

export type Contents = Pick<Version, "sha256" | "crc32" | "size">;

/** Names a version's contents from its metadata alone. Another tool's entry has only its CRC-32 and size to go by. */
export function contentId(contents: Contents): string {
  return contents.sha256 ?? weakId(contents);
}

/** Every id that may have been recorded for these contents. */
export function contentIds(contents: Contents): string[] {
  return [contentId(contents), weakId(contents)];
}

export function hasContent(contents: Contents, id: string): boolean {
  return id === contents.sha256 || id === weakId(contents);
}

function weakId({ crc32, size }: Contents): string {
  return `crc32:${crc32}:${size}`;
}
