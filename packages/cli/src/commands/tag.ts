import type { CommandSpec } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { visible } from "../output/format.js";
import { table } from "../output/table.js";
import { stepsForWarnings, stepsOption } from "../steps.js";

export const tag: CommandSpec<{ at?: string; delete?: boolean; force?: boolean; steps?: string }> = {
  usage: "tag <archive> [name]",
  summary: "name a revision, or list the tags",
  details: "A tag has no spaces, and cannot look like a number or a date. A vacuum always keeps tagged revisions.",
  writes: "archive",
  options: [
    options.at,
    options.option("-d, --delete", "remove the tag").conflicts(["at", "force"]),
    options.option("--force", "move a tag that exists"),
    stepsOption,
    options.yes,
  ],
  examples: [
    ["zv tag data.zip 1.2.0", "name the latest revision"],
    ["zv tag thesis.zip submitted --at 2026-03-01", "name an older one"],
    ["zv tag data.zip", "list the tags"],
  ],
  async run(session, [name], { at, force, delete: remove, steps: file }) {
    const { terminal } = session;
    if (name === undefined && (at !== undefined || force || remove))
      throw usageError("--at, --delete and --force need the name of a tag.");
    const archive = await session.open();
    if (name === undefined) {
      const tags = await archive.tags();
      await terminal.result(tags, () =>
        table(
          tags.map((each) => [each.name, `r${each.revision}`]),
          "ll",
        ),
      );
    } else {
      const job = { ...session.job, confirm: session.confirm };
      const steps = remove ? undefined : await stepsForWarnings(file, terminal);
      const done = await (remove ? archive.untag(name, job) : archive.tag(name, { at, force, steps, ...job }));
      await terminal.report(done, () => [
        `Revision ${done.revision} is ${remove ? "no longer " : ""}tagged ${visible(name)}.`,
      ]);
    }
    return EXIT.done;
  },
};
