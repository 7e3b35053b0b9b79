/** Printing what a job did, and how it stands. */

import type { BackupResult, BackupStatus } from "zipver";
import { changeLines, summary } from "./changes.js";
import { count, size, time, visible } from "./format.js";
import { table } from "./table.js";
import type { Terminal } from "./terminal.js";

export function* backupLines(
  terminal: Terminal,
  result: Omit<BackupResult, "notices">,
  dryRun = false,
): Generator<string> {
  if (result.notDue) return yield "It is not due.";
  if (dryRun) yield* changeLines(terminal, result);
  if (dryRun) yield `Dry run: ${summary(result) || "nothing to record"}.`;
  else if (result.revision !== null) yield `Revision ${result.revision}: ${summary(result)}.`;
  else if (result.failures.length === 0) yield "Nothing changed.";
  if (result.thinned > 0) yield `Discarded ${count(result.thinned, "old revision")}.`;
  if (result.packed) yield "Packed the history.";
  for (const { path, outcome, bytesSent } of result.copies) {
    if (outcome === "updated" || outcome === "mended")
      yield `${visible(path)} is up to date${bytesSent > 0 ? ` (${size(bytesSent)} sent)` : ""}.`;
    else if (outcome === "held" && dryRun && result.failures.length === 0)
      yield `${visible(path)} would be brought up to date.`;
  }
}

export function* statusLines({ schedule, lastRun, complete, archive, copies }: BackupStatus): Generator<string> {
  const when = (date: Date | null): string => (date ? time(date) : "never");
  const rows = [archive, ...copies].map(({ path, updated, verified, whollyVerified, overdue }) => [
    path,
    ...[updated, verified, whollyVerified].map(when),
    overdue ? "overdue" : "",
  ]);
  yield* table([["", "up to date", "verified", "verified in full", ""], ...rows], "lllll");
  if (lastRun && !lastRun.ok) yield `The last run, at ${time(lastRun.time)}, had a failure or a warning.`;
  if (lastRun && Number(complete) < Number(lastRun.time))
    yield complete ? `The last that saved every file was at ${time(complete)}.` : "No run has saved every file.";
  yield schedule ? `It is scheduled ${schedule === "login" ? "at login" : schedule}.` : "It is not scheduled.";
}
