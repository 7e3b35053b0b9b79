/** What lets two copies of an archive know each other, after either has been vacuumed or merged. */

import { fromText, sha256 } from "#runtime";
import { badEntry } from "../support/errors.js";
import { bytesOfName } from "../support/raw-names.js";
import {
  isCount,
  isListOf,
  isObject,
  isText,
  newRecord,
  parseJson,
  type RevisionRecord,
  type Summary,
  type Tags,
} from "./record.js";

export interface Lineage {
  /** The keys of the revisions that have no record here, each with its number, or 0 if it never had one here. */
  gone: Map<string, number>;
  /** The tags that were moved or removed, as `tagKey` gives them. */
  tags: Set<string>;
  /** The key of the revision that first made a change which a merge wrote again, by `originKey`. Empty if it is lost. */
  origins: Map<string, string>;
  /** Digests of the zips and folders that were imported. */
  imports: Set<string>;
}

export function noLineage(): Lineage {
  return { gone: new Map(), tags: new Set(), origins: new Map(), imports: new Set() };
}

/** Stands for a name in zv's lists, so that a purge leaves no name behind. */
export function nameKey(name: string): string {
  return sha256(bytesOfName(name)).slice(0, 12);
}

export function originKey(revision: number, name: string): string {
  return `${revision} ${nameKey(name)}`;
}

export interface History {
  records(): Promise<RevisionRecord[]>;
  tags(): Promise<Tags>;
}

/** The id that a record has, or in format 1.0.0 is taken to have. */
export function idOf({ id, revision }: RevisionRecord): string {
  return id ?? `r${revision}`;
}

/** Another tool's revision must get the same id in every copy. Its time depends on the zone, so its key has none. */
export function implicitId(revision: number, { live, digest }: Summary): string {
  return `=${revision}.${live}.${digest}`;
}

/** Names a revision in every copy, whatever number it has there. */
export function keyOf(record: RevisionRecord): string {
  return record.id?.startsWith("=") ? record.id : `${Date.parse(record.time)}/${idOf(record)}`;
}

/** For the outcome of a merge or a repair. Such a revision has no change of its own, so no other copy can lack it. */
export function settlingRecord(message: string): RevisionRecord {
  const record = newRecord(0, new Date(), message);
  return { ...record, id: `+${record.id}` };
}

export function isSettling(key: string): boolean {
  return key.includes("/+");
}

export function tagKey(tag: string, revision: RevisionRecord): string {
  return `${tag} ${keyOf(revision)}`;
}

export function isEmpty({ gone, tags, origins, imports }: Lineage): boolean {
  return gone.size + tags.size + origins.size + imports.size === 0;
}

export function joined(lineages: Lineage[]): Lineage {
  return {
    gone: new Map(lineages.flatMap(({ gone }) => [...gone])),
    tags: new Set(lineages.flatMap(({ tags }) => [...tags])),
    origins: new Map(lineages.flatMap(({ origins }) => [...origins])),
    imports: new Set(lineages.flatMap(({ imports }) => [...imports])),
  };
}

/** Adds the tags that `next` moves or removes. */
export async function withFormerTags(lineage: Lineage, history: History, next: Tags): Promise<Lineage> {
  const former = [...(await history.tags())].filter(([tag, revision]) => next.get(tag) !== revision);
  const records = former.length > 0 ? await history.records() : [];
  const tags = former.flatMap(([tag, revision]) =>
    records.filter((each) => each.revision === revision).map((each) => tagKey(tag, each)),
  );
  return { ...lineage, tags: new Set([...lineage.tags, ...tags]) };
}

export function encodeLineage({ gone, tags, origins, imports }: Lineage): Uint8Array {
  const lists = {
    keys: [...gone.keys()],
    revisions: [...gone.values()],
    tags: [...tags],
    origins: origins.size > 0 ? [...origins] : undefined,
    imports: imports.size > 0 ? [...imports] : undefined,
  };
  return fromText(JSON.stringify(lists));
}

export function parseLineage(bytes: Uint8Array): Lineage {
  const value = parseJson(bytes);
  if (
    !isObject(value) ||
    !isListOf(value.keys, isText) ||
    !isListOf(value.revisions, isCount) ||
    !isListOf(value.tags, isText) ||
    !isListOf(value.origins ?? [], (pair) => isListOf(pair, isText) && (pair as string[]).length === 2) ||
    !isListOf(value.imports ?? [], isText)
  )
    throw badEntry("it is not a lineage");
  const { keys, revisions, tags } = value as { keys: string[]; revisions: number[]; tags: string[] };
  return {
    gone: new Map(keys.map((key, index) => [key, revisions[index] ?? 0])),
    tags: new Set(tags),
    origins: new Map(value.origins as [string, string][] | undefined),
    imports: new Set(value.imports as string[] | undefined),
  };
}
