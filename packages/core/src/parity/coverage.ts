/** What an archive's parity costs, and what it leaves out. */

import { toText } from "#runtime";
import { isParity } from "../format/reserved.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { sum } from "../support/lists.js";
import { decodeCentral, NO_BYTES } from "../zip/records.js";
import { lengthOf, NO_OWN_TAIL } from "../zip/tail-entries.js";
import { planCover } from "./plan.js";
import { setsOf } from "./rot.js";
import { gapsBetween, reachOf, tidyLength } from "./set.js";

export interface Coverage {
  /** What the parity takes. */
  parityBytes: number;
  /** How much of the archive no parity covers. */
  unprotectedBytes: number;
}

export function coverageOf(snapshot: Snapshot): Coverage {
  const { layout, catalog } = snapshot;
  const inTail = layout.tailEntries.centrals.map((central) => ({ central, record: decodeCentral(central) }));
  const lengthIn = (central: Uint8Array): number => central.length + (lengthOf(central) as number);
  const spans = sum(catalog.names.reserved, ([name, entry]) => {
    const { start, limit } = isParity(name) ? snapshot.locate(entry) : { start: 0, limit: 0 };
    return limit > start ? limit - start + catalog.directory.raw(entry).length : 0;
  });
  return {
    parityBytes: spans + sum(inTail, ({ central, record }) => (isParity(toText(record.name)) ? lengthIn(central) : 0)),
    unprotectedBytes: sum(gapsBetween(reachOf(setsOf(snapshot)), tidyLength(layout)), (gap) => gap.length),
  };
}

/** About what a rewrite adds to an archive of this size. */
export function parityBytesFor(size: number, percent: number): number {
  const ending = { position: size, directory: { count: 0, size: 0 }, own: NO_OWN_TAIL, shift: 0, comment: NO_BYTES };
  return planCover(ending, [{ start: 0, length: size }], percent, true).fileLength - size;
}
