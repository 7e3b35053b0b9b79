import { fstatSync } from "node:fs";
import type { Archive, ViewOptions } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";

export const cat: CommandSpec<ViewOptions> = {
  usage: "cat <archive> <path>",
  summary: "print one file",
  noJson: true,
  options: [options.at, options.rule],
  examples: [
    ["zv cat notes.zip notes/plan.md --at 3", "as it was in revision 3"],
    ["zv cat https://example.org/data.zip 2026/may.csv", "fetch just this file"],
  ],
  async run(session, [path], { at, rule }) {
    const { terminal } = session;
    const archive = await session.openForNames();
    // Whatever reads a pipe may be drawing on the same terminal.
    const onProgress = fstatSync(1).isFile() ? session.job.onProgress : undefined;
    const name = /[*?[{\\]/.test(path) ? await onlyMatch(archive, path, { at, rule }) : path;
    for await (const chunk of await archive.readStream(name, { at, rule, onProgress })) await terminal.write(chunk);
    return EXIT.done;
  },
};

async function onlyMatch(archive: Archive, glob: string, view: ViewOptions): Promise<string> {
  const files = [...(await archive.list({ paths: [glob], ...view }))].filter(({ kind }) => kind !== "directory");
  if (files.length > 1)
    throw usageError(`"${glob}" matches ${files.length} files, and cat prints one. "zv ls" lists them.`);
  return files.at(0)?.name ?? glob;
}
