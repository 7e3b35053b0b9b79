import type { Conflict } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { commandLine, count, visible } from "../output/format.js";

export const merge: CommandSpec<object> = {
  usage: "merge <archive> <other>",
  summary: "bring in the revisions of another copy",
  details:
    "The other copy is not touched. Where both changed a file, the later change is live, both are kept, and the exit code is 3.",
  writes: "archive",
  options: [options.yes],
  examples: [
    ["zv merge notes.zip /mnt/laptop/notes.zip", "take in the laptop's work"],
    ["zv copy notes.zip /mnt/laptop/notes.zip", "then give it the result"],
  ],
  async run(session, [other]) {
    const { terminal, confirm, job, location } = session;
    const { notices, ...result } = await (await session.open()).merge(other, { confirm, ...job });
    const { revisions, conflicts } = result;
    terminal.notice(...notices);
    await terminal.report(result, () => [
      revisions.length === 0
        ? `No new revisions in ${visible(other)}.`
        : `Merged ${count(revisions.length, "revision")}, up to revision ${revisions.at(-1)}. To bring the disk up to date: ${commandLine("extract", location, "--sync")}`,
    ]);
    for (const conflict of conflicts) terminal.problem(describe(conflict, location, other));
    return conflicts.length > 0 ? EXIT.partial : EXIT.done;
  },
};

function describe({ name, kept, removed, other }: Conflict, ours: string, theirs: string): string {
  const [winner, loser] = (kept === "ours" ? [ours, theirs] : [theirs, ours]).map((each) =>
    each.replace(/^(https?:\/\/)(?:[^/]*@)?([^?]*).*/i, "$1$2"),
  );
  const outcome = removed ? `it is removed, as in ${winner}` : `the version of ${winner} is live`;
  const rest =
    other === null
      ? `${loser} had removed it: ${commandLine("rm", ours, name)}`
      : `To see ${loser}'s version: ${commandLine("cat", ours, name, "--at", `${other}`)}`;
  return `conflict in "${name}": ${outcome}. ${rest}`;
}
