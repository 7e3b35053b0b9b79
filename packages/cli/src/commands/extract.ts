import type { ExtractOptions } from "zipver";
import type { CommandSpec } from "../command.js";
import { repairCommand } from "../command-line.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { changeLines, reportSkipped } from "../output/changes.js";
import { visible, withoutSecrets } from "../output/format.js";

export const extract: CommandSpec<ExtractOptions & { output?: string; d?: string; C?: string }> = {
  usage: "extract <archive> [path...]",
  summary: "write the files of a revision to disk",
  details: "A file on disk is overwritten only if the archive holds its contents, so no work is lost.",
  writes: "files",
  options: [
    options.option("--latest", "take the latest revision (the default)").conflicts("at"),
    options.at,
    options.rule,
    options.option("-o, --output <dir>", "where to write (default: the current folder)"),
    options.option("-d <dir>", "the same, as in unzip"),
    options.option("-C <dir>", "the same, as in tar"),
    options.option("--sync", "also remove what the revision lacks, if it is saved and not ignored"),
    options.option("--attributes", "also restore owners, setuid bits, ACLs, extended attributes and hard links"),
    options.option("--force", "overwrite files that the archive does not hold, too"),
  ],
  examples: [
    ["zv extract notes.zip", "the latest files, here"],
    ["zv extract notes.zip notes/plan.md --at 2026-03-01 -o march", "one file, as it was on a day"],
    ["zv extract notes.zip --at 3 --sync", "make the folder equal to revision 3"],
    ["zv extract data.zip --at '^1.2' -o data", "the highest tag in a range of versions"],
  ],
  async run(session, paths, { at, rule, force, sync, attributes, ...flags }) {
    const [output = ".", second] = new Set([flags.output, flags.d, flags.C].filter((each) => each !== undefined));
    if (second !== undefined) throw usageError("-o, -d and -C all name the output folder. Give one.");
    const { terminal } = session;
    const archive = await session.open();
    const { notices, ...result } = await archive.extract(output, {
      paths,
      at,
      rule,
      force,
      sync,
      attributes,
      ...session.job,
    });
    const { length } = result.extracted;
    terminal.notice(...notices);
    await terminal.report(result, () => [
      `Extracted ${length} ${length === 1 ? "entry" : "entries"} of revision ${result.revision} into ${visible(output)}`,
      ...changeLines(terminal, { added: [], modified: [], removed: result.removed ?? [] }),
    ]);
    for (const { name, reason } of result.unrestored ?? []) terminal.problem(`not restored of ${name}: ${reason}`);
    const code = reportSkipped(terminal, result.skipped) || (result.unrestored?.length ? EXIT.partial : EXIT.done);
    if (!result.skipped.some(({ damaged }) => damaged)) return code;
    const repair = repairCommand(withoutSecrets(session.location));
    terminal.problem(`the archive is damaged. An older version may be whole. ${repair} saves what it can.`);
    return EXIT.damaged;
  },
};
