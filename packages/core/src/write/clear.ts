/** zv does not encrypt. Whoever gives it a password, or adds to an encrypted zip, may well think that it does. */

import type { Snapshot } from "../snapshot/snapshot.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";

export function hasEncrypted({ layout: { directory } }: Snapshot): boolean {
  for (let entry = 0; entry < directory.count; entry++) if (directory.isEncrypted(entry)) return true;
  return false;
}

/** The warning for these files, which are written to `target` unencrypted, if one is due. */
export function inTheClear(snapshot: Snapshot, target: string, names: () => string[]): Notice | undefined {
  const clear = snapshot.password?.isGiven ? [...new Set(names())] : [];
  if (clear.length === 0) return undefined;
  return {
    code: "IN_THE_CLEAR",
    message: `zv does not encrypt, and uses a password only to read. ${target} has ${someNames(clear)} in the clear.`,
    archive: target,
    names: clear,
  };
}

/** For an archive that is written again as a whole. With encrypted files in it, the password has a use. */
export function wholeInTheClear(snapshot: Snapshot, target: string): Notice | undefined {
  const files = (): string[] => snapshot.catalog.names.all().filter((name) => !name.endsWith("/"));
  return inTheClear(snapshot, target, () => (hasEncrypted(snapshot) ? [] : files()));
}
