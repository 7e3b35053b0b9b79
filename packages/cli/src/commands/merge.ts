import type { Conflict } from "zipver";
import type { CommandSpec, Session } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count, visible, withoutSecrets } from "../output/format.js";

export const merge: CommandSpec<object> = {
  usage: "merge <archive> <other>",
  summary: "bring in the revisions of another copy",
  details:
    "The other copy is not touched. Where both changed a file, the later change is live, both are kept, and the exit code is 3. Versions that a repair has lost come back.",
  writes: "archive",
  commits: true,
  options: [options.yes],
  examples: [
    ["zv merge notes.zip /mnt/laptop/notes.zip", "take in the laptop's work"],
    ["zv copy notes.zip /mnt/laptop/notes.zip", "then give it the result"],
  ],
  async run(session, [other]) {
    const { terminal, confirm, job } = session;
    const { notices, ...result } = await (await session.open()).merge(other, { confirm, ...job });
    const { revisions, conflicts, regained } = result;
    terminal.notice(...notices);
    await terminal.report(result, function* () {
      if (regained) yield `Brought back ${count(regained, "lost version")}.`;
      const merged = `Merged ${count(revisions.length, "revision")}, up to revision ${revisions.at(-1)}.`;
      if (revisions.length > 0)
        yield `${merged} To bring the disk up to date: ${visible(session.suggest("extract", [], "--sync"))}`;
      else if (!regained) yield `No new revisions in ${visible(withoutSecrets(other))}.`;
    });
    for (const conflict of conflicts) terminal.problem(describe(conflict, session, other));
    return conflicts.length > 0 ? EXIT.partial : EXIT.done;
  },
};

function describe({ name, kept, removed, other }: Conflict, session: Session, theirs: string): string {
  const [winner, loser] = (kept === "ours" ? [session.location, theirs] : [theirs, session.location]).map(
    withoutSecrets,
  );
  const outcome = removed ? `it is removed, as in ${winner}` : `the version of ${winner} is live`;
  const rest =
    other === null
      ? `${loser} had removed it: ${session.suggest("rm", [name])}`
      : `To see ${loser}'s version: ${session.suggest("cat", [name], "--at", other)}`;
  return `conflict in "${name}": ${outcome}. ${rest}`;
}
