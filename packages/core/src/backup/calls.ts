/** The public calls for jobs. Their code is loaded when it is first used. */

import { checkArgument, checkOptions, TEXT } from "../api/arguments.js";
import type { BackupResult } from "./backup.js";
import type { BackupSettings } from "./job-file.js";
import type { BackupOptions } from "./run.js";
import type { ScheduleOptions, ScheduleResult } from "./schedule.js";
import type { Schedule } from "./state.js";
import type { BackupStatus } from "./status.js";

/** Runs a job file. A source or a copy that fails is in the result, whose `ok` is then false, and is not thrown. */
export async function backup(file: string, options: BackupOptions = {}): Promise<BackupResult> {
  checkArgument("backup", "the job file", file, TEXT);
  checkOptions("backup", options);
  return (await import("./backup.js")).backup(file, options);
}

/** When the archive and each copy were last brought up to date and verified. */
export async function backupStatus(file: string): Promise<BackupStatus> {
  checkArgument("backupStatus", "the job file", file, TEXT);
  return (await import("./status.js")).backupStatus(file);
}

/** Checks settings, and writes them as a new job file. A `password` is kept in their `passwordFile`. */
export async function createBackup(
  file: string,
  settings: BackupSettings,
  options: { password?: string } = {},
): Promise<void> {
  checkArgument("createBackup", "the job file", file, TEXT);
  checkOptions("createBackup", options);
  return (await import("./job-file.js")).writeJob(file, settings, options.password ?? undefined);
}

/** Has the system's own scheduler run a job file, in place of any earlier schedule of it. */
export async function scheduleBackup(
  file: string,
  when: Schedule,
  options: ScheduleOptions = {},
): Promise<ScheduleResult> {
  checkArgument("scheduleBackup", "the job file", file, TEXT);
  checkOptions("scheduleBackup", options);
  return (await import("./schedule.js")).scheduleBackup(file, when, options);
}

export async function unscheduleBackup(file: string, options: { wait?: number } = {}): Promise<{ removed: string[] }> {
  checkArgument("unscheduleBackup", "the job file", file, TEXT);
  checkOptions("unscheduleBackup", options);
  return (await import("./schedule.js")).unscheduleBackup(file, options);
}
