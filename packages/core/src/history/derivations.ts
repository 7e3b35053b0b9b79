/** Reading the derivations that revision records hold, and carrying them through a rewrite. */

import { addTo } from "../support/lists.js";
import type { Derivation, RevisionRecord } from "./record.js";
import { contentIds, hasContent, type Version } from "./version.js";

/** Oldest first for each name. */
export function derivationsByName(records: RevisionRecord[]): Map<string, Derivation[]> {
  const byName = new Map<string, Derivation[]>();
  for (const { derived = [] } of records) {
    for (const derivation of derived) addTo(byName, derivation.name, derivation);
  }
  return byName;
}

/**
 * How a version was made, as far as was known at `revision`. Derivations follow the contents, so a restored result has
 * its old one again, and a result edited by hand has none.
 */
export function derivationOf(
  derivations: Derivation[] | undefined,
  version: Pick<Version, "sha256" | "crc32" | "size">,
  revision: number = Number.POSITIVE_INFINITY,
): Derivation | undefined {
  return derivations?.findLast(
    (derivation) => derivation.revision <= revision && hasContent(version, derivation.content),
  );
}

/** The highest version of each producer that the records know. */
export async function highestVersions(records: RevisionRecord[]): Promise<Map<string, string>> {
  const known = records.flatMap(({ producers = [], derived = [] }) => [
    ...producers,
    ...derived.map(({ producer, version }) => [producer, version]),
  ]);
  const highest = new Map<string, string>();
  if (known.length === 0) return highest;
  const { default: semver } = await import("semver");
  for (const [producer, version] of known) {
    const best = highest.get(producer);
    if (version === best || !semver.valid(version)) continue;
    if (best === undefined || semver.gt(version, best)) highest.set(producer, version);
  }
  return highest;
}

/**
 * The `kept` records, each with the derivations of the discarded ones before it. Only those of contents that remain
 * are carried, and nothing names a file that was purged.
 */
export async function carryDerivations(
  all: RevisionRecord[],
  kept: RevisionRecord[],
  versions: Version[],
  purged: Set<string>,
): Promise<RevisionRecord[]> {
  const producers = [...(await highestVersions(all))];
  if (producers.length === 0) return kept;
  const remaining = new Set(versions.flatMap((version) => contentIds(version).map((id) => `${id} ${version.name}`)));
  const waiting = new Map<string, Derivation>();
  let next = 0;
  return kept.map((record) => {
    for (; next < all.length && all[next].revision <= record.revision; next++) {
      for (const derivation of all[next].derived ?? []) {
        const key = `${derivation.content} ${derivation.name}`;
        waiting.delete(key);
        if (remaining.has(key)) waiting.set(key, withoutPurged(derivation, purged));
      }
    }
    const derived = waiting.size > 0 ? [...waiting.values()] : undefined;
    waiting.clear();
    return { ...record, derived, producers: record === kept.at(-1) ? producers : undefined };
  });
}

/** The patterns go too, since they spell out the input's folder. Without that input the result is stale anyway. */
function withoutPurged(derivation: Derivation, purged: Set<string>): Derivation {
  if (!derivation.inputs.some(({ name }) => purged.has(name))) return derivation;
  const inputs = derivation.inputs.map((input) => (purged.has(input.name) ? { name: "", content: "" } : input));
  return { ...derivation, inputs, gathered: undefined };
}
