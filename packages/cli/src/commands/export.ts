import type { CommandSpec } from "../command.js";
import * as options from "../options.js";
import { reportSkipped } from "../output/changes.js";
import { size, visible } from "../output/format.js";
import { stepsForWarnings, stepsOption } from "../steps.js";

export const exportCommand: CommandSpec<{ at?: string; force?: boolean; steps?: string }> = {
  usage: "export <archive> <out.zip>",
  summary: "write one revision as a plain zip",
  details: "It has one entry for each name and nothing of zv's, and the same revision always gives the same bytes.",
  writes: "archive",
  options: [options.at, options.replace, stepsOption],
  examples: [["zv export data.zip data-1.2.0.zip --at 1.2.0", "a release to hand to anyone"]],
  async run(session, [output], { at, force, steps: file }) {
    const steps = await stepsForWarnings(file, session.terminal);
    const { notices, ...result } = await (await session.open()).export(output, {
      at,
      force,
      steps,
      ...session.job,
    });
    session.terminal.notice(...notices);
    await session.terminal.report(result, () => [
      `Exported revision ${result.revision} to ${visible(output)} (${size(result.bytes)}).`,
    ]);
    return reportSkipped(session.terminal, result.skipped);
  },
};
