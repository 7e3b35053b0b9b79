/** Having the system run a job. */

import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { sha256 } from "#runtime";
import { type OpenOptions, readPassword } from "../api/node/open.js";
import { attempt, invalidArgument, quote, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import { bytesOfName } from "../support/raw-names.js";
import { findProgram } from "../system/program.js";
import { resolvePath } from "../system/resolve-path.js";
import { type BackupJob, readJob } from "./job-file.js";
import { type Scheduler, schedulers, type Written } from "./schedulers.js";
import { SCHEDULES, type Schedule, withState } from "./state.js";

export interface ScheduleOptions extends Pick<OpenOptions, "wait" | "onWarning" | "wording"> {
  /** What starts the command: a program by its whole path, and any arguments. The default is the `zv` on the path. */
  command?: string[];
}

export interface ScheduleResult {
  scheduler: Scheduler["name"];
  written: Written[];
  notices: string[];
}

/** The same by whichever symlink the file is reached. */
function nameFor(file: string): string {
  const real = existsSync(dirname(file)) ? join(realpathSync(dirname(file)), basename(file)) : file;
  return `zv-backup-${sha256(bytesOfName(existsSync(real) ? realpathSync(real) : real)).slice(0, 8)}`;
}

export async function scheduleBackup(file: string, when: Schedule, options: ScheduleOptions): Promise<ScheduleResult> {
  if (!SCHEDULES.includes(when))
    throw invalidArgument(`a schedule is one of ${SCHEDULES.join(", ")}, not ${quote(when)}.`);
  const job = await readJob(file);
  if (job.encrypt && job.passwordFile === undefined)
    throw new ZvError(
      "INVALID_JOB",
      `${file} needs a passwordFile to run unattended. No password is written into a schedule.`,
    );
  if (job.passwordFile !== undefined) await readPassword(job.passwordFile);

  const start = options.command ?? [findProgram("zv", job.here) ?? ""];
  if (!start[0]) throw new ZvError("PATH_NOT_FOUND", "zv is not on the path. Give the command that starts it.");
  const command = [...start, "backup", "--quiet", "--file", job.file];
  const path = Object.keys(job.commands).length > 0 ? process.env.PATH : undefined;
  const unfit = [...command, path ?? ""].find((word) => /[\p{Cc}\p{Cs}]/u.test(word));
  if (unfit !== undefined) throw invalidArgument(`a schedule cannot hold ${quote(unfit)}.`);
  const chosen = schedulers().find((each) => each.isThere());
  if (!chosen) throw new ZvError("UNSUPPORTED", "neither systemd runs for this user, nor is cron installed.");

  return withState(job, options, async (state) => {
    const name = nameFor(job.file);
    const written = await attempt("cannot install the schedule", () => {
      const added = chosen.add({ name, when, command, path });
      for (const other of schedulers()) if (other !== chosen) other.remove(name);
      return added;
    });
    state.fields.schedule = when;
    await state.save();
    const notices = [...limitsOf(job, chosen, when)].map(([notice, isWarning]) => {
      const text = options.wording?.(notice) ?? notice.message;
      if (isWarning) options.onWarning?.(text);
      return text;
    });
    return { scheduler: chosen.name, written, notices };
  });
}

function* limitsOf(job: BackupJob, { name }: Scheduler, when: Schedule): Generator<[Notice, isWarning: boolean]> {
  const about = (message: string): Notice => ({ code: "SCHEDULE_LIMIT", message, path: job.file });
  const usesS3 = [job.archive, ...job.copies].some(({ location }) => /^s3:/i.test(location));
  const variables = usesS3
    ? Object.keys(process.env).filter((key) => /^AWS_(ACCESS_KEY_ID|PROFILE|ENDPOINT_URL|REGION)/.test(key))
    : [];
  if (variables.length > 0)
    yield [
      about(`a scheduled run does not have ${variables.join(" or ")}. Put that in the default profile in ~/.aws.`),
      true,
    ];
  if (name === "systemd" && when !== "login")
    yield [
      about('it runs while you are logged in. After "loginctl enable-linger", it also runs when you are not.'),
      false,
    ];
  if (name === "cron" && when === "login")
    yield [about("cron knows of no login, so it runs when the machine starts."), false];
}

/** It also works for a job file that is gone, or has a mistake. */
export async function unscheduleBackup(
  file: string,
  options: Pick<OpenOptions, "wait">,
): Promise<{ removed: string[] }> {
  const path = resolvePath(file);
  const removed = await attempt("cannot remove the schedule", () =>
    schedulers().flatMap((each) => each.remove(nameFor(path))),
  );
  if (existsSync(path))
    await withState({ file: path }, options, async (state) => {
      if (state.fields.schedule === undefined) return;
      state.fields.schedule = undefined;
      await state.save();
    });
  return { removed };
}
