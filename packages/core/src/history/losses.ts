/** What damage has taken from an archive. Without this list, a loss would pass for an edit or a vacuum. */

import { fromText } from "#runtime";
import { badEntry } from "../support/errors.js";
import { keyOf } from "./lineage.js";
import {
  isCount,
  isEarly,
  isListOf,
  isObject,
  isText,
  parseJson,
  type RevisionRecord,
  type Summary,
} from "./record.js";

/** A revision's key, or its number if its record is lost. */
export type Mention = string | number;

export interface LostVersion {
  /** The revision that made it. */
  origin: Mention;
  /** As `nameKey` gives it. Undefined stands for each version from that revision which is not here. */
  name?: string;
  /** The revision that ended it, or one after that. Undefined if it was live. */
  ended?: Mention;
}

export interface DamagedRevision {
  revision: number;
  /** The summary that it had, if that is known. */
  summary?: Summary;
  /** Set if its record is lost. Another may stand in for it. */
  unrecorded?: true;
}

export interface Losses {
  versions: LostVersion[];
  revisions: DamagedRevision[];
}

export const NO_LOSSES: Losses = { versions: [], revisions: [] };

export const REPAIR_MESSAGE = "Repair: the newest files that could be saved";

export const MERGE_ADVICE = "A merge with a copy that still has it brings it back";

export function hasLosses({ versions, revisions }: Losses): boolean {
  return versions.length + revisions.length > 0;
}

export function unrecordedIn({ revisions }: Losses): number[] {
  return revisions.flatMap(({ revision, unrecorded }) => (unrecorded ? revision : []));
}

/** Keeps one loss for each origin and name, and prefers that of a version which was live. */
export function distinct(losses: LostVersion[]): LostVersion[] {
  const liveLast = losses.toSorted((a, b) => Number(a.ended === undefined) - Number(b.ended === undefined));
  return [...new Map(liveLast.map((loss) => [`${loss.origin} ${loss.name}`, loss])).values()];
}

/** Before format 1.2.0, a repair left no list. What it lost was in the partial revisions before its own. */
export function impliedLosses(records: RevisionRecord[]): Losses {
  const repair = records.findLastIndex((record) => record.message === REPAIR_MESSAGE && isEarly(record));
  const partial = records.filter(({ summary }, index) => index < repair && !summary);
  return {
    versions: partial.map((record) => ({ origin: keyOf(record) })),
    revisions: partial.map(({ revision }) => ({ revision })),
  };
}

export function encodeLosses(losses: Losses): Uint8Array {
  return fromText(JSON.stringify(losses));
}

export function parseLosses(bytes: Uint8Array): Losses {
  const isMention = (value: unknown): boolean => isText(value) || isCount(value);
  const isVersion = (value: unknown): boolean =>
    isObject(value) && isMention(value.origin) && isText(value.name ?? "") && isMention(value.ended ?? "");
  const isSummary = (value: unknown): boolean => isObject(value) && isCount(value.live) && isCount(value.digest);
  const isRevision = (value: unknown): boolean =>
    isObject(value) && isCount(value.revision) && (value.summary === undefined || isSummary(value.summary));
  const value = parseJson(bytes);
  if (isObject(value) && isListOf(value.versions, isVersion) && isListOf(value.revisions, isRevision))
    return value as unknown as Losses;
  throw badEntry("it is not a list of losses");
}
