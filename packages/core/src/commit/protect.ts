/** Setting when an archive gets parity, and giving it what that asks for now. */

import { isPercent, PROTECT_TIMES, type Protection, sameProtection } from "../format/protection.js";
import { isParity } from "../format/reserved.js";
import { type Coverage, coverageOf } from "../parity/coverage.js";
import { setsOf } from "../parity/rot.js";
import { rewriteWith } from "../rewrite/vacuum.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { hasCode, invalidArgument, quote, reworded } from "../support/errors.js";
import type { Connection } from "../write/connection.js";
import { type CommitOptions, commit } from "./commit.js";
import { isDue } from "./covering.js";

/** The settings are stored in the archive. `when` is `always` unless it is given, and `percent` stays as it was. */
export interface ProtectOptions extends Partial<Protection>, Omit<CommitOptions, "level" | "date" | "message"> {}

export interface ProtectResult extends Protection, Coverage {
  notices: string[];
}

export function wishIn(options: ProtectOptions): Pick<Protection, "when"> & Partial<Protection> {
  const [when, percent] = [options.when ?? "always", options.percent ?? undefined];
  if (!PROTECT_TIMES.includes(when))
    throw invalidArgument(`when must be one of ${PROTECT_TIMES.join(", ")}, not ${quote(when)}.`);
  if (percent !== undefined && !isPercent(percent))
    throw invalidArgument(`the percent must be a whole number from 1 to 100, not ${percent}.`);
  return { when, percent };
}

export async function protect(connection: Connection, options: ProtectOptions): Promise<ProtectResult> {
  const { when, percent } = wishIn(options);
  let wanted!: Protection;
  let anew = false;
  const { notices } = await commit(connection, options, {
    async apply(draft) {
      const { snapshot } = draft;
      const stored = await snapshot.protection();
      wanted = { ...stored, when, percent: percent ?? stored.percent };
      const mustGo = when === "never" || wanted.percent !== stored.percent || hasUselessParity(snapshot);
      anew = snapshot.hasParity && mustGo;
      const lacksCover = isDue(snapshot, when) && coverageOf(snapshot).unprotectedBytes > 0;
      if (!anew && (lacksCover || !sameProtection(wanted, stored))) draft.protection = wanted;
    },
  });
  if (anew) notices.push(...(await rewriteWith(connection, wanted, options)));
  const coverage = await connection.read(coverageOf).catch((error: unknown) => {
    if (!hasCode(error, "IO", "NO_SPACE", "REMOTE")) throw error;
    throw reworded(error, `${connection.place.name} was changed, but could not be read again: ${error.message}`);
  });
  return { when, percent: wanted.percent, ...coverage, notices };
}

/** Another tool may have moved the sets, or written a new directory after them. */
function hasUselessParity(snapshot: Snapshot): boolean {
  const listed = [...snapshot.catalog.unnumberedOwn].filter(isParity).length;
  return setsOf(snapshot).length < listed + snapshot.layout.tailEntries.centrals.length;
}
