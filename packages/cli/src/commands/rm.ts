import type { CommandSpec } from "../command.js";
import * as options from "../options.js";
import { reportCommit } from "../output/changes.js";

export const rm: CommandSpec<{ message?: string }> = {
  usage: "rm <archive> <path...>",
  summary: "record files as deleted, and keep their history",
  details: "Nothing on disk is touched. To remove every trace of a file, use vacuum --purge.",
  writes: "archive",
  commits: true,
  options: [options.message, options.yes],
  examples: [
    ["zv rm notes.zip notes/old.txt", "delete one file"],
    ["zv rm notes.zip notes/drafts '**/*.tmp'", "delete a folder, and all that a glob matches"],
  ],
  async run(session, paths, { message }) {
    const archive = await session.open();
    return reportCommit(
      session.terminal,
      await archive.remove(paths, { message, confirm: session.confirm, ...session.job }),
    );
  },
};
