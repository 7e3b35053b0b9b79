/** Revision records: the JSON entries that say what each commit did. docs/internals/format.md specifies them. */

import { randomBytes, toText } from "#runtime";
import { badEntry, ZvError } from "../support/errors.js";
import { addTo, bisect } from "../support/lists.js";
import type { State } from "./version.js";

export const FORMAT = "1.2.0";
const MAJOR = 1;
export const LAST_REVISION = 999_999_999;

/** The revision that each tag names. */
export type Tags = Map<string, number>;

export interface Counts {
  added: number;
  modified: number;
  removed: number;
}

/** A fingerprint of the versions that are live in a revision. It tells whether they are all still there. */
export interface Summary {
  live: number;
  digest: number;
}

/** That some contents of a name were made by a producer, from some contents of its inputs. */
export interface Derivation {
  name: string;
  content: string;
  producer: string;
  version: string;
  /** A purged input has an empty name. */
  inputs: { name: string; content: string }[];
  /** The patterns of which the step was given every match. */
  gathered?: string[];
  /** The digest of the step's command, if it has one. */
  run?: string;
  /** A digest for each file, folder or glob of the step's code. Absent if the code was not recorded. */
  code?: string[];
  revision: number;
}

/** The names of the features that a program needs. */
export interface Features {
  read?: string[];
  write?: string[];
}

export type Ending = [name: string, revision: number, state: Exclude<State, "live">];

/** Keys that a later minor version adds stay on the object, and so are written back by a rewrite. */
export interface RevisionRecord {
  format: string;
  revision: number;
  /** With the time, it tells this revision from all others, in any copy of the archive. */
  id?: string;
  time: string;
  /** When it came into this archive, if `time` was given to it and not read from the clock. */
  saved?: string;
  /** Set if it was made in another copy, and a merge applied it on top of the revisions here. */
  merged?: true;
  message: string;
  author?: string;
  /** Any JSON, for the application that made it. */
  meta?: unknown;
  counts: Counts;
  removed: string[];
  superseded: string[];
  /** Absent once the revision is no longer whole. */
  summary?: Summary;
  /** The tombstones of earlier revisions whose own records are gone. */
  ended?: Ending[];
  derived?: Derivation[];
  /** The highest version of each producer among derivations that a rewrite dropped. */
  producers?: [producer: string, version: string][];
  /** In the latest record, the adoption lists that count. */
  adopted?: [first: number, last: number];
  /** In the latest record, that there is a pack. */
  packed?: true;
  /** In the latest record, what the archive needs. */
  features?: Features;
  /** In the latest record, that no record has a derivation. It spares a reader from looking at them all. */
  underived?: true;
}

export function newRecord(revision: number, time: Date, message: string): RevisionRecord {
  const counts = { added: 0, modified: 0, removed: 0 };
  const id = btoa(toText(randomBytes(3), "latin1"))
    .replaceAll("+", "-")
    .replaceAll("/", "_");
  return { format: FORMAT, revision, id, time: time.toISOString(), message, counts, removed: [], superseded: [] };
}

/** Without the keys that tell of the archive as a whole, and that count only in the latest record. */
export function withoutArchiveKeys(record: RevisionRecord): RevisionRecord {
  const { adopted: _adopted, packed: _packed, features: _features, underived: _underived, ...own } = record;
  return own;
}

/** Whether a record was written in a format before 1.2.0. */
export function isEarly({ format }: RevisionRecord): boolean {
  return /^1\.[01]\./.test(format);
}

/** When a revision came into the archive, by the clock of that moment. */
export function savedAt({ saved, time }: RevisionRecord): string {
  return saved ?? time;
}

export function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(toText(bytes));
  } catch {
    throw badEntry("it is not JSON");
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

export const isText = (value: unknown): value is string => typeof value === "string";
const isTime = (value: unknown): boolean => isText(value) && !Number.isNaN(Date.parse(value));
export const isListOf = (value: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(test);
const hasAll = (value: unknown, keys: string[], test: (item: unknown) => boolean): boolean =>
  isObject(value) && keys.every((key) => test(value[key]));

function isEnding(value: unknown): boolean {
  return Array.isArray(value) && isText(value[0]) && isCount(value[1]) && ["superseded", "deleted"].includes(value[2]);
}

function isDerivation(value: unknown): boolean {
  return (
    isObject(value) &&
    hasAll(value, ["name", "content", "producer", "version"], isText) &&
    isCount(value.revision) &&
    (value.gathered === undefined || isListOf(value.gathered, isText)) &&
    (value.run === undefined || isText(value.run)) &&
    (value.code === undefined || isListOf(value.code, isText)) &&
    isListOf(value.inputs, (input) => hasAll(input, ["name", "content"], isText))
  );
}

/** Refuses a higher major version, before anything else is believed. */
export async function checkFormat(value: unknown, archive: string): Promise<void> {
  const format = isObject(value) ? value.format : undefined;
  if (isText(format) && /^1\.\d\.0$/.test(format)) return;
  const { default: parse } = await import("semver/functions/parse.js");
  const version = isText(format) ? parse(format) : null;
  if (!version) throw badEntry("it has no format version");
  if (version.major <= MAJOR) return;
  throw new ZvError(
    "NEWER_FORMAT",
    `${archive} has format ${format}, and this zv reads format ${MAJOR}. Upgrade zipver to open it.`,
  );
}

export function checkRecord(value: unknown): RevisionRecord {
  const valid =
    isObject(value) &&
    isCount(value.revision) &&
    (value.id === undefined || isText(value.id)) &&
    isTime(value.time) &&
    (value.saved === undefined || isTime(value.saved)) &&
    isText(value.message) &&
    (value.author === undefined || isText(value.author)) &&
    hasAll(value.counts, ["added", "modified", "removed"], isCount) &&
    isListOf(value.removed, isText) &&
    isListOf(value.superseded, isText) &&
    (value.summary === undefined || hasAll(value.summary, ["live", "digest"], isCount)) &&
    (value.adopted === undefined || (isListOf(value.adopted, isCount) && (value.adopted as number[]).length === 2)) &&
    (value.features === undefined ||
      hasAll(value.features, ["read", "write"], (names) => isListOf(names ?? [], isText))) &&
    (value.ended === undefined || isListOf(value.ended, isEnding)) &&
    (value.derived === undefined || isListOf(value.derived, isDerivation)) &&
    (value.producers === undefined || isListOf(value.producers, (pair) => isListOf(pair, isText)));
  if (!valid) throw badEntry("it is not a revision record");
  return value as unknown as RevisionRecord;
}

/** Every tombstone that the records tell of, by name and oldest first. */
export function endingsByName(records: RevisionRecord[]): Map<string, Ending[]> {
  const endings = records.flatMap(({ revision, removed, superseded, ended = [] }): Ending[] => [
    ...ended,
    ...removed.map((name): Ending => [name, revision, "deleted"]),
    ...superseded.map((name): Ending => [name, revision, "superseded"]),
  ]);
  const byName = new Map<string, Ending[]>();
  for (const ending of endings.sort((a, b) => a[1] - b[1])) addTo(byName, ending[0], ending);
  return byName;
}

/** The ending of the version that was made in `revision`: the first one after it. */
export function endingAfter(endings: Ending[] | undefined, revision: number): Ending | undefined {
  return endings?.[bisect(endings.length, (index) => endings[index][1] > revision)];
}

export function sameSummary(a: Summary, b: Summary): boolean {
  return a.live === b.live && a.digest === b.digest;
}
