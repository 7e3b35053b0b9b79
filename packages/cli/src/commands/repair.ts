import { repairArchive } from "zipver";
import { withAdvice } from "../advice.js";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count, size, visible } from "../output/format.js";
import { describeProblem } from "../output/problems.js";

export const repair: CommandSpec<{ output: string; from?: string; force?: boolean; fingerprint?: string }> = {
  usage: "repair <archive>",
  summary: "heal a damaged archive into a new one, or save what is left",
  details: "The original is never touched. If anything is known to be lost, it is named and the exit code is 3.",
  writes: "archive",
  options: [
    options.option("-o, --output <new archive>", "where to write").makeOptionMandatory(),
    options.option("--from <another copy>", "take what is still missing from this copy, which may be damaged too"),
    options.replace,
  ],
  examples: [
    ["zv repair notes.zip -o notes-repaired.zip", "works on any zip, even one that is cut short"],
    ["zv repair notes.zip -o notes-whole.zip --from backup.zip", "where parity is not enough"],
  ],
  async run(session, _args, { output, from, force, fingerprint }) {
    const { location, terminal, encoding, job, soleWriter } = session;
    const password = await session.password();
    const { notices, ...result } = await repairArchive(location, output, {
      from,
      fingerprint,
      force,
      encoding,
      password,
      identity: await session.identity(),
      soleWriter,
      wording: withAdvice,
      ...job,
    });
    const { versions, revisions, healedBytes, lost } = result;
    for (const notice of notices) terminal.warn(notice);
    for (const problem of lost) terminal.problem(`lost: ${describeProblem(problem)}`);
    const healed = healedBytes ? `Healed ${size(healedBytes)} from parity. ` : "";
    const what =
      healedBytes && revisions === 0 ? "all" : `${count(versions, "version")} in ${count(revisions, "revision")}`;
    const saved = `${healed}Saved ${what} to ${visible(output)}.`;
    await terminal.report(result, () => [lost.length > 0 ? saved : `${saved} Nothing is known to be lost.`]);
    return lost.length > 0 ? EXIT.partial : EXIT.done;
  },
};
