/** Dates as people type them. */

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?(Z|[+-]\d\d(?::?\d\d)?)?$/i;
const AGO = /^(?:last[ .]|(\d{1,5}|an?|one)[ .]*(?=.*ago$))(second|minute|hour|day|week|month|year)s?(?:[ .]+ago)?$/i;
const UNIT_MS: Record<string, number | undefined> = { second: 1000, minute: 60_000, hour: 3_600_000 };
const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];

export function looksLikeDate(text: string): boolean {
  return DATE.test(text);
}

/** The first or the last millisecond of the day, minute or second that the text names. NaN if there is no such time. */
export function edgeOfPeriod(text: string, edge: "first" | "last"): number {
  const [hours, sixty, digit] = edge === "first" ? ["00", "00", "0"] : ["23", "59", "9"];
  const [, year, month, day, hour = hours, minute = sixty, second = sixty, fraction = "", zone = ""] =
    DATE.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  // Date.parse takes 30 February for a day in March.
  if (!new Date(`${date}T00:00Z`).toJSON()?.startsWith(date)) return Number.NaN;
  const offset = zone.length > 1 ? `${zone.slice(0, 3)}:${zone.slice(3).replace(":", "") || "00"}` : zone.toUpperCase();
  return Date.parse(`${date}T${hour}:${minute}:${second}.${fraction.padEnd(3, digit).slice(0, 3)}${offset}`);
}

/** `yesterday` and `tuesday` are days, like a date. `3 days ago` and `last week` are moments. Undefined for other text. */
export function relativeTime(text: string, edge: "first" | "last", now: Date): number | undefined {
  const date = new Date(now);
  if (/^now$/i.test(text)) return now.getTime();
  const days = daysBack(text.toLowerCase(), now);
  if (days !== undefined) {
    date.setDate(date.getDate() - days);
    return edge === "first" ? date.setHours(0, 0, 0, 0) : date.setHours(23, 59, 59, 999);
  }
  const [, amount, unit] = AGO.exec(text.toLowerCase()) ?? [];
  if (!unit) return undefined;
  const count = /^\d/.test(amount ?? "") ? Number(amount) : 1;
  if (UNIT_MS[unit]) return now.getTime() - count * UNIT_MS[unit];
  if (unit === "day" || unit === "week") return date.setDate(date.getDate() - count * (unit === "day" ? 1 : 7));
  return monthsBefore(now, count * (unit === "month" ? 1 : 12)).getTime();
}

/** A month before 31 March is the end of February. */
export function monthsBefore(from: Date, months: number): Date {
  const date = new Date(from);
  date.setMonth(date.getMonth() - months);
  if (date.getDate() !== from.getDate()) date.setDate(0);
  return date;
}

/** For the name of a day. As in git, a weekday is the last one before today. */
function daysBack(text: string, now: Date): number | undefined {
  if (text === "today" || text === "yesterday") return Number(text === "yesterday");
  const name = text.replace(/^last[ .]+/, "");
  const weekday = name.length < 3 ? -1 : WEEKDAYS.findIndex((each) => each.startsWith(name));
  return weekday < 0 ? undefined : ((now.getDay() - weekday + 6) % 7) + 1;
}

/** The time that is to be given to a revision. Undefined if it is none. */
export function givenTime(date: Date | string): Date | undefined {
  const text = typeof date === "string" ? date.trim() : undefined;
  const time = new Date(
    text === undefined ? date : (relativeTime(text, "first", new Date()) ?? edgeOfPeriod(text, "first")),
  );
  return time.getUTCFullYear() >= 0 && time.getUTCFullYear() <= 9999 ? time : undefined;
}
