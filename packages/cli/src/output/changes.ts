/** Printing what a commit did, or would do. */

import type { CommitResult, Rename, Skipped } from "zipver";
import { EXIT } from "../exit-codes.js";
import { tally, visible } from "./format.js";
import type { Colour, Terminal } from "./terminal.js";

type Changes = Pick<CommitResult, "added" | "modified" | "removed">;

/** More names than this are only counted in the account of a commit. */
const MOST_NAMES = 20;
const COLOURS: [keyof Changes, Colour][] = [
  ["added", "green"],
  ["modified", "yellow"],
  ["removed", "red"],
];

export function changeCount({ added, modified, removed }: Changes): number {
  return added.length + modified.length + removed.length;
}

export function* changeLines(
  terminal: Terminal,
  { renamed = [], ...changes }: Changes & { renamed?: Rename[] },
  words: Partial<Record<keyof Changes, string>> = {},
): Generator<string> {
  const paired = new Set(renamed.flatMap(({ from, to }) => [from, to]));
  for (const [key, colour] of COLOURS) {
    for (const name of changes[key])
      if (!paired.has(name)) yield `${terminal.paint(colour, (words[key] ?? key).padEnd(8))}  ${visible(name)}`;
  }
  for (const { from, to } of renamed) yield `${terminal.paint("cyan", "renamed ")}  ${visible(`${from} -> ${to}`)}`;
}

export function summary({ added, modified, removed }: Changes): string {
  return tally({ added: added.length, modified: modified.length, removed: removed.length });
}

/** Names each skipped file, and returns the exit code. */
export function reportSkipped(terminal: Terminal, skipped: Skipped[]): number {
  for (const { name, reason } of skipped) terminal.problem(`skipped ${name}: ${reason}`);
  return skipped.length > 0 ? EXIT.partial : EXIT.done;
}

/** Names the files that a reading command has to pass over. */
export class Misses {
  /** Undefined if there are none. */
  exitCode: number | undefined;
  readonly onSkipped: (skipped: Skipped & { damaged: boolean }) => void;

  constructor(terminal: Terminal) {
    this.onSkipped = (skipped) => {
      this.exitCode = Math.max(
        this.exitCode ?? 0,
        reportSkipped(terminal, [skipped]),
        skipped.damaged ? EXIT.damaged : 0,
      );
    };
  }
}

export async function reportCommit(terminal: Terminal, result: CommitResult, dryRun = false): Promise<number> {
  const { notices, ...json } = result;
  terminal.notice(...notices);
  await terminal.report(json, function* () {
    if (dryRun || changeCount(result) <= MOST_NAMES) yield* changeLines(terminal, result);
    if (dryRun) yield `Dry run: ${summary(result) || "nothing to record"}.`;
    else
      yield result.revision === null
        ? "Nothing changed."
        : `Revision ${result.revision}: ${summary(result) || "provenance recorded"}.`;
  });
  return reportSkipped(terminal, result.skipped);
}
