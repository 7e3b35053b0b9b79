/** What parity a commit writes. */

import { LEAST_TO_PROTECT, type Protection } from "../format/protection.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Closing } from "../write/trailer.js";
import type { Draft } from "./draft.js";

/** Whether asking for this setting covers the archive at once. */
export function isDue({ hasPack, hasParity }: Snapshot, when: Protection["when"]): boolean {
  return when === "always" || (when === "pack" && (hasPack || hasParity));
}

/** Throws if the commit would make rot permanent, by covering it or by dropping the parity that can heal it. */
export async function parityFor({ snapshot, isEncrypted, protection, job }: Draft): Promise<Closing["parity"]> {
  if (isEncrypted) return undefined;
  const { when, percent } = protection ?? (await snapshot.protection());
  const covers = protection ? isDue(snapshot, when) : when === "always";
  if (!covers && snapshot.layout.tailEntries.length === 0) return undefined;
  const { beforeCommit, beforeCovering } = await import("../parity/cover.js");
  if (!covers) return void (await beforeCommit(snapshot, job));
  const least = when === "always" || snapshot.hasParity ? 0 : LEAST_TO_PROTECT;
  return { percent, least, forGood: protection !== undefined, covered: await beforeCovering(snapshot, job), job };
}
