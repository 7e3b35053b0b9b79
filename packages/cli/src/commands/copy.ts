import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { size, visible } from "../output/format.js";

export const copy: CommandSpec<{ force?: boolean }> = {
  usage: "copy <from> <to>",
  summary: "bring a copy up to date, sending only what is new",
  details:
    "Each may be a file or s3://bucket/key, and the first an http(s) URL. What is written is checked. What a vacuum has discarded goes from the copy too, after a question on a terminal.",
  writes: "archive",
  options: [options.option("--force", "send all, and replace whatever is there"), options.yes],
  examples: [
    ["zv copy notes.zip /mnt/usb/notes.zip", "a backup, which later copies only add to"],
    ["zv copy notes.zip s3://backups/notes.zip", "the same, in a bucket"],
  ],
  async run(session, [to], { force }) {
    const { notices, ...result } = await (await session.open()).copy(to, {
      force,
      confirm: session.confirm,
      ...session.job,
    });
    const { revision, bytesSent, path = to } = result;
    session.terminal.notice(...notices);
    await session.terminal.report(result, () => [
      bytesSent === 0
        ? `${visible(path)} is up to date.`
        : `Copied up to revision ${revision} to ${visible(path)} (${size(bytesSent)} sent).`,
    ]);
    return EXIT.done;
  },
};
