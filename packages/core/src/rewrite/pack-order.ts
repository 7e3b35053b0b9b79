/** Which version a delta is best taken against. */

import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import type { Kept } from "./plan.js";

const MOST_RENAME_CANDIDATES = 200;

/** Each name's versions, newest first. Names that ended later go first, so that a renamed file finds its new self done. */
export function histories(oldestFirst: Kept[]): Kept[][] {
  const byName = new Map<string, Kept[]>();
  for (const kept of oldestFirst) addTo(byName, kept.version.name, kept);
  const end = ([newest]: Kept[]): number => Math.min(newest.until, Number.MAX_SAFE_INTEGER);
  return [...byName.values()].map((group) => group.reverse()).sort((a, b) => end(b) - end(a));
}

const lastPartOf = ({ name }: StoredVersion): string => name.slice(name.lastIndexOf("/") + 1);

/** The first version of each name. One of them may be a file that was renamed. */
export class Arrivals {
  /** By revision, and by revision and last part. */
  readonly #arrivals = new Map<number | string, Kept[]>();

  add(first: Kept): void {
    addTo(this.#arrivals, first.revision, first);
    addTo(this.#arrivals, `${first.revision}/${lastPartOf(first.version)}`, first);
  }

  /** What a deleted file may have become, likeliest first: those of its last part, and then those of a like size. */
  heirsOf({ version }: Kept, revision: number): Kept[] {
    const distance = (other: Kept): number => Math.abs(other.version.size - version.size);
    const nearest = (key: number | string): Kept[] =>
      (this.#arrivals.get(key) ?? []).slice(-MOST_RENAME_CANDIDATES).sort((a, b) => distance(a) - distance(b));
    return [...new Set([...nearest(`${revision}/${lastPartOf(version)}`), ...nearest(revision)])];
  }
}
