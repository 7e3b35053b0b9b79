/** Whether the disk has space for the new file that a rewrite makes beside the old one. */

import { isPackPart } from "../format/reserved.js";
import type { Place } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { inWords } from "../support/text.js";
import type { Plan } from "./plan.js";

/** How well versions will pack is not known beforehand, so a pack is refused only if even the best case does not fit. */
export function bytesNeeded({ catalog }: Snapshot, plan: Plan, dropsNothing: boolean): [least: number, most: number] {
  const loose = (state: "live" | "old"): number =>
    sum(plan.versions, (kept) =>
      kept.from || kept.version.packed || (kept.state === "live") !== (state === "live")
        ? 0
        : catalog.bytesOf(kept.version.index),
    );
  const kept = plan.prefix + loose("live");
  if (!plan.pack) return [kept + loose("old"), kept + loose("old")];
  const packed = sum(catalog.names.reserved, ([name, entry]) => (isPackPart(name) ? catalog.bytesOf(entry) : 0));
  const [spares, stays] = [plan.settings.pack.standalone ? loose("live") : 0, dropsNothing ? packed : 0];
  return [kept + Math.max(spares, stays), kept + spares + packed + loose("old")];
}

export async function requireSpace(place: Place, least: number, most: number = least): Promise<void> {
  const free = await place.freeBytes?.();
  if (free === undefined || least <= free) return;
  const needed = inWords(least) === inWords(most) ? inWords(least) : `${inWords(least)} to ${inWords(most)}`;
  throw new ZvError(
    "NO_SPACE",
    `writing ${place.name} needs ${needed} of free space, and its disk has ${inWords(free)}. Nothing was changed.`,
  );
}
