import type { CommandSpec } from "../command.js";
import * as options from "../options.js";
import { reportSkipped } from "../output/changes.js";
import { count, tally, time } from "../output/format.js";
import { table } from "../output/table.js";

export const importCommand: CommandSpec<{ stripComponents?: number; level?: number; together?: boolean }> = {
  usage: "import <archive> <zip-or-folder...>",
  summary: "make a history of old zips and folders",
  details: "Each becomes one revision, in the order of their newest files. They are not changed.",
  writes: "archive",
  commits: true,
  options: [
    options.option("--strip-components <n>", "take this many top folders off each name", options.wholeNumber(0)),
    options.option("--together", "make one revision of all, as for the parts of one download"),
    options.level,
    options.encrypt,
    options.yes,
  ],
  examples: [
    ["zv import report.zip old/*.zip", "one archive in place of many"],
    ["zv import app.zip app-*.zip --strip-components 1", "where each has a top folder of its own"],
    ["zv import photos.zip export-*.zip --together", "the parts of one download"],
  ],
  async run(session, inputs, { stripComponents, level, together }) {
    const { terminal, confirm, job } = session;
    const archive = await session.open({ create: true });
    const { notices, ...result } = await archive.import(inputs, { stripComponents, level, together, confirm, ...job });
    terminal.notice(...notices);
    await terminal.report(result, function* () {
      const rows = result.inputs.map(({ input, revision, time: when, counts, gone }, index) =>
        revision === null
          ? ["", time(when), gone ? "no longer here" : "imported before", input]
          : [`r${revision}`, time(when), together && index > 0 ? "" : tally(counts) || "no change", input],
      );
      yield* table(rows, "llll");
      yield result.revisions.length === 0
        ? "Nothing changed."
        : `Imported ${count(result.revisions.length, "revision")}.`;
    });
    return reportSkipped(terminal, result.skipped);
  },
};
