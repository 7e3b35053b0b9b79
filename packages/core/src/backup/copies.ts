/** Bringing one copy up to date, verifying it, and mending it from the archive. */

import { existsSync, renameSync } from "node:fs";
import type { Archive } from "../api/node/archive.js";
import { newRecord } from "../history/record.js";
import { reasonsToKeep } from "../history/retention.js";
import type { Revision } from "../inspect/log.js";
import { attempt, damaged, hasCode, withContext } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { isUrl } from "../support/paths.js";
import { counted } from "../support/text.js";
import { asideName, noteUpdated, whyAway } from "./drives.js";
import type { Target } from "./job-file.js";
import { type Run, using } from "./run.js";

export interface CopyOutcome {
  /** As the job file has it. */
  path: string;
  /** A copy is `held` back in a dry run, and after a source has failed. */
  outcome: "updated" | "mended" | "away" | "failed" | "held";
  bytesSent: number;
  /** Why it is away, or has failed. */
  reason?: string;
}

/** What becomes of a copy that is not written. */
export function unwritten(run: Run, target: Target): CopyOutcome {
  const { typed: path, location } = target;
  const why = whyAway(location, run.state.of(target), run.job.here);
  if (!why) return { path, outcome: "held", bytesSent: 0 };
  const fact = why === "bare" ? "it is not there, so its drive may not be mounted" : "its folder does not exist";
  const reason = run.word({
    code: why === "bare" ? "COPY_NOT_THERE" : "COPY_AWAY",
    message: `the copy ${location} is away: ${fact}.`,
    archive: run.job.archive.location,
    other: location,
    value: run.job.encrypt === "copies" ? "encrypt" : "",
  });
  return { path, outcome: "away", bytesSent: 0, reason };
}

/** It throws only for what concerns all copies: damage to the archive, or an abort. */
export async function updateCopy(run: Run, archive: Archive, target: Target): Promise<CopyOutcome> {
  const outcome = unwritten(run, target);
  if (outcome.outcome === "away") return outcome;
  const { location } = target;
  const known = run.state.of(target);
  const send = async (force: boolean): Promise<void> => {
    const encrypt = run.job.encrypt === "copies";
    const confirm = force ? () => true : (question: string) => confirmLoss(run, archive, target, question);
    const fingerprint = run.options.fingerprint;
    const result = await archive.copy(location, { ...run.call, encrypt, fingerprint, force, confirm });
    run.keep(result);
    outcome.bytesSent += result.bytesSent;
  };
  // Without the key, it finds all accidents, and spares an scrypt.
  const verify = (): Promise<string | undefined> =>
    using(location, run.access(false), (copy) => run.verify(copy, target)).catch(damageOf);

  let isArchiveDamaged = false;
  try {
    let damage = await send(false).then(ignore, (refusal: unknown) => damageBehind(refusal, run, target));
    // What has just been brought up to date holds nothing that the archive lacks. Of any other, that is not known.
    const isUnread = damage !== undefined;
    damage ??= await verify();
    if (damage !== undefined) {
      const [problem] = (await archive.verify(run.call)).problems;
      isArchiveDamaged = problem !== undefined;
      if (problem) throw damaged(run.job.archive.location, problem.reason);
      if (isUnread) await setAside(run, target);
      await send(true);
      known.pass = undefined;
      const left = await verify();
      if (left !== undefined) throw damaged(location, left);
      run.warn({
        code: "MENDED",
        message: `the copy ${location} was damaged, and has been written anew. Its drive may be failing. The damage: ${damage}`,
        archive: location,
      });
    }
    noteUpdated(location, known);
    return { ...outcome, outcome: damage === undefined ? "updated" : "mended" };
  } catch (error) {
    if (isArchiveDamaged) throw error;
    const reason = run.reasonOf(withContext(error, `cannot read ${location}`));
    return { ...outcome, outcome: "failed", reason: `the copy ${location} is not up to date: ${reason}` };
  }
}

function damageOf(error: unknown): string {
  if (!hasCode(error, "DAMAGED", "NOT_A_ZIP", "LIMIT")) throw error;
  return error.message;
}

/** Throws the refusal, unless damage explains it and the file is the job's own. Damage can make a copy seem ahead, or newer. */
async function damageBehind(refusal: unknown, run: Run, target: Target): Promise<string> {
  if (hasCode(refusal, "DAMAGED") && refusal.about?.archive === run.job.archive.location) return refusal.message;
  if (!run.state.of(target).updated || isUrl(target.location)) throw refusal;
  if (!hasCode(refusal, "DIVERGED", "NEWER_FORMAT")) return damageOf(refusal);
  const [problem] = await using(target.location, run.access(false), (copy) => copy.verify(run.call)).then(
    ({ problems }) => problems,
    () => [],
  );
  if (!problem) throw refusal;
  return problem.reason;
}

async function setAside(run: Run, target: Target): Promise<void> {
  const { location } = target;
  let nth = 1;
  while (existsSync(asideName(location, nth))) nth++;
  const aside = asideName(location, nth);
  run.state.of(target).isSetAside = true;
  await run.state.save();
  await attempt(`cannot rename ${location}`, () => renameSync(location, aside));
  const message = `the copy ${location} is damaged, and may have history that the archive lacks. It is now ${aside}, which can go once you miss nothing.`;
  run.warn({ code: "SET_ASIDE", message, archive: location, other: aside });
}

/** A copy may lose what the job's own retention lets go. A vacuum by hand has to be confirmed. */
async function confirmLoss(run: Run, archive: Archive, { location }: Target, question: string): Promise<boolean> {
  if (run.noticeBehind(question)?.code !== "COPY_LOSES") return run.confirm(question);
  const ours = await archive.log();
  const numbers = new Set(ours.map(({ revision }) => revision));
  const theirs = await using(location, run.access(run.job.encrypt !== undefined), (copy) => copy.log());
  const going = theirs.filter(({ revision }) => !numbers.has(revision));
  const wanted = keptOf([...ours, ...going], run);
  const { length } = going.filter(({ revision }) => wanted.has(revision));
  if (length === 0) return true;
  const message = `${location} loses ${counted(length, "revision")} that the job is to keep, and that the archive no longer has.`;
  return run.confirm(run.word({ code: "COPY_LOSES", message, archive: run.job.archive.location, other: location }));
}

function keptOf(revisions: Revision[], { job: { keep } }: Run): { has(revision: number): boolean } {
  if (!keep) return { has: () => true };
  const records = revisions
    .map(({ revision, time }) => newRecord(revision, time, ""))
    .sort((a, b) => a.revision - b.revision);
  return reasonsToKeep(records, new Map(), keep, new Date());
}
