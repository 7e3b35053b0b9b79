import type { StatusOptions } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { changeCount, changeLines, reportSkipped } from "../output/changes.js";

export const status: CommandSpec<StatusOptions & { directory?: string; exitCode?: boolean }> = {
  usage: "status <archive> [path...]",
  summary: "show what on disk is new, modified or missing",
  details: "It compares the paths, or the whole folder, with the latest revision, and writes nothing.",
  options: [
    options.directory,
    options.exclude,
    ...options.scanning,
    options.option("--exit-code", "exit with 1 if there are differences"),
  ],
  examples: [
    ["zv status notes.zip notes", "what add --sync would record"],
    ["zv status site.zip -C public --exit-code", "for scripts"],
  ],
  async run(session, paths, { directory, exitCode, ...flags }) {
    const { terminal } = session;
    const { notices, ...result } = await (await session.open()).status(paths, {
      ...flags,
      cwd: directory,
      ...session.job,
    });
    const differs = changeCount(result) > 0;
    terminal.notice(...notices);
    await terminal.result(result, () =>
      differs || terminal.quiet
        ? changeLines(terminal, result, { added: "new", removed: "missing" })
        : ["Nothing changed."],
    );
    const code = reportSkipped(terminal, result.skipped);
    return exitCode && differs ? EXIT.different : code;
  },
};
