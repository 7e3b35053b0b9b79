import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import { count, size } from "../output/format.js";

export const pack: CommandSpec<object> = {
  usage: "pack <archive>",
  summary: "shrink the history into deltas, and keep all of it",
  details: "Afterwards every zip tool sees exactly the live files, beside a .zv folder.",
  writes: "archive",
  examples: [["zv pack notes.zip", "before sharing an archive, or when it has grown"]],
  async run(session) {
    const { notices, ...result } = await (await session.open()).pack(session.job);
    session.terminal.notice(...notices);
    const { packed, bytesBefore, bytesAfter } = result;
    await session.terminal.report(result, () => [
      `Packed ${count(packed, "old version")}. The archive went from ${size(bytesBefore)} to ${size(bytesAfter)}.`,
    ]);
    return EXIT.done;
  },
};
