/** One of two copies that are being merged, as the changes that it has made to each name. */

import { sameShape } from "../format/headers.js";
import { REPAIR_MESSAGE } from "../history/losses.js";
import { choose, last } from "../history/rules.js";
import type { Catalog } from "../snapshot/catalog.js";
import { hashOf, mayBeSame } from "../snapshot/same.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import type { Kin } from "./kinship.js";
import { Lost } from "./lost.js";

/** What a name holds, and since when. */
export interface Holding {
  side: Side;
  /** Undefined if it is absent. */
  version: StoredVersion | undefined;
  /** The key of the revision that made it so. Undefined if it never held anything, or a vacuum has left no trace. */
  origin: string | undefined;
  /** The number of the revision here since which it is so. */
  since?: number;
  /** A version of the name, if `version` is of another. */
  spelledLike?: StoredVersion;
}

export class Side {
  readonly kin: Kin;
  readonly catalog: Catalog;
  readonly lost: Lost;
  #hidesNothing: boolean | undefined;

  constructor(kin: Kin) {
    this.kin = kin;
    this.catalog = kin.catalog;
    this.lost = new Lost(kin);
  }

  /** Whether it has seen a change. What it holds then came after that, or has won against it. */
  knows(key: string | undefined): boolean {
    const { known, byKey, lineage } = this.kin;
    // A settling revision counts as an origin only where damage has taken the true one.
    return key === undefined || known.has(key) || byKey.has(key) || lineage.gone.has(key);
  }

  /** Like `knows`, but a live version that damage has taken is news again. */
  hasSeen(name: string, { origin, version }: Pick<Holding, "origin" | "version">): boolean {
    return this.knows(origin) && !(version && this.lost.wasLive(name, origin));
  }

  /** Whether the other has seen every revision in which this one may have removed a file, and kept no trace of it. */
  hidesNothingFrom(other: Side): boolean {
    const { known, byKey, origins } = this.kin;
    const followsGap = (revision: number): boolean => revision > 1 && origins.nextRecorded(revision - 1) === revision;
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
    return { side: this, version, since, origin: since === undefined ? undefined : this.kin.origins.of(name, since) };
  }

  isRepair(revision: number | undefined): boolean {
    return this.kin.byKey.get(this.kin.origins.keys.get(revision ?? 0) ?? "")?.message === REPAIR_MESSAGE;
  }

  /** Whether a name is absent only because the version that followed its last is gone. */
  isHole(name: string, { version, since }: Holding): boolean {
    return (
      !version && this.catalog.versionsOf(name).some(({ until, state }) => until === since && state === "superseded")
    );
  }

  /** The version that was live when this copy and the other last agreed, if this one still has it. */
  base(name: string, other: Side): Holding | undefined {
    const version = this.catalog
      .versionsOf(name)
      .findLast(
        (version) =>
          other.hasSeen(name, { version, origin: this.kin.origins.of(name, version.revision) }) &&
          (version.state === "live" || !other.hasSeen(name, this.holding(name, version.until))),
      );
    return version && { side: this, version, origin: this.kin.origins.of(name, version.revision) };
  }

  /** The names that each revision changed. A change whose own record is gone counts for the next that has one. */
  changedNames(): Map<number, string[]> {
    const changed = new Map<number, string[]>();
    for (const { name, revision, until, state } of this.catalog.versions()) {
      for (const when of state === "live" ? [revision] : [revision, until])
        addTo(changed, this.kin.origins.nextRecorded(when), name);
    }
    return changed;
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
