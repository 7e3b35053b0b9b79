import type { ListOptions } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { size, time, visible } from "../output/format.js";

export const ls: CommandSpec<ListOptions> = {
  usage: "ls <archive> [path...]",
  summary: "list the files of a revision",
  details: "Each line has a version's revision, size, time and name.",
  options: [options.at, options.rule, options.option("--all", "list every stored version, with its state")],
  examples: [
    ["zv ls notes.zip", "the latest files"],
    ["zv ls notes.zip '**/*.md' --at latest~1", "some files, one revision ago"],
    ["zv ls notes.zip --all", "old and deleted versions too"],
  ],
  async run(session, paths, { at, rule, all }) {
    const { terminal } = session;
    const archive = await session.open();
    const entries = await archive.list({ paths, at, rule, all });
    // The columns have fixed widths, so that a million lines need not be held to measure them.
    const width = String(await archive.latest()).length + 1;
    await terminal.result(entries, function* () {
      for (const entry of entries) {
        const name = entry.kind === "file" ? visible(entry.name) : terminal.paint("cyan", visible(entry.name));
        const bytes = entry.kind === "file" ? size(entry.size) : entry.kind === "symlink" ? "link" : "-";
        const state = all ? `${entry.state.padEnd(10)}  ` : "";
        yield `${`r${entry.revision}`.padEnd(width)}  ${bytes.padStart(7)}  ${time(entry.mtime)}  ${state}${name}`;
      }
    });
    return EXIT.done;
  },
};
