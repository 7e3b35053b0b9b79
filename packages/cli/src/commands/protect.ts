import type { Protection, ProtectResult } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { size } from "../output/format.js";

export function protectionInWords({ when, percent }: Protection): string {
  if (when === "never") return "It gets no parity.";
  return `It gets ${percent}% of parity ${when === "always" ? "with each commit" : "when it is packed"}.`;
}

export function uncovered({ unprotectedBytes }: Pick<ProtectResult, "unprotectedBytes">): string {
  return unprotectedBytes > 0 ? `for all but ${size(unprotectedBytes)}` : "for all of it";
}

export const protect: CommandSpec<Partial<Protection>> = {
  usage: "protect <archive>",
  summary: "add parity, from which repair heals damage",
  details: "An archive starts with parity for what a pack writes. The options are stored in the archive.",
  writes: "archive",
  options: [
    options
      .option("--when <when>", "protect each commit (the default), only packs, or nothing")
      .choices(["always", "pack", "never"]),
    options.option("--percent <n>", "how much parity, from 1 to 100 (at first: 5)", options.wholeNumber(1, 100)),
    options.yes,
  ],
  examples: [
    ["zv protect notes.zip", "now, and with each commit from now on"],
    ["zv protect notes.zip --when never", "remove the parity"],
  ],
  async run(session, _args, { when, percent }) {
    const { job, confirm, terminal } = session;
    const { notices, ...result } = await (await session.open()).protect({ when, percent, confirm, ...job });
    terminal.notice(...notices);
    const { parityBytes } = result;
    await terminal.report(result, () => [
      `The archive has ${parityBytes > 0 ? `${size(parityBytes)} of parity, ${uncovered(result)}` : "no parity"}.`,
      protectionInWords(result),
    ]);
    return EXIT.done;
  },
};
