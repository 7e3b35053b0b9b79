/** Which revisions a vacuum keeps, and why. The periods mean what they mean in restic's `forget`. */

import { invalidArgument, quote } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { RevisionRecord } from "./record.js";
import type { Tags } from "./refs.js";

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

const day = (date: Date): string => date.toDateString();

const PERIODS: Record<Exclude<keyof Retention, "within" | "versions">, (date: Date, revision: number) => string> = {
  last: (_date, revision) => `${revision}`,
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
    if (key !== "within" && key !== "versions" && !Object.hasOwn(PERIODS, key)) {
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
  const date = new Date(latest);
  date.setFullYear(
    date.getFullYear() - amount("y"),
    date.getMonth() - amount("m"),
    date.getDate() - amount("d") - 7 * amount("w"),
  );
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
  const newestFirst = records.map(({ revision, time }) => ({ revision, date: new Date(time) })).reverse();
  if (newestFirst.length === 0) return reasons;
  addTo(reasons, newestFirst[0].revision, "latest");
  for (const [tag, revision] of tags) addTo(reasons, revision, `tag ${tag}`);

  for (const [period, nameOf] of Object.entries(PERIODS)) {
    const wanted = retention[period as keyof typeof PERIODS] ?? 0;
    const seen = new Set<string>();
    for (const [index, { revision, date }] of newestFirst.entries()) {
      if (seen.size >= wanted) break;
      const name = nameOf(date, revision);
      if (!seen.has(name)) addTo(reasons, revision, period === "last" ? `last ${wanted}` : period);
      // As in restic, a period that has a count to spare spends it on the oldest revision.
      else if (index === newestFirst.length - 1) addTo(reasons, revision, `oldest ${period}`);
      seen.add(name);
    }
  }

  if (retention.within !== undefined) {
    // A revision dated in the future must not push all others out.
    const from = cutoff((newestFirst.find(({ date }) => date <= now) ?? { date: now }).date, retention.within);
    for (const { revision, date } of newestFirst) {
      if (date.getTime() > from) addTo(reasons, revision, `within ${retention.within}`);
    }
  }
  return reasons;
}
