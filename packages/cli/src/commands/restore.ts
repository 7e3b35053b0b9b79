import type { CommandSpec } from "../command.js";
import * as options from "../options.js";
import { reportCommit } from "../output/changes.js";

export const restore: CommandSpec<{ at: string; message?: string }> = {
  usage: "restore <archive> [path...]",
  summary: "make an older state the newest, as a new revision",
  details: "It changes the archive only. Follow it with extract to get the files on disk.",
  writes: "archive",
  commits: true,
  options: [options.option("--at <ref>", options.at.description).makeOptionMandatory(), options.message, options.yes],
  examples: [
    ["zv restore notes.zip notes/plan.md --at 3", "bring back one file, even a deleted one"],
    ["zv restore notes.zip --at latest~1", "undo the last revision"],
  ],
  async run(session, paths, { at, message }) {
    const archive = await session.open();
    const result = await archive.restore({ at, paths, message, confirm: session.confirm, ...session.job });
    const code = await reportCommit(session.terminal, result);
    const [some, sync] = [result.added.length + result.modified.length > 0, result.removed.length > 0];
    const extract = session.suggest("extract", some || !sync ? paths : [], ...(sync ? ["--sync"] : []));
    if (!session.terminal.json) session.terminal.remark(`the disk is as it was. To get the files: ${extract}`);
    return code;
  },
};
