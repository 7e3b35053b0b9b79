import type { CommandSpec } from "../command.js";
import { repairCommand } from "../command-line.js";
import { EXIT } from "../exit-codes.js";
import { verdict } from "../healing.js";
import { count, size, visible, withoutSecrets } from "../output/format.js";
import { describeProblem } from "../output/problems.js";

export const verify: CommandSpec<object> = {
  usage: "verify <archive>",
  summary: "read every version, and check it",
  details: "It names each damaged version, says whether parity can heal it, and then exits with 4.",
  judgesDamage: true,
  examples: [["zv verify notes.zip", "after a copy, or now and then"]],
  async run(session) {
    const { terminal, location } = session;
    const archive = await session.open();
    const result = await archive.verify(session.job);
    const { ok, problems, unchecked, revisions, versions, bytes, healable, keyless } = result;
    for (const problem of unchecked) terminal.problem(`not checked: ${describeProblem(problem)}`);
    for (const problem of problems) terminal.problem(`damaged: ${describeProblem(problem)}`);
    const counts = `${count(versions - unchecked.length, "version")} in ${count(revisions, "revision")}`;
    const checked = `${archive.isEncrypted && (keyless || revisions === 0) ? "the encrypted data" : counts} (${size(bytes)})`;
    if (keyless) terminal.notice("without the key, this finds accidents, but not tampering.");
    const advice =
      healable === undefined
        ? `${repairCommand(withoutSecrets(location))} saves what it can to a new archive.`
        : verdict(location, healable);
    await terminal.report(result, () => [
      ok ? `No damage in ${checked}.` : `${count(problems.length, "problem")} in ${checked}. ${visible(advice)}`,
    ]);
    if (!ok) return EXIT.damaged;
    return unchecked.length > 0 ? EXIT.partial : EXIT.done;
  },
};
