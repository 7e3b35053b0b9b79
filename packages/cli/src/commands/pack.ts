import type { PackSettings } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count, size } from "../output/format.js";

export const PACKED = {
  manual: "only by zv pack",
  auto: "after a commit, when that pays",
  always: "after each commit",
};

export const pack: CommandSpec<Partial<PackSettings>> = {
  usage: "pack <archive>",
  summary: "shrink the history into deltas, and keep all of it",
  details:
    "Afterwards every zip tool sees exactly the live files, beside a .zv folder. The options are stored in the archive.",
  writes: "archive",
  options: [
    options
      .option("--when <when>", "from now on, pack on request, when it pays, or after each commit")
      .choices(["manual", "auto", "always"]),
    options.option("--standalone", "keep a copy of the live files too, in case another tool changes them"),
    options.option("--no-standalone", "stop doing that"),
  ],
  examples: [
    ["zv pack notes.zip", "before sharing an archive, or when it has grown"],
    ["zv pack dumps.zip --when auto", "now, and from now on whenever it pays"],
  ],
  async run(session, _args, { when, standalone }) {
    const { notices, ...result } = await (await session.open()).pack({ when, standalone, ...session.job });
    session.terminal.notice(...notices);
    const { packed, bytesBefore, bytesAfter } = result;
    await session.terminal.report(result, () => [
      `Packed ${count(packed, "old version")}. The archive went from ${size(bytesBefore)} to ${size(bytesAfter)}.`,
      ...(when ? [`From now on it is packed ${PACKED[when]}.`] : []),
    ]);
    return EXIT.done;
  },
};
