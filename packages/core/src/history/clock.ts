/** Revision times, when a clock has been wrong. Revisions were made in the order of their numbers, whatever they say. */

import { bisect } from "../support/lists.js";
import type { RevisionRecord } from "./record.js";

/** A revision that is this much later than the next one, which follows on the one before, has the wrong year. */
const WRONG_YEAR_MS = 180 * 86_400_000;
/** Clocks of different machines differ by this much in ordinary use. */
export const SKEW_MS = 60_000;

export interface Dated {
  revision: number;
  /** As recorded. */
  time: number;
  /** False if the time is out of order with the others. */
  believed: boolean;
  /** The believed times on either side, between which it was really made. */
  earliest: number;
  latest: number;
}

/** Believes as many times as can be in order. Of two that contradict each other, the earlier revision's wins. */
export function dateRevisions(records: RevisionRecord[], now: number): Dated[] {
  const times = records.map(({ time }) => Date.parse(time));
  const lastPast = times.findLastIndex((time) => time <= now);
  const isAhead = (index: number): boolean =>
    (times[index] > now && index < lastPast) ||
    (times[index] - times[index + 1] > WRONG_YEAR_MS && times[index + 1] >= times[index - 1]);
  const believed = longestInOrder(times, isAhead);
  let earliest = Number.NEGATIVE_INFINITY;
  const dated = records.map(({ revision }, index): Dated => {
    if (believed.has(index)) earliest = times[index];
    return { revision, time: times[index], believed: believed.has(index), earliest, latest: 0 };
  });
  let latest = Math.max(now, earliest);
  for (const each of dated.toReversed()) {
    if (each.believed) latest = each.time;
    each.latest = latest;
  }
  return dated;
}

/** The indices of a longest run of times that never go back. */
function longestInOrder(times: number[], leftOut: (index: number) => boolean): Set<number> {
  /** For each length, the index from which a run of that length starts latest. */
  const starts: number[] = [];
  const next = new Map<number, number | undefined>();
  for (let index = times.length - 1; index >= 0; index--) {
    if (leftOut(index)) continue;
    const length = bisect(starts.length, (at) => times[starts[at]] < times[index]);
    next.set(index, starts[length - 1]);
    starts[length] = index;
  }
  const run = new Set<number>();
  for (let index = starts.at(-1); index !== undefined; index = next.get(index)) run.add(index);
  return run;
}
