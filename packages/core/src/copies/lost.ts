/** What one copy has lost, in terms of what another copy holds. */

import { nameKey } from "../history/lineage.js";
import type { LostVersion, Mention } from "../history/losses.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Kin } from "./kinship.js";

/** A version that one copy has lost and another still has. */
export interface Stray {
  version: StoredVersion;
  origin: string;
  loss: LostVersion;
}

export class Lost {
  readonly #kin: Kin;
  /** By origin and then by name. */
  readonly #byOrigin = new Map<string | undefined, Map<string | undefined, LostVersion>>();
  /** The names whose live versions are lost. Undefined stands for any. */
  readonly #liveNames = new Set<string | undefined>();

  constructor(kin: Kin) {
    this.#kin = kin;
    for (const loss of kin.losses.versions) {
      const origin = this.keyOf(loss.origin);
      this.#byOrigin.set(origin, (this.#byOrigin.get(origin) ?? new Map()).set(loss.name, loss));
      if (loss.ended === undefined) this.#liveNames.add(loss.name);
    }
    this.#byOrigin.delete(undefined);
  }

  keyOf(mention: Mention | undefined): string | undefined {
    return typeof mention === "number" ? this.#kin.origins.keys.get(mention) : mention;
  }

  numberOf(mention: Mention | undefined): number | undefined {
    return typeof mention === "string" ? this.#kin.origins.numbers.get(mention) : mention;
  }

  /** The loss that covers the version of a name from a revision, if any does. */
  find(name: string, origin: string | undefined): LostVersion | undefined {
    const losses = this.#byOrigin.get(origin);
    if (!losses) return undefined;
    return losses.get(nameKey(name)) ?? (this.holds(name, origin) ? undefined : losses.get(undefined));
  }

  /** Whether that version was the live one, so that what this copy has in its place is no edit. */
  wasLive(name: string, origin: string | undefined): boolean {
    const loss = this.find(name, origin);
    if (!loss || loss.ended !== undefined) return false;
    if (!isUnnamed(loss)) return true;
    // A version that follows it shows otherwise, unless a repair only put an older one back.
    const made = this.numberOf(origin) ?? 0;
    const versions = this.#kin.catalog.versionsOf(name);
    const isRepeat = ({ crc32 }: StoredVersion): boolean =>
      versions.some((each) => each.revision < made && each.crc32 === crc32);
    return versions.every((version) => version.revision < made || isRepeat(version));
  }

  /** Whether a revision gave the name a version that is lost, and so did not remove it. */
  isFollowed(name: string, revision: number): boolean {
    const origin = this.keyOf(revision);
    return origin !== undefined && this.has(origin, nameKey(name));
  }

  /** Whether a live version of this very name is known to be lost. */
  isNamed(name: string): boolean {
    return this.#liveNames.size > 0 && this.#liveNames.has(nameKey(name));
  }

  /** Whether what it holds under a name may be the work of damage. */
  mayAffect(name: string): boolean {
    return this.#liveNames.has(undefined) || this.isNamed(name);
  }

  holds(name: string, origin: string | undefined): boolean {
    const { catalog, origins } = this.#kin;
    return catalog.versionsOf(name).some(({ revision }) => origins.of(name, revision) === origin);
  }

  /** Oldest first for each name. */
  straysIn({ catalog, origins }: Kin): Stray[] {
    const strays: Stray[] = [];
    for (const version of this.#byOrigin.size > 0 ? catalog.versions() : []) {
      const origin = origins.of(version.name, version.revision);
      const loss = this.find(version.name, origin);
      if (loss && origin) strays.push({ version, origin, loss });
    }
    return strays.sort((a, b) => a.version.revision - b.version.revision);
  }

  hasAnyFrom(origin: string): boolean {
    return this.#byOrigin.has(origin);
  }

  /** `key` is as in `LostVersion.name`. */
  has(origin: string, key: string | undefined): boolean {
    return this.#byOrigin.get(origin)?.has(key) ?? false;
  }
}

export function isUnnamed({ name }: LostVersion): boolean {
  return name === undefined;
}
