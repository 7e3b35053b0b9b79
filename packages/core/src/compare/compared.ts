/** What a diff compares: versions in the archive, and files on disk. */

import type { Shape } from "../format/headers.js";
import type { Version } from "../history/version.js";
import { hashOf, sameContents } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { StoredVersion } from "../snapshot/stored-version.js";

export interface OnDisk extends Shape, Pick<Version, "name" | "size"> {
  listedName: string;
  read(): AsyncIterable<Uint8Array>;
  hash(): Promise<string | undefined>;
}

export type Compared = StoredVersion | OnDisk;

/** One name, on two sides. */
export interface Pair {
  name: string;
  before: StoredVersion | undefined;
  after: Compared | undefined;
}

export function storedAmong(...sides: (Compared | undefined)[]): StoredVersion[] {
  return sides.filter((side) => side instanceof StoredVersion);
}

export function hashOfSide(snapshot: Snapshot, side: Compared): Promise<string | undefined> {
  return side instanceof StoredVersion ? hashOf(snapshot, side) : side.hash();
}

export async function isSame(snapshot: Snapshot, before: StoredVersion, after: Compared): Promise<boolean> {
  if (after instanceof StoredVersion) return sameContents(snapshot, before, after);
  if (after.kind === "directory") return true;
  const hash = before.size === after.size ? await hashOf(snapshot, before) : undefined;
  return hash !== undefined && hash === (await after.hash());
}

export async function* contentsOf(snapshot: Snapshot, side: Compared | undefined): AsyncGenerator<Uint8Array> {
  if (!(side instanceof StoredVersion)) return yield* side?.read() ?? [];
  try {
    yield* snapshot.contents(side);
  } catch (error) {
    throw snapshot.about(side, error);
  }
}
