/** Whether versions have the same contents. */

import { sha256Of } from "../bytes/hash.js";
import type { Version } from "../history/version.js";
import { hasCode } from "../support/errors.js";
import type { Snapshot } from "./snapshot.js";
import type { StoredVersion } from "./stored-version.js";

/** A version's SHA-256, from its contents if another tool wrote it. Undefined if they cannot be read. */
export async function hashOf(snapshot: Snapshot, version: StoredVersion): Promise<string | undefined> {
  return version.sha256 ?? readHash(snapshot, version);
}

/** Whether a version gives these contents when it is read. What its record claims is not enough to rely on. */
export async function holds(snapshot: Snapshot, version: StoredVersion, hash: string | undefined): Promise<boolean> {
  return hash !== undefined && (version.sha256 ?? hash) === hash && (await readHash(snapshot, version)) === hash;
}

async function readHash(snapshot: Snapshot, version: StoredVersion): Promise<string | undefined> {
  try {
    return await sha256Of(snapshot.contents(version));
  } catch (error) {
    if (hasCode(error, "DAMAGED", "UNSUPPORTED", "WRONG_PASSWORD")) return undefined;
    throw error;
  }
}

/** False if size and CRC-32 already tell the contents apart. Under AES, an entry may have no CRC-32. */
export function mayBeSame(a: Sums, b: Sums): boolean {
  return a.size === b.size && (a.crc32 === b.crc32 || Boolean(a.encrypted || b.encrypted));
}

type Sums = Pick<Version, "size" | "crc32"> & { encrypted?: boolean };

export async function sameContents(snapshot: Snapshot, a: StoredVersion, b: StoredVersion): Promise<boolean> {
  if (a.index === b.index) return true;
  if (!mayBeSame(a, b)) return false;
  const hash = await hashOf(snapshot, a);
  return hash !== undefined && hash === (await hashOf(snapshot, b));
}
