import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { mermaid } from "../output/mermaid.js";
import { table } from "../output/table.js";
import { stepsIfAny } from "../steps.js";

export const stale: CommandSpec<{ producer?: string[]; file?: string; exitCode?: boolean; graph?: boolean }> = {
  usage: "stale <archive>",
  summary: "list the derived files that are out of date, and why",
  details: "Only with the steps file can it see that a script or a run line has changed.",
  options: [
    options.repeatable("--producer <name@version>", "the current version of a producer"),
    options.stepsFile,
    options.option("--exit-code", "exit with 1 if anything is stale"),
    options.option("--graph", "print all derived files as a Mermaid graph").conflicts("json"),
  ],
  examples: [
    ["zv stale lab.zip", "what changed inputs have outdated"],
    ["zv stale lab.zip --producer clean@1.3.0", "what a new version of a step would outdate"],
  ],
  async run(session, _args, { producer, file, exitCode, graph }) {
    const { terminal } = session;
    const steps = await stepsIfAny(file);
    const archive = await session.open();
    const outdated = await archive.stale({ producers: producer, steps });
    const files = graph || producer ? await archive.derived({ producers: producer, steps }) : [];
    for (const given of producer ?? []) {
      const name = given.slice(0, given.lastIndexOf("@"));
      if (!files.some((each) => each.producer.startsWith(`${name}@`)))
        terminal.notice(`no file was made by "${name}".`);
    }
    await terminal.result(outdated, () =>
      graph
        ? mermaid(files)
        : table(
            outdated.map(({ name, reason }) => [name, reason]),
            "ll",
          ),
    );
    if (outdated.length === 0 && !graph && !terminal.json) terminal.notice("nothing is stale.");
    return exitCode && outdated.length > 0 ? EXIT.different : EXIT.done;
  },
};
