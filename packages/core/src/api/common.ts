/** The public names that `zipver` and `zipver/web` share. */

export type { CommitOptions, CommitResult } from "../commit/commit.js";
export type { RestoreOptions, Tag, TagOptions } from "../commit/edits.js";
export type { ProtectOptions, ProtectResult } from "../commit/protect.js";
export type { Conflict, MergeOptions, MergeResult } from "../copies/merge.js";
export type { KeyList, KeyOptions, KeyResult } from "../encryption/change-keys.js";
export type { Protection } from "../format/protection.js";
export type { PackSettings } from "../format/settings.js";
export type { Ref } from "../history/refs.js";
export type { Retention } from "../history/retention.js";
export type { RuleName } from "../history/rules.js";
export type { ChangedFile, Totals } from "../inspect/changes.js";
export type { FolderOptions, Item } from "../inspect/folders.js";
export type { Info } from "../inspect/info.js";
export type { ListOptions } from "../inspect/list.js";
export type { LoggedChange, LogOptions, Revision } from "../inspect/log.js";
export type { FileStat } from "../inspect/log-stat.js";
export type { ReadOptions } from "../inspect/read.js";
export type { Problem, VerifyResult } from "../inspect/verify.js";
export type { VerifyOptions } from "../inspect/verify-share.js";
export type { JobOptions, Progress } from "../operation/job.js";
export type { Skipped } from "../operation/skipped.js";
export type { PublicPlace as Place, Replacement, Stored } from "../places/public/contract.js";
export type { ExportStreamOptions } from "../rewrite/export.js";
export type { Losses, PackOptions, PackResult, VacuumOptions, VacuumResult } from "../rewrite/vacuum.js";
export type { GrepOptions, Match } from "../search/grep.js";
export type { Limits } from "../snapshot/entry-table.js";
export type { Rename } from "../snapshot/renames.js";
export type { Entry } from "../snapshot/stored-version.js";
export type { Rule, ViewOptions } from "../snapshot/view.js";
export { type ErrorCode, ZvError } from "../support/errors.js";
/** @internal */
export type { About, Notice, NoticeCode } from "../support/notice.js";
export type { MemberChange } from "../text/nested.js";
export type { WriteOptions } from "../write/turn.js";
export type { Change, Content, PutOptions } from "./change.js";
