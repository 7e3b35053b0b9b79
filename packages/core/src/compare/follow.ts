/** Where files came from. No rename is recorded, so they are found by their contents. */

import type { Catalog } from "../snapshot/catalog.js";
import { findRenames, lastPart } from "../snapshot/renames.js";
import { sameContents } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import { ALIKE, findMoves, isComparable, likeness, piecesOf, type Stored } from "./moves.js";

/** Looking for a file that was renamed and edited reads at most this many others. */
const MOST_CANDIDATES = 100;

/** The renames that each of the revisions made, by the directory alone. */
export async function renamesBy(
  catalog: Catalog,
  revisions: Set<number>,
): Promise<Map<number, [from: StoredVersion, to: StoredVersion][]>> {
  const [gone, come] = [new Map<number, StoredVersion[]>(), new Map<number, StoredVersion[]>()];
  const replaced = new Set<string>();
  for (const version of revisions.size > 0 ? catalog.versions() : []) {
    const { name, revision, until, state } = version;
    if (revisions.has(revision)) addTo(come, revision, version);
    if (revisions.has(until) && state === "deleted") addTo(gone, until, version);
    else if (revisions.has(until)) replaced.add(`${until} ${name}`);
  }
  const renames = new Map<number, [StoredVersion, StoredVersion][]>();
  for (const [revision, removed] of gone) {
    const added = (come.get(revision) ?? []).filter(({ name }) => !replaced.has(`${revision} ${name}`));
    const found = await findRenames(removed, added, async ({ crc32, encrypted }) =>
      encrypted ? undefined : `${crc32}`,
    );
    renames.set(
      revision,
      found.flatMap(([from, to]) => (!from.sha256 || !to.sha256 || from.sha256 === to.sha256 ? [[from, to]] : [])),
    );
  }
  return renames;
}

/** The versions that led to the last one of a name, newest first. */
export async function ancestry(snapshot: Snapshot, catalog: Catalog, name: string): Promise<StoredVersion[]> {
  const all = [...catalog.versions()].filter(({ kind }) => kind !== "directory");
  const deleted = all.filter(({ state }) => state === "deleted");
  const [ended, come] = [new Map<number, Stored[]>(), new Map<number, Stored[]>()];
  for (const version of all) {
    addTo(come, version.revision, { snapshot, version });
    addTo(ended, version.until, { snapshot, version });
  }
  const line: StoredVersion[] = [];
  let versions = catalog.versionsOf(name);
  for (let version = versions.pop(); version; version = versions.pop()) {
    line.push(version);
    const [{ index, revision }, before] = [version, versions.at(-1)];
    const moves = await findMoves(ended.get(revision) ?? [], come.get(revision) ?? []);
    const hasMovedOn = moves.some(([from]) => from.version.index === before?.index);
    const source =
      moves.find(([, to]) => to.version.index === index)?.[0].version ??
      (before?.state === "superseded" && !hasMovedOn ? undefined : await sourceOf(snapshot, version, deleted));
    if (source) versions = catalog.versionsOf(source.name).filter((each) => each.revision <= source.revision);
    else if (hasMovedOn) break;
  }
  return line;
}

/** The old name may have been recorded as deleted later, since only `add --sync` does that. */
async function sourceOf(
  snapshot: Snapshot,
  version: StoredVersion,
  deleted: StoredVersion[],
): Promise<StoredVersion | undefined> {
  const { revision, size, kind } = version;
  const distance = (other: StoredVersion): number =>
    lastPart(other) === lastPart(version) ? -1 : Math.abs(other.size - size);
  const candidates = deleted
    .filter((other) => other.revision < revision && other.until >= revision && other.kind === kind && size > 0)
    .sort((a, b) => a.until - b.until || distance(a) - distance(b));
  for (const other of candidates) if (await sameContents(snapshot, other, version)) return other;

  const near = candidates
    .filter((other) => other.until === revision && isComparable({ snapshot, version: other }))
    .slice(0, MOST_CANDIDATES);
  if (near.length === 0 || !isComparable({ snapshot, version })) return undefined;
  const pieces = await piecesOf({ snapshot, version });
  let [best, most]: [StoredVersion | undefined, number] = [undefined, ALIKE];
  for (const other of near) {
    const share = likeness(pieces, await piecesOf({ snapshot, version: other }));
    if (share > most || (share === most && !best)) [best, most] = [other, share];
  }
  return best;
}
