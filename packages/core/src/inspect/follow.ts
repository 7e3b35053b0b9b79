/** Where files came from. No rename is recorded, so they are found by their contents. */

import type { Catalog } from "../snapshot/catalog.js";
import { findRenames, lastPart } from "../snapshot/renames.js";
import { sameContents } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isUnreadable } from "../snapshot/unlock.js";
import { collect } from "../support/flow.js";
import { Job } from "../support/job.js";
import { addTo } from "../support/lists.js";
import { contentsOf } from "./compared.js";
import { isUnfit, NestedZip } from "./nested.js";
import { isDocumentName, paragraphsOf } from "./paragraphs.js";

/** Looking for a file that was renamed and edited reads at most this many others, of at most this size. */
const MOST_CANDIDATES = 100;
const MOST_BYTES = 8 << 20;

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
      found.filter(([from, to]) => !from.sha256 || !to.sha256 || from.sha256 === to.sha256),
    );
  }
  return renames;
}

/** The versions that led to the last one of a name, newest first. */
export async function ancestry(snapshot: Snapshot, catalog: Catalog, name: string): Promise<StoredVersion[]> {
  const deleted = [...catalog.versions()].filter(({ state, kind }) => state === "deleted" && kind !== "directory");
  const line: StoredVersion[] = [];
  let versions = catalog.versionsOf(name);
  for (let version = versions.pop(); version; version = versions.pop()) {
    line.push(version);
    const source = versions.at(-1)?.state === "superseded" ? undefined : await sourceOf(snapshot, version, deleted);
    if (source) versions = catalog.versionsOf(source.name).filter(({ revision }) => revision <= source.revision);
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

  const isComparable = (other: StoredVersion): boolean => other.size <= MOST_BYTES && !isUnreadable(snapshot, other);
  const near = candidates.filter((other) => other.until === revision && isComparable(other)).slice(0, MOST_CANDIDATES);
  if (near.length === 0 || !isComparable(version)) return undefined;
  const pieces = await piecesOf(snapshot, version);
  let [best, most]: [StoredVersion | undefined, number] = [undefined, 0.5];
  for (const other of near) {
    const share = likeness(pieces, await piecesOf(snapshot, other));
    if (share > most || (share === most && !best)) [best, most] = [other, share];
  }
  return best;
}

/** How many bytes each line or sentence takes, with its repeats. */
async function piecesOf(snapshot: Snapshot, version: StoredVersion): Promise<Map<string, number>> {
  let bytes = await collect(contentsOf(snapshot, version));
  try {
    if (isDocumentName(version.name)) bytes = await paragraphsOf(await NestedZip.open(bytes, new Job()));
  } catch (error) {
    if (!isUnfit(error)) throw error;
  }
  const pieces = new Map<string, number>();
  for (const piece of bytes.toString("latin1").split(/\r?\n|\. /))
    pieces.set(piece, (pieces.get(piece) ?? 0) + piece.length);
  return pieces;
}

function likeness(a: Map<string, number>, b: Map<string, number>): number {
  let [shared, total] = [0, 0];
  for (const [piece, bytes] of a) [shared, total] = [shared + Math.min(bytes, b.get(piece) ?? 0), total + bytes];
  for (const bytes of b.values()) total += bytes;
  return (2 * shared) / Math.max(1, total);
}
