/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

/** The public API. Nothing else is public. */

export type { AddResult } from "./add/add.js";
export type { DiffOptions } from "./add/disk-diff.js";
export type { Status, StatusOptions } from "./add/status.js";
export type { AddOptions } from "./api/add.js";
export type { Archive, FileDiff } from "./api/archive.js";
export type { Change, Content, PutOptions } from "./api/change.js";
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
} from "./api/open.js";
export type { Tree } from "./api/tree.js";
export type { BackupResult } from "./backup/backup.js";
export { backup, backupStatus, createBackup, scheduleBackup, unscheduleBackup } from "./backup/calls.js";
export type { CopyOutcome } from "./backup/copies.js";
export type { BackupSettings } from "./backup/job-file.js";
export type { BackupOptions } from "./backup/run.js";
export type { ScheduleOptions, ScheduleResult } from "./backup/schedule.js";
export type { Schedule } from "./backup/state.js";
export type { BackupStatus, TargetStatus } from "./backup/status.js";
export type { CommitOptions, CommitResult } from "./commit/commit.js";
export type { RestoreOptions, Tag, TagOptions } from "./commit/edits.js";
export type { ProtectOptions, ProtectResult } from "./commit/protect.js";
export type { CopyOptions, CopyResult } from "./copies/copy.js";
export type { Conflict, MergeOptions, MergeResult } from "./copies/merge.js";
export type { DeriveOptions, DeriveResult, StepRun } from "./derive/derive.js";
export type { DerivedFile, StaleOptions } from "./derive/stale.js";
export type { Step, StepContext, Steps } from "./derive/steps.js";
export type { KeyList, KeyOptions, KeyResult } from "./encryption/change-keys.js";
export type { ExtractOptions, ExtractResult } from "./extract/extract.js";
export type { Protection } from "./format/protection.js";
export type { PackSettings } from "./format/settings.js";
export type { Ref } from "./history/refs.js";
export type { Retention } from "./history/retention.js";
export type { RuleName } from "./history/rules.js";
export type { Imported, ImportOptions, ImportResult } from "./import/import.js";
export type { ChangedFile, Totals } from "./inspect/changes.js";
export type { FolderOptions, Item } from "./inspect/folders.js";
export type { Info } from "./inspect/info.js";
export type { ListOptions } from "./inspect/list.js";
export type { LoggedChange, LogOptions, Revision } from "./inspect/log.js";
export type { FileStat } from "./inspect/log-stat.js";
export type { ReadOptions } from "./inspect/read.js";
export type { Problem, VerifyResult } from "./inspect/verify.js";
export type { VerifyOptions } from "./inspect/verify-share.js";
export type { JobOptions, Progress } from "./operation/job.js";
export type { Skipped } from "./operation/skipped.js";
export type { RepairResult } from "./repair/repair.js";
export type { ExportOptions, ExportResult, ExportStreamOptions } from "./rewrite/export.js";
export type { Losses, PackOptions, PackResult, VacuumOptions, VacuumResult } from "./rewrite/vacuum.js";
export type { GrepOptions, Match } from "./search/grep.js";
export type { Rename } from "./snapshot/renames.js";
export type { Entry } from "./snapshot/stored-version.js";
export type { Rule, ViewOptions } from "./snapshot/view.js";
export { type ErrorCode, ZvError } from "./support/errors.js";
/** @internal */
export type { About, Notice, NoticeCode } from "./support/notice.js";
export { nameFromBytes } from "./support/raw-names.js";
export type { OutputOfOptions } from "./system/output.js";
export type { MemberChange } from "./text/nested.js";
export type { WatchOptions } from "./watch/watch.js";
export type { WriteOptions } from "./write/turn.js";
