/** Which revisions a vacuum keeps, and why. The periods mean what they mean in restic's `forget`. */

import { invalidArgument, quote } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import { type Dated, dateRevisions } from "./clock.js";
import { monthsBefore } from "./dates.js";
import type { RevisionRecord, Tags } from "./record.js";

export interface Retention {
  /** The last n revisions. */
  last?: number;
  /** The last revision of each of the last n hours that have one. Likewise for the longer periods, in local time. */
  hourly?: number;
  daily?: number;
  weekly?: number;
  monthly?: number;
  yearly?: number;
  /** Every revision made within this long of the latest: `30d`, or `1y6m2w3d12h`. */
  within?: string;
  /** The last n versions of each live file. */
  versions?: number;
}

const UNCERTAIN_DATE = "date in doubt";

const day = (date: Date): string => date.toDateString();

const PERIODS: Record<Exclude<keyof Retention, "last" | "within" | "versions">, (date: Date) => string> = {
  hourly: (date) => `${day(date)} ${date.getHours()}`,
  daily: day,
  // A week is named by its Monday.
  weekly: (date) => day(new Date(date.getFullYear(), date.getMonth(), date.getDate() - ((date.getDay() + 6) % 7), 12)),
  monthly: (date) => `${date.getFullYear()}-${date.getMonth()}`,
  yearly: (date) => `${date.getFullYear()}`,
};

/** A mistake here would drop history, so everything that is not understood is refused. */
export function checkRetention(retention: Retention): void {
  if (typeof retention !== "object" || retention === null)
    throw invalidArgument("keep must be an object, such as { last: 5 }.");
  for (const [key, value] of Object.entries(retention)) {
    if (!["last", "within", "versions"].includes(key) && !Object.hasOwn(PERIODS, key)) {
      throw invalidArgument(`${quote(key)} is not something that a vacuum can keep.`);
    }
    if (value === undefined) continue;
    if (key === "within") cutoff(new Date(), value);
    else if (!Number.isSafeInteger(value) || value < 1) {
      throw invalidArgument(`keep ${key} needs a whole number of 1 or more, not ${value}.`);
    }
  }
}

function cutoff(latest: Date, duration: string): number {
  const parts = /^(\d{1,5}[ymwdh])+$/.test(duration) ? [...duration.matchAll(/(\d+)(\D)/g)] : [];
  const amount = (unit: string): number =>
    parts.reduce((total, part) => total + (part[2] === unit ? Number(part[1]) : 0), 0);
  if (parts.every((part) => Number(part[1]) === 0)) {
    throw invalidArgument(
      `${quote(duration)} is not a duration. Write years, months, weeks, days and hours, as in 30d or 1y6m.`,
    );
  }
  const date = monthsBefore(latest, 12 * amount("y") + amount("m"));
  date.setDate(date.getDate() - amount("d") - 7 * amount("w"));
  return Number.isNaN(date.getTime()) ? Number.NEGATIVE_INFINITY : date.getTime() - amount("h") * 3_600_000;
}

/** The reasons to keep each revision that has any. `records` ascend. */
export function reasonsToKeep(
  records: RevisionRecord[],
  tags: Tags,
  retention: Retention,
  now: Date,
): Map<number, string[]> {
  const reasons = new Map<number, string[]>();
  if (records.length === 0) return reasons;
  const keep = (revision: number, reason: string): void => {
    if (!reasons.get(revision)?.includes(reason)) addTo(reasons, revision, reason);
  };
  const newestFirst = dateRevisions(records, now.getTime()).reverse();
  const byNumber = records.toReversed();
  keep(byNumber[0].revision, "latest");
  for (const [tag, revision] of tags) keep(revision, `tag ${tag}`);
  for (const { revision } of byNumber.slice(0, retention.last ?? 0)) keep(revision, `last ${retention.last}`);

  // After a wrong clock, a revision stays if the recorded or the believed times keep it, or if its period is unclear.
  const believed = newestFirst.filter(({ believed, time }) => believed && time <= now.getTime());
  for (const [period, nameOf] of Object.entries(PERIODS)) {
    const wanted = retention[period as keyof typeof PERIODS];
    if (wanted === undefined) continue;
    const periodOf = (time: number): string => nameOf(new Date(time));
    lastOfPeriods(newestFirst, wanted, periodOf, (revision, oldest) =>
      keep(revision, `${oldest ? "oldest " : ""}${period}`),
    );
    const reach = lastOfPeriods(
      believed,
      wanted,
      periodOf,
      (revision) => reasons.has(revision) || keep(revision, period),
    );
    for (const { revision, bounds } of newestFirst) {
      if (revision === reach) break;
      if (bounds && periodOf(bounds[0]) !== periodOf(bounds[1])) keep(revision, UNCERTAIN_DATE);
    }
  }

  if (retention.within !== undefined) {
    // A revision dated in the future must not push all others out.
    const last = newestFirst.find(({ time }) => time <= now.getTime())?.time ?? now.getTime();
    const from = cutoff(new Date(Math.min(last, believed.at(0)?.time ?? last)), retention.within);
    for (const { revision, time, bounds } of newestFirst) {
      if (time > from) keep(revision, `within ${retention.within}`);
      else if (bounds && bounds[1] > from) keep(revision, UNCERTAIN_DATE);
    }
  }
  return reasons;
}

/** Keeps the last revision of each period. Returns the oldest of them if that used up the count, and otherwise 0. */
function lastOfPeriods(
  newestFirst: Dated[],
  wanted: number,
  periodOf: (time: number) => string,
  keep: (revision: number, oldest: boolean) => unknown,
): number {
  const seen = new Set<string>();
  for (const [index, { revision, time }] of newestFirst.entries()) {
    const period = periodOf(time);
    // As in restic, if there are fewer periods than were asked for, the oldest revision stays too.
    if (!seen.has(period) || index === newestFirst.length - 1) keep(revision, seen.has(period));
    if (seen.add(period).size === wanted) return revision;
  }
  return 0;
}
