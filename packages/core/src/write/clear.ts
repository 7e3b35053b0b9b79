/** Whoever gives a password, or takes from something encrypted, may well think that what is written is encrypted too. */

import type { Snapshot } from "../snapshot/snapshot.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";

/** A file, a place or its bytes. */
export interface Target {
  name: string;
  isEncrypted?: boolean;
}

export function hasEncrypted({ layout: { directory } }: Snapshot): boolean {
  for (let entry = 0; entry < directory.count; entry++) if (directory.isEncrypted(entry)) return true;
  return false;
}

/** The warning for these files of `snapshot`, which are written to `target`, if one is due. */
export function inTheClear(snapshot: Snapshot, target: Target, names: () => string[]): Notice | undefined {
  const { isEncrypted } = snapshot.reader;
  const clear = !target.isEncrypted && (isEncrypted || snapshot.password?.isGiven) ? [...new Set(names())] : [];
  if (clear.length === 0) return undefined;
  const why = isEncrypted ? `${snapshot.name} is encrypted, but` : "a password alone encrypts nothing.";
  return {
    code: "IN_THE_CLEAR",
    message: `${why} ${target.name} has ${someNames(clear)} in the clear.`,
    archive: target.name,
    names: clear,
  };
}

/** For an archive that is written again as a whole. With encrypted files in it, the password has a use. */
export function wholeInTheClear(snapshot: Snapshot, target: Target): Notice | undefined {
  const files = (): string[] => snapshot.catalog.names.all().filter((name) => !name.endsWith("/"));
  return inTheClear(snapshot, target, () => (hasEncrypted(snapshot) && !snapshot.reader.isEncrypted ? [] : files()));
}
