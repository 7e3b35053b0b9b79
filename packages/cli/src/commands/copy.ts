import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { size, visible } from "../output/format.js";

export const copy: CommandSpec<{ force?: boolean; encrypt?: boolean; decrypt?: boolean; fingerprint?: string }> = {
  usage: "copy <from> <to>",
  summary: "bring a copy up to date, sending only what is new",
  details:
    "Each may be a file or s3://bucket/key, and the first an http(s) URL. What is written is checked. What a vacuum has discarded goes from the copy too, after a question on a terminal.",
  writes: "archive",
  options: [
    options.option("--force", "send all, and replace whatever is there"),
    options.option("--encrypt", "make the copy of a plain archive encrypted"),
    options.option("--decrypt", "make the copy of an encrypted archive plain"),
    options.yes,
  ],
  examples: [
    ["zv copy notes.zip /mnt/usb/notes.zip", "a backup, which later copies only add to"],
    ["zv copy notes.zip s3://backups/notes.zip", "the same, in a bucket"],
    ["zv copy notes.zip /mnt/usb/notes.zip --encrypt", "a copy that tells its finder nothing"],
  ],
  async run(session, [to], { force, encrypt, decrypt, fingerprint }) {
    session.asksForKey = Boolean(decrypt || fingerprint);
    const archive = await session.open({ isSource: true });
    session.asksForKey ||= !archive.isEncrypted;
    const { notices, ...result } = await archive.copy(to, {
      force,
      encrypt,
      decrypt,
      fingerprint,
      confirm: session.confirm,
      ...session.job,
    });
    const { revision, bytesSent, path = to } = result;
    session.terminal.notice(...notices);
    await session.terminal.report(result, () => [
      bytesSent === 0
        ? `${visible(path)} is up to date.`
        : `Copied ${revision > 0 || !archive.isEncrypted ? `up to revision ${revision} ` : ""}to ${visible(path)} (${size(bytesSent)} sent).`,
    ]);
    return EXIT.done;
  },
};
