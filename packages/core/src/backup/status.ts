/** How a job stands, from what its runs have noted. No archive is opened. */

import { readJob, type Target } from "./job-file.js";
import { DAY_MS, type Schedule, State } from "./state.js";

/** Each time is null if it has never happened. */
export interface TargetStatus {
  /** As the job file has it. */
  path: string;
  /** When a run last left it up to date, whether or not anything had changed. */
  updated: Date | null;
  /** When a share of it was last verified, and when a pass through all of it last ended. */
  verified: Date | null;
  whollyVerified: Date | null;
  overdue: boolean;
}

export interface BackupStatus {
  /** True if the archive or any copy is. The archive also is if each run has had to skip a file. */
  overdue: boolean;
  schedule: Schedule | null;
  lastRun: { time: Date; ok: boolean } | null;
  /** When a run last saved every file. */
  complete: Date | null;
  archive: TargetStatus;
  copies: TargetStatus[];
}

/** Each allows for a run that is missed. A job that is not installed is taken for a daily one. */
const OVERDUE_DAYS: Record<Schedule, number> = { hourly: 1, daily: 2, login: 7 };

/** The hour of a daily run. */
export const NIGHT_HOUR = 3;

export async function backupStatus(file: string): Promise<BackupStatus> {
  const job = await readJob(file);
  const state = new State(job);
  const { schedule, lastRun, complete } = state.fields;
  const limit = OVERDUE_DAYS[schedule ?? "daily"] * DAY_MS;
  // A time in the future, from a wrong clock, proves nothing either.
  const isRecent = (time = ""): boolean => Math.abs(Date.now() - Date.parse(time)) <= limit;
  const dateOf = (time: string | undefined): Date | null => (time === undefined ? null : new Date(time));
  const statusOf = (target: Target): TargetStatus => {
    const { updated, verified, whollyVerified, isSetAside = false } = state.of(target);
    return {
      path: target.typed,
      updated: dateOf(updated),
      verified: dateOf(verified),
      whollyVerified: dateOf(whollyVerified),
      overdue: isSetAside || !isRecent(updated) || !isRecent(verified),
    };
  };
  const [archive, ...copies] = [job.archive, ...job.copies].map(statusOf);
  archive.overdue ||= !isRecent(complete);
  return {
    overdue: [archive, ...copies].some(({ overdue }) => overdue),
    schedule: schedule ?? null,
    lastRun: lastRun ? { time: new Date(lastRun.time), ok: lastRun.ok } : null,
    complete: dateOf(complete),
    archive,
    copies,
  };
}

/** For a scheduler that cannot catch up by itself, and so asks each hour whether tonight's run has been made. */
export function isDue({ fields: { schedule, lastRun } }: State): boolean {
  if (schedule !== "daily" || !lastRun) return true;
  const [now, night] = [new Date(), new Date()];
  night.setHours(NIGHT_HOUR, 0, 0, 0);
  if (night > now) night.setDate(night.getDate() - 1);
  const last = new Date(lastRun.time);
  return !(last >= night && last <= now);
}
