/** Revision times, when a clock has been wrong. Revisions were made in the order of their numbers, whatever they say. */

import { bisect, partition } from "../support/lists.js";
import type { RevisionRecord } from "./record.js";

/** A revision has the wrong year if it is this much later than the next, while its two neighbours are in order. */
const WRONG_YEAR_MS = 180 * 86_400_000;
/** A revision that is this much earlier than one before it comes from a clock that was reset. */
const RESET_MS = 730 * 86_400_000;
/** Clocks of different machines differ by this much in ordinary use. */
export const SKEW_MS = 60_000;

export interface Dated {
  revision: number;
  /** As recorded. */
  time: number;
  /** False if the time is out of order with the others. */
  believed: boolean;
  /** When it counts as made: at its own time if that is believed, and otherwise at the next that is. */
  countsFrom: number;
  /** If its time contradicts another or lies in the future: the earliest and the latest at which it may have been made. */
  bounds?: [earliest: number, latest: number];
}

/** Oldest first. A date that the user gave to a revision is always believed, and is not compared with the others. */
export function dateRevisions(records: RevisionRecord[], now: number): Dated[] {
  const [clocked, given] = partition(records, ({ saved }) => saved === undefined);
  const asGiven = ({ revision, time: text }: RevisionRecord): Dated => {
    const time = Date.parse(text);
    return { revision, time, believed: true, countsFrom: time };
  };
  return [...dateByClock(clocked, now), ...given.map(asGiven)].sort(
    (a, b) => a.countsFrom - b.countsFrom || a.revision - b.revision,
  );
}

/** Believes as many times as can be in order. Of two that contradict each other, the earlier revision's wins. */
function dateByClock(records: RevisionRecord[], now: number): Dated[] {
  const times = records.map(({ time }) => Date.parse(time));
  const lastPast = times.findLastIndex((time) => time <= now);
  const isAhead = (index: number): boolean =>
    (times[index] > now && index < lastPast) ||
    (times[index] - times[index + 1] > WRONG_YEAR_MS && times[index + 1] >= times[index - 1]);
  /** For each revision, the latest time before it that is not known to be wrong. */
  const reached = [Number.NEGATIVE_INFINITY];
  for (const [index, time] of times.entries())
    reached.push(isAhead(index) ? reached[index] : Math.max(reached[index], time));
  const believed = longestInOrder(times, (index) => isAhead(index) || reached[index] - times[index] > RESET_MS);

  let earliest = Number.NEGATIVE_INFINITY;
  const earliestOf = times.map((time, index) => {
    if (believed.has(index) && time <= now) earliest = time;
    return earliest;
  });
  const dated: Dated[] = [];
  let countsFrom = Math.max(now, times.findLast((_, index) => believed.has(index)) ?? now);
  let caughtUp = countsFrom;
  for (let index = times.length - 1; index >= 0; index--) {
    const time = times[index];
    const isBehind = time < reached[index];
    if (believed.has(index)) countsFrom = time;
    if (believed.has(index) && !isBehind) caughtUp = time;
    const isUncertain = !believed.has(index) || isBehind || time > now;
    const latest = isBehind ? caughtUp : countsFrom;
    const bounds: Dated["bounds"] = isUncertain
      ? [earliestOf[index], time > now ? Math.min(latest, now) : latest]
      : undefined;
    dated.push({ revision: records[index].revision, time, believed: believed.has(index), countsFrom, bounds });
  }
  return dated.reverse();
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
