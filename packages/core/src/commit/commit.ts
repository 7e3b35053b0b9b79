/** The one way in which an archive grows. */

import type { Appender } from "../bytes/appender.js";
import { givenTime } from "../history/dates.js";
import { newRecord } from "../history/record.js";
import { type Confirm, consentTo } from "../operation/consent.js";
import { Job } from "../operation/job.js";
import type { Tell } from "../operation/notices.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { invalidArgument } from "../support/errors.js";
import { isA } from "../support/kinds.js";
import type { Notice } from "../support/notice.js";
import type { Connection, Writing } from "../write/connection.js";
import { Conventions } from "../write/conventions.js";
import { EntryWriter } from "../write/entry-writer.js";
import type { WriteOptions } from "../write/turn.js";
import type { Changes } from "./change-set.js";
import { close } from "./close.js";
import { documentQuestion, isDocument } from "./documents.js";
import { Draft } from "./draft.js";
import { packAfterCommit, type Upkeep, upkeepAfter } from "./upkeep.js";
import { warnOfClearText, warnOfClock } from "./warnings.js";

export interface CommitOptions extends WriteOptions {
  message?: string;
  author?: string;
  /** Any JSON of your own. `log` gives it back. */
  meta?: unknown;
  /** 0 stores, and 9 compresses hardest. */
  level?: number;
  /** The revision's time, in place of now: a `Date`, or text such as `2024-03-01T14:00`. */
  date?: Date | string;
  /** Is asked before a step that is probably a mistake. Without it, the step is taken, with a warning. */
  confirm?: Confirm<string>;
}

export interface CommitResult extends Changes {
  /** Null if nothing changed. */
  revision: number | null;
  skipped: Skipped[];
  notices: string[];
}

export interface Planning {
  /** The archive as it is now. */
  snapshot: Snapshot;
  job: Job;
  notices: Notices;
  /** Takes what has to be asked before the plan is applied. */
  questions: Notice[];
}

export interface Work<Plan> {
  /** It only looks, and is called again once its questions are answered. */
  plan?(planning: Planning): Promise<Plan>;
  /** What it leaves in the draft becomes one revision, after any that it has sealed itself. */
  apply(draft: Draft, plan: Plan): Promise<void>;
  /** Where writers race: whether it can be done again after a lost race. */
  mayRetry?(): boolean;
  /** Takes the warnings, in place of the archive's own listener. */
  warn?: Tell;
  job?: Job;
}

const DEEPEST_META = 100;

type Outcome = Omit<CommitResult, "skipped" | "notices"> & { upkeep?: Upkeep };

/** Commits some work whole, or not at all. */
export async function commit<Plan = undefined>(
  connection: Connection,
  options: CommitOptions,
  work: Work<Plan>,
): Promise<CommitResult> {
  if (typeof (options.message ?? "") !== "string") throw invalidArgument("the message must be a string.");
  const date = options.date === undefined || options.date === null ? undefined : checkDate(options.date);
  const author = (options.author ?? connection.options.author) || undefined;
  const meta = options.meta === undefined ? undefined : copyOfJson(options.meta);
  const { job = new Job(options), mayRetry, warn = connection.warn } = work;
  const consent = consentTo(options, connection.warn);

  const inTurn = async ({ snapshot, append }: Writing, notices: Notices): Promise<Outcome | undefined> => {
    const isForeignDocument = connection.place.paths && !snapshot.isWrittenByZv && isDocument(snapshot);
    const questions = isForeignDocument ? [documentQuestion(snapshot.name)] : [];
    const plan = await work.plan?.({ snapshot, job, notices, questions });
    if (!consent.covers(questions, (question) => notices.warn(question))) return undefined;
    const outcome: Outcome = { revision: null, added: [], modified: [], removed: [] };
    await append(async (appender: Appender) => {
      const writer = new EntryWriter(appender, snapshot.layout.shift, new Conventions(snapshot.catalog, snapshot.name));
      const draft = new Draft(snapshot, job, writer, notices, options);
      if ((await snapshot.protection()).when === "always") appender.expectReads();
      await work.apply(draft, plan as Plan);
      job.check();
      if (draft.isAbandoned) return undefined;
      if (!draft.changes.isEmpty || draft.derived.length > 0 || draft.evenIfEmpty) {
        Object.assign(outcome, { revision: draft.revision }, draft.changes.changes());
        warnOfClock(draft, date);
        const derived = draft.derived.length > 0 ? draft.derived : undefined;
        await draft.seal({
          ...newRecord(0, date ?? new Date(), draft.message),
          author,
          meta,
          saved: date && new Date().toISOString(),
          derived,
        });
      }
      draft.discardRest();
      if (snapshot.limits) {
        const { requireRoom } = await import("../snapshot/limits.js");
        requireRoom(snapshot, snapshot.catalog, draft.transaction.centrals, (await snapshot.pack())?.holdings());
      }
      warnOfClearText(draft);
      outcome.upkeep = await upkeepAfter(draft);
      return close(draft);
    });
    return outcome;
  };
  const round = async (): Promise<CommitResult | undefined> => {
    const notices = new Notices();
    const done = await connection.write({ wait: options.wait, job, notices, mayRetry }, (writing) =>
      inTurn(writing, notices),
    );
    if (!done) return undefined;
    const { upkeep, ...outcome } = done;
    if (upkeep) await packAfterCommit(connection, upkeep, options, notices);
    return { ...outcome, skipped: [], notices: [...connection.untold.splice(0), ...notices.publish(warn)] };
  };

  for (;;) {
    const result = await connection.beforeClosing(round());
    if (result) return result;
    await consent.ask();
  }
}

/** What would not come back as it was given is refused. A key whose value is undefined is left out, as JSON does. */
function copyOfJson(value: unknown, path = "meta", depth = 0): unknown {
  if (value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value)) return value;
  if (depth === DEEPEST_META) throw invalidArgument(`meta holds itself, or is nested more than ${DEEPEST_META} deep.`);
  if (Array.isArray(value)) return Array.from(value, (item, nth) => copyOfJson(item, `${path}[${nth}]`, depth + 1));
  if (!isA(value, "Object")) throw invalidArgument(`${path} is not JSON.`);
  const given = Object.entries(value as object).filter(([, item]) => item !== undefined);
  return Object.fromEntries(given.map(([key, item]) => [key, copyOfJson(item, `${path}.${key}`, depth + 1)]));
}

function checkDate(date: Date | string): Date {
  const time = givenTime(date);
  if (time) return time;
  throw invalidArgument(`"${date}" is not a time. Write it as 2024-03-01, 2024-03-01T14:00 or "3 days ago".`);
}
