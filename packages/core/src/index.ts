/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

/** The public API. Nothing else is public. */

export type { AddOptions } from "./api/add.js";
export type { Archive, ReadOptions } from "./api/archive.js";
export type { Change, Content, PutOptions } from "./api/change.js";
export { type OpenOptions, openArchive, type RepairOptions, readSteps, repairArchive } from "./api/open.js";
export type { CommitOptions, CommitResult, Skipped } from "./archive/commit.js";
export type { DiffOptions, FileDiff } from "./archive/diff.js";
export type { RestoreOptions, Tag, TagOptions } from "./archive/edits.js";
export type { ExportOptions, ExportResult } from "./archive/export.js";
export type { ListOptions } from "./archive/list.js";
export type { LoggedChange, Revision } from "./archive/log.js";
export type { RepairResult } from "./archive/repair.js";
export type { WriteOptions } from "./archive/store.js";
export type { Entry } from "./archive/stored-version.js";
export type { Losses, PackResult, VacuumOptions, VacuumResult } from "./archive/vacuum.js";
export type { Problem, VerifyResult } from "./archive/verify.js";
export type { Rule, ViewOptions } from "./archive/view.js";
export type { DeriveOptions, DeriveResult, StepRun } from "./derive/derive.js";
export type { DerivedFile, StaleOptions } from "./derive/stale.js";
export type { Step, StepContext, Steps } from "./derive/steps.js";
export type { Ref } from "./history/refs.js";
export type { Retention } from "./history/retention.js";
export type { RuleName } from "./history/rules.js";
export { type ErrorCode, ZvError } from "./support/errors.js";
export type { JobOptions, Progress } from "./support/job.js";
export type { AddResult } from "./worktree/add.js";
export type { ExtractOptions, ExtractResult } from "./worktree/extract.js";
export type { Status, StatusOptions } from "./worktree/status.js";
export type { WatchOptions } from "./worktree/watch.js";
