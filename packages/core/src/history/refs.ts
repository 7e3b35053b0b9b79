/** Refs: the ways to name a revision. */

import type { Warn } from "../operation/notices.js";
import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { didYouMean } from "../support/text.js";
import { dateRevisions, SKEW_MS } from "./clock.js";
import { edgeOfPeriod, looksLikeDate, relativeTime } from "./dates.js";
import type { Lineage } from "./lineage.js";
import { type Losses, MERGE_ADVICE, unrecordedIn } from "./losses.js";
import type { RevisionRecord, Tags } from "./record.js";

/** A revision number, a time, or text: `r7`, `latest`, `latest~2`, a tag, a semver range over tags, a date or a time. */
export type Ref = number | string | Date;

/** What refs are resolved against. Each part is loaded only if the ref needs it. */
export interface RefContext {
  name: string;
  head: number;
  /** Ascending. */
  revisions(): Promise<number[]>;
  records(): Promise<RevisionRecord[]>;
  tags(): Promise<Tags>;
  lineage(): Promise<Lineage>;
  losses(): Promise<Losses>;
  warn: Warn;
}

const DAY_MS = 86_400_000;

const NUMBER = /^r?(\d+)$/;
const LATEST = /^latest(?:~(\d*))?$/;
const AS_IN_GIT = /^(?:HEAD|head|latest)((?:~\d*|\^)*)$/;

export async function resolveRef(ref: Ref, context: RefContext): Promise<number> {
  if (ref instanceof Date) return byTime(ref.getTime(), ref.toJSON(), context);
  const text = String(ref).trim();
  const number = NUMBER.exec(text);
  if (number) return byNumber(Number(number[1]), context);
  const latest = LATEST.exec(text);
  if (latest) return byStepsBack(latest[1] === "" ? 1 : Number(latest[1] ?? 0), context);
  if (looksLikeDate(text)) return byTime(edgeOfPeriod(text, "last"), text, context);
  if (text === "" || typeof ref !== "string") throw invalidArgument(`${quote(text)} is not a revision.`);
  return byTag(text, context);
}

async function byNumber(revision: number, context: RefContext): Promise<number> {
  if (revision === context.head && revision > 0) return revision;
  if ((await context.revisions()).includes(revision)) return revision;
  if (revision < 1 || revision > context.head) throw await notFound(`has no revision ${revision}.`, context);
  const cause = await whyGone(context, (each) => each === revision);
  throw await notFound(`no longer has revision ${revision}: ${cause}.`, context, "REVISION_DISCARDED");
}

/** Why the revisions that pass the test, and have no record, are gone. */
async function whyGone(context: RefContext, test: (revision: number) => boolean): Promise<string> {
  const isLost = unrecordedIn(await context.losses()).some(test);
  if (isLost) return `it was lost to damage. ${MERGE_ADVICE}`;
  return [...(await context.lineage()).gone.values()].some(test) ? "a vacuum discarded it" : "it was discarded or lost";
}

async function byStepsBack(steps: number, context: RefContext): Promise<number> {
  if (steps === 0) return context.head;
  const revision = (await context.revisions()).at(-1 - steps);
  if (revision !== undefined) return revision;
  if (steps >= context.head) throw await notFound(`has no revision latest~${steps}.`, context);
  const cause = await whyGone(context, (revision) => revision > 0);
  throw await notFound(`no longer has latest~${steps}: ${cause}.`, context, "REVISION_DISCARDED");
}

async function byTime(time: number, text: string, context: RefContext): Promise<number> {
  if (Number.isNaN(time)) throw invalidArgument(`${quote(text)} is not a real date or time.`);
  const records = await context.records();
  const now = Date.now();
  const dated = dateRevisions(records, now);
  // A time up to a day ahead, such as the end of today, means the latest revision even if a clock was wrong.
  const isToday = time >= now && time - now <= DAY_MS;
  const newest = isToday ? records.at(-1) : dated.findLast(({ countsFrom }) => countsFrom <= time);
  // A merged revision is applied on top of those before it, so it has their changes too.
  const isMergedOnTop = ({ merged, revision, time: own }: RevisionRecord): boolean =>
    merged === true && revision > (newest?.revision ?? 0) && Date.parse(own) <= time;
  const found = records.findLast(isMergedOnTop) ?? newest;
  const misdated = dated.find(({ time: own, bounds: [earliest, latest] = [own, own] }) => {
    const [from, to] = [Math.min(own, earliest), Math.max(own, latest)];
    return to - from > SKEW_MS && from <= time && time < latest;
  });
  if (found && misdated) {
    context.warn({
      code: "CLOCK",
      message: `the date of revision ${misdated.revision} is out of order, so a clock was wrong. ${text} is taken to mean revision ${found.revision}.`,
      revision: misdated.revision,
    });
  }
  const later = records.find(({ revision, time: own }) => revision < (found?.revision ?? 0) && Date.parse(own) > time);
  if (later && !isToday && records[records.findIndex(({ revision }) => revision === found?.revision)].merged)
    context.warn({
      code: "MERGED_LATER",
      message: `revision ${found?.revision} was merged in, so it also has the changes of revision ${later.revision}, which is from after ${text}.`,
      revision: found?.revision,
    });
  if (found && !isToday && records.length < context.head) await warnOfGap(found.revision, records, time, text, context);
  if (found) return found.revision;
  const oldest = dated.length > 0 ? ` Its oldest is from ${new Date(dated[0].time).toISOString()}.` : "";
  throw await notFound(`has no revision up to ${text}.${oldest}`, context);
}

/** The revision that a time stands for may be gone, so that an older state takes its place. */
async function warnOfGap(
  found: number,
  records: RevisionRecord[],
  time: number,
  text: string,
  context: RefContext,
): Promise<void> {
  const index = records.findIndex(({ revision }) => revision === found);
  const since = Date.parse(records[index].time);
  const times = new Map(
    [...(await context.lineage()).gone].map(([key, revision]) => [revision, Number(key.split("/")[0])]),
  );
  times.delete(0);
  const [meant] = [...times]
    .filter(([revision, own]) => own <= time && (own > since || (own === since && revision > found)))
    .sort((a, b) => b[1] - a[1]);
  const taken = `It is taken to mean revision ${found}, which is older.`;
  if (meant)
    return context.warn({
      code: "STATE_GONE",
      message: `the state of ${text} is gone: a vacuum discarded revision ${meant[0]}. ${taken}`,
      revision: meant[0],
    });
  // A discarded revision's time is unknown if its key is lost, or holds no time.
  const next = found + 1;
  if (next < (records[index + 1]?.revision ?? 0) && Number.isNaN(times.get(next) ?? Number.NaN) && time > since)
    context.warn({
      code: "STATE_GONE",
      message: `the state of ${text} may be gone, with revision ${next}. ${taken}`,
      revision: next,
    });
}

async function byTag(text: string, context: RefContext): Promise<number> {
  const tags = await context.tags();
  const exact = tags.get(text);
  if (exact !== undefined) return byNumber(exact, context);
  const steps = AS_IN_GIT.exec(text)?.[1];
  if (steps !== undefined)
    return byStepsBack(
      sum(steps.match(/~\d*|\^/g) ?? [], (step) => Number(step.slice(1) || 1)),
      context,
    );
  const time = relativeTime(text, "last", new Date());
  if (time !== undefined) return byTime(/^now$/i.test(text) ? time + SKEW_MS : time, text, context);
  const { default: semver } = await import("semver");
  const range = semver.validRange(text);
  // Of two spellings of one version, such as v1.2.0 and 1.2.0, the first in this order wins.
  const newestFirst = [...tags].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const best = range === null ? null : semver.maxSatisfying(newestFirst, range);
  if (best !== null) return byNumber(tags.get(best) as number, context);
  const hint = await didYouMean(text, [...tags.keys(), "latest"]);
  throw await notFound(`has no tag ${range === null ? "" : "that matches "}${quote(text)}.${hint}`, context);
}

async function notFound(
  problem: string,
  context: RefContext,
  code: "REF_NOT_FOUND" | "REVISION_DISCARDED" = "REF_NOT_FOUND",
): Promise<ZvError> {
  const revisions = await context.revisions();
  const tags = [...(await context.tags()).keys()];
  const has =
    revisions.length === 0 ? "no revisions" : `revision${revisions.length > 1 ? "s" : ""} ${inRuns(revisions)}`;
  const tagged = tags.length === 0 ? "no tags" : `the tag${tags.length > 1 ? "s" : ""} ${lastFew(tags)}`;
  return new ZvError(code, `${context.name} ${problem} It has ${has}, and ${tagged}.`);
}

/** As in "1-3, 7". */
function inRuns(numbers: number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const run = runs.at(-1);
    if (run?.[1] === number - 1) run[1] = number;
    else runs.push([number, number]);
  }
  return lastFew(runs.map(([from, to]) => (from === to ? `${from}` : `${from}-${to}`)));
}

function lastFew(items: string[]): string {
  return (items.length > 10 ? ["…", ...items.slice(-10)] : items).join(", ");
}

/** A tag must not be taken for another kind of ref. Versions, and names such as `v2`, are meant as tags. */
export async function checkTagName(name: string): Promise<void> {
  const refuse = (reason: string): ZvError => invalidArgument(`${quote(name)} cannot be a tag: ${reason}.`);
  if (!/^[^\s\p{Cc}\p{Cs}-][^\s\p{Cc}\p{Cs}]{0,254}$/u.test(name)) {
    throw refuse("a tag has 1 to 255 characters, no spaces and no leading dash");
  }
  if (NUMBER.test(name) || /^latest(~|$)/.test(name)) throw refuse("it looks like a revision");
  if (looksLikeDate(name)) throw refuse("it looks like a date");
  const { default: semver } = await import("semver");
  if (semver.validRange(name) !== null && !/^v\d+(\.\d+)?$/.test(name) && !(/^v?\d/.test(name) && semver.valid(name))) {
    throw refuse("it looks like a range of versions. A version has three parts, as in 1.2.0");
  }
}
