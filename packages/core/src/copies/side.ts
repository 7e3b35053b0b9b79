/** One of two copies that are being merged, as the changes that it has made to each name. */

import { originKey } from "../history/lineage.js";
import { choose, last } from "../history/rules.js";
import type { Catalog } from "../snapshot/catalog.js";
import { hashOf, mayBeSame, sameShape } from "../snapshot/same.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo, firstAtLeast } from "../support/lists.js";
import type { Kin } from "./kinship.js";

/** What a name holds, and since when. */
export interface Holding {
  side: Side;
  /** Undefined if it is absent. */
  version: StoredVersion | undefined;
  /** The key of the revision that made it so. Undefined if it never held anything, or a vacuum has left no trace. */
  origin: string | undefined;
  /** The number of the revision here since which it is so. */
  since?: number;
}

export class Side {
  readonly kin: Kin;
  readonly catalog: Catalog;
  readonly #revisions: number[];
  #hidesNothing: boolean | undefined;

  constructor(kin: Kin, catalog: Catalog) {
    this.kin = kin;
    this.catalog = catalog;
    this.#revisions = kin.records.map(({ revision }) => revision);
  }

  /** Whether it has seen a change. What it holds then came after that, or has won against it. */
  knows(key: string | undefined): boolean {
    return key === undefined || this.kin.known.has(key);
  }

  /** Whether the other has seen every revision in which this one may have removed a file, and kept no trace of it. */
  hidesNothingFrom(other: Side): boolean {
    const { known, byKey } = this.kin;
    const followsGap = (revision: number): boolean => revision > 1 && this.#nextRecorded(revision - 1) === revision;
    this.#hidesNothing ??= [...known].every((key) => {
      const record = byKey.get(key);
      return other.knows(key) || (record !== undefined && !followsGap(record.revision));
    });
    return this.#hidesNothing;
  }

  holding(name: string, revision: number = this.kin.snapshot.head): Holding {
    const versions = this.catalog.versionsOf(name);
    const version = choose(versions, revision, last);
    const since = version?.revision ?? versions.findLast(({ until }) => until <= revision)?.until;
    return { side: this, version, since, origin: since === undefined ? undefined : this.#originOf(name, since) };
  }

  /** The version that was live when this copy and the other last agreed, if this one still has it. */
  base(name: string, other: Side): Holding | undefined {
    const version = this.catalog
      .versionsOf(name)
      .findLast(
        ({ revision, until, state }) =>
          other.knows(this.#originOf(name, revision)) &&
          (state === "live" || !other.knows(this.#originOf(name, until))),
      );
    return version && { side: this, version, origin: this.#originOf(name, version.revision) };
  }

  /** The names that each revision changed. A change whose own record is gone counts for the next that has one. */
  changedNames(): Map<number, string[]> {
    const changed = new Map<number, string[]>();
    for (const { name, revision, until, state } of this.catalog.versions()) {
      for (const when of state === "live" ? [revision] : [revision, until])
        addTo(changed, this.#nextRecorded(when), name);
    }
    return changed;
  }

  #originOf(name: string, revision: number): string | undefined {
    const { origins } = this.kin.lineage;
    const origin = origins.size > 0 ? origins.get(originKey(revision, name)) : undefined;
    return (origin ?? this.#keyAt(revision)) || undefined;
  }

  #keyAt(revision: number): string | undefined {
    return this.kin.keys.get(revision) ?? this.kin.keys.get(this.#nextRecorded(revision));
  }

  #nextRecorded(revision: number): number {
    return this.#revisions[firstAtLeast(this.#revisions, revision)];
  }
}

export async function isSame(a: Holding, b: Holding): Promise<boolean> {
  if (!a.version || !b.version) return a.version === b.version;
  if (!sameShape(a.version, b.version) || !mayBeSame(a.version, b.version)) return false;
  if (a.version.kind === "directory" || (a.side === b.side && a.version.index === b.version.index)) return true;
  if (a.origin === b.origin && a.version.foreign && b.version.foreign && a.version.mtimeNs === b.version.mtimeNs)
    return true;
  const hash = await hashOf(a.side.kin.snapshot, a.version);
  return hash !== undefined && hash === (await hashOf(b.side.kin.snapshot, b.version));
}
