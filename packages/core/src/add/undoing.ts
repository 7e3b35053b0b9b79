/** Telling what a person changed on disk from what is merely behind the archive, or not there at all. */

import { hashOnDisk } from "../disk/read-file.js";
import { isCoarse, isEarlier } from "../disk/steady.js";
import { type Folder, nearestFolder } from "../disk/walk.js";
import { sameShape } from "../format/headers.js";
import { derivationOf, derivationsByName } from "../history/derivations.js";
import { savedAt } from "../history/record.js";
import { hashOf } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import { folderOf } from "../support/paths.js";
import { type Candidate, type Scan, wasPut } from "./scan.js";

export interface Deletions {
  /** Folders that have none of their saved files, like a drive that is not mounted. */
  emptied: Map<Folder, StoredVersion[]>;
  /** What came into the archive without ever being in its folder on disk. */
  neverOnDisk: StoredVersion[];
}

/** When revisions were saved. A time in the future counts as unknown. */
class RevisionTimes {
  readonly #snapshot: Snapshot;
  readonly #known = new Map<number, number | undefined>();

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
  }

  /** Whether something on disk was last touched before a revision was made. */
  async isBefore(ctimeNs: bigint, revision: number, exact = false): Promise<boolean> {
    if (isCoarse(ctimeNs)) return false; // Such a ctime is just the mtime, which programs set as they like.
    const snapshot = this.#snapshot;
    if (!this.#known.has(revision)) {
      const record =
        (await snapshot.record(revision)) ?? (await snapshot.records()).find((each) => each.revision >= revision);
      const saved = record ? Date.parse(savedAt(record)) : Number.NaN;
      this.#known.set(revision, saved <= Date.now() ? saved : undefined);
    }
    const time = this.#known.get(revision);
    return time !== undefined && (exact ? ctimeNs / 1_000_000n <= time : isEarlier(ctimeNs, time));
  }
}

/** The files that hold an old version and are untouched since a revision replaced it, each with that revision. */
export async function findOutdated(
  snapshot: Snapshot,
  scan: Scan,
  isAsLastSeen: (file: Candidate) => boolean,
): Promise<Map<Candidate, number>> {
  const outdated = new Map<Candidate, number>();
  const times = new RevisionTimes(snapshot);
  const { head, hasPack } = snapshot;
  for (const candidate of head > 1 ? scan.candidates : []) {
    const { name, kind, size, mtimeNs, ctimeNs, match } = candidate;
    if (kind === "directory") continue;
    // Opening a pack takes time, and a file that was touched after the latest commit needs none of it.
    const needsHistory = hasPack && (await times.isBefore(ctimeNs, head, true));
    const versions = (needsHistory ? await snapshot.history() : snapshot.catalog).versionsOf(name);
    const newest = versions[versions.length - 1];
    let hash: string | undefined;
    for (const old of versions.toReversed()) {
      if (old.state === "live" || !sameShape(old, candidate) || (kind === "file" && old.size !== size)) continue;
      const changedIn = newest.state === "live" ? newest.revision : newest.until;
      if (!old.matchesHint(candidate) && !(await times.isBefore(ctimeNs, changedIn, old.mtimeNs === mtimeNs))) continue;
      // A file that cannot be read is reported by whoever reads it next.
      hash ??= await hashOnDisk(candidate).catch(() => "");
      if (match && hash === (await hashOf(snapshot, match))) break;
      if (hash !== (await hashOf(snapshot, old))) continue;
      if (isAsLastSeen(candidate) || !(await wasMoved(name, scan, times, changedIn)))
        outdated.set(candidate, changedIn);
      break;
    }
  }
  return outdated;
}

/** Moving a folder leaves its files' times alone. It changes the folder's own ctime, and not its mtime. */
async function wasMoved(name: string, { folders }: Scan, times: RevisionTimes, since: number): Promise<boolean> {
  for (let above = folderOf(name); above.length > 1; above = folderOf(above)) {
    const stats = folders.get(above)?.stats;
    if (stats && stats.ctimeNs > stats.mtimeNs && !(await times.isBefore(stats.ctimeNs, since, true))) return true;
  }
  return false;
}

export async function judgeDeletions(snapshot: Snapshot, scan: Scan, gone: StoredVersion[]): Promise<Deletions> {
  const deletions: Deletions = { emptied: new Map(), neverOnDisk: [] };
  if (gone.length === 0) return deletions;
  const times = new RevisionTimes(snapshot);
  const filesIn = (folder: string, items: Pick<Candidate, "name" | "kind">[]): number =>
    items.filter(({ name, kind }) => kind !== "directory" && name.startsWith(folder)).length;
  // A bare mount point may have picked up a stray file or two.
  const looksUnmounted = (root: string): boolean =>
    !scan.hasSeenFileIn(root) && 2 * filesIn(root, scan.candidates) <= filesIn(root, gone);
  const unmounted = [...scan.folders.values()].filter(({ name, isRoot }) => isRoot && looksUnmounted(name));

  const byFolder = new Map<Folder, StoredVersion[]>();
  for (const version of gone) {
    const folder =
      unmounted.find(({ name }) => version.name.startsWith(name)) ?? nearestFolder(scan.folders, version.name);
    if (folder) addTo(byFolder, folder, version);
  }
  const copiedAt = oldestCopy(scan);
  const cameFromElsewhere = async (version: StoredVersion): Promise<boolean> => {
    // An extraction since would have touched every file.
    const untouchedSince = wasPut(version) ? scan.oldestCtimeNs : copiedAt;
    return (
      wasRestored(snapshot, version) ||
      (untouchedSince !== undefined && times.isBefore(untouchedSince, version.revision))
    );
  };
  for (const [folder, versions] of byFolder) {
    const [neverThere, suspected]: StoredVersion[][] = [[], []];
    for (const version of versions) {
      // Removing a file touches its folder. So a folder that is older than a revision never had that revision's files.
      if (await times.isBefore(folder.stats.ctimeNs, version.revision)) neverThere.push(version);
      else if (await cameFromElsewhere(version)) suspected.push(version);
    }
    const lookAbsent = unmounted.includes(folder) ? versions : neverThere;
    if (filesIn("", lookAbsent) > 0 && !scan.hasSeenFileIn(folder.name)) deletions.emptied.set(folder, versions);
    else for (const version of [...neverThere, ...suspected]) deletions.neverOnDisk.push(version);
  }
  return deletions;
}

/** The oldest ctime among the files that the archive last saw in another copy of the folder, if there are any. */
function oldestCopy({ candidates }: Scan): bigint | undefined {
  let oldest: bigint | undefined;
  for (const { match, ino, ctimeNs } of candidates) {
    const hint = match?.hint;
    if (hint && hint.ino !== BigInt.asIntN(64, ino) && hint.ctimeNs !== ctimeNs && ctimeNs <= (oldest ?? ctimeNs))
      oldest = ctimeNs;
  }
  return oldest;
}

/** The results of steps among these, as far as no `add` has seen them on disk. */
export async function neverExtracted(snapshot: Snapshot, gone: StoredVersion[]): Promise<StoredVersion[]> {
  const unseen = gone.filter(wasPut);
  if (unseen.length === 0) return [];
  const known = derivationsByName(await snapshot.records());
  return unseen.filter((version) => derivationOf(known.get(version.name), version));
}

/** Whether a restore brought it back after a deletion, and no `add` has seen it on disk since. */
function wasRestored({ catalog }: Snapshot, version: StoredVersion): boolean {
  if (version.hint || version.kind === "directory") return false;
  const earlier = catalog.versionsOf(version.name).slice(0, -1);
  return earlier.at(-1)?.state === "deleted" && earlier.some(({ mtimeNs }) => mtimeNs === version.mtimeNs);
}
