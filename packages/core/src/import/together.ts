/** The parts of one download, which are one state and not a history. */

import { basename } from "node:path";
import { crc32 } from "node:zlib";
import type { Draft } from "../commit/draft.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { quote, ZvError } from "../support/errors.js";
import { firstAtLeast } from "../support/lists.js";
import type { Filled, Source } from "./source.js";

/** Parts may repeat a few files, such as an index. */
const MOST_SHARED = 0.1;

export type Input = Pick<Source, "path" | "nameHashes">;

/** The live files, described as an input. Empty unless the archive has imports, and none with these messages. */
export async function lastImport(snapshot: Snapshot, messages: string[]): Promise<Input[]> {
  const records = (await snapshot.lineage()).imports.size > 0 ? await snapshot.records() : [];
  const { catalog } = snapshot;
  const path = records.at(-1)?.message;
  if (!path || records.some(({ message }) => messages.includes(message))) return [];
  return [{ path, nameHashes: nameHashesOf(catalog.names.all().filter((name) => catalog.current(name))) }];
}

/** Four bytes for each file, since the names of all inputs are held at once. */
export function nameHashesOf(names: string[]): Uint32Array {
  return Uint32Array.from(
    names.filter((name) => !name.endsWith("/")),
    (name) => crc32(name),
  ).sort();
}

/** Inputs that share few names look like parts, unless their own names have different versions, as in v1 and v2. */
export function lookLikeParts(first: Input, second: Input): boolean {
  const versionOf = ({ path }: Input): string | undefined => /(?<![a-z])v\d+(\.\d+)*/i.exec(basename(path))?.[0];
  if (versionOf(first) !== versionOf(second)) return false;
  const [a, b] = [first.nameHashes, second.nameHashes];
  const shared = a.filter((name) => b[firstAtLeast(b, name)] === name).length;
  return a.length > 0 && b.length > 0 && shared <= MOST_SHARED * Math.min(a.length, b.length);
}

/** Puts the files of all parts in the draft. What is surplus is what none of them has. */
export async function fillTogether(parts: Source[], draft: Draft): Promise<Filled> {
  const [first, ...others] = parts;
  const filled = await first.fill(draft);
  const sources = new Map([...filled.hashes.keys()].map((name) => [name, first.path]));
  for (const part of others) {
    const { hashes, surplus, skipped } = await part.fill(draft);
    for (const [name, hash] of hashes) {
      if (filled.hashes.has(name) && filled.hashes.get(name) !== hash)
        throw new ZvError(
          "NAME_CLASH",
          `${sources.get(name)} and ${part.path} differ in ${quote(name)}, so they cannot be one revision. Nothing was imported.`,
        );
      filled.hashes.set(name, hash);
      sources.set(name, part.path);
    }
    const lacking = new Set(surplus.map(({ index }) => index));
    filled.surplus = filled.surplus.filter(({ index }) => lacking.has(index));
    filled.skipped.push(...skipped);
  }
  return filled;
}
