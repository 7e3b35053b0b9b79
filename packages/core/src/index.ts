/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

/** The public API of `zipver`. Nothing else is public, but for web.ts and conformance.ts. */

export type { AddResult } from "./add/add.js";
export type { DiffOptions } from "./add/disk-diff.js";
export type { Status, StatusOptions } from "./add/status.js";
export * from "./api/common.js";
export type { AddOptions } from "./api/node/add.js";
export type { Archive, FileDiff, Tree } from "./api/node/archive.js";
export {
  canHeal,
  type HealOptions,
  type OpenOptions,
  openArchive,
  outputOf,
  type RepairOptions,
  readIdentity,
  readPassword,
  readSteps,
  repairArchive,
} from "./api/node/open.js";
export type { BackupResult } from "./backup/backup.js";
export { backup, backupStatus, createBackup, scheduleBackup, unscheduleBackup } from "./backup/calls.js";
export type { CopyOutcome } from "./backup/copies.js";
export type { BackupSettings } from "./backup/job-file.js";
export type { BackupOptions } from "./backup/run.js";
export type { ScheduleOptions, ScheduleResult } from "./backup/schedule.js";
export type { Schedule } from "./backup/state.js";
export type { BackupStatus, TargetStatus } from "./backup/status.js";
export type { CopyOptions, CopyResult } from "./copies/copy.js";
export type { DeriveOptions, DeriveResult, StepRun } from "./derive/derive.js";
export type { StaleOptions } from "./derive/stale.js";
export type { Step, StepContext, Steps } from "./derive/steps.js";
export type { ExtractOptions, ExtractResult } from "./extract/extract.js";
export type { Imported, ImportOptions, ImportResult } from "./import/import.js";
export type { RepairResult } from "./repair/repair.js";
export type { ExportOptions, ExportResult } from "./rewrite/export.js";
export { nameFromBytes } from "./support/raw-names.js";
export type { OutputOfOptions } from "./system/output.js";
export type { WatchOptions } from "./watch/watch.js";
