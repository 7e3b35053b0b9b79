import { type KeyList, readPassword } from "zipver";
import type { CommandSpec, CommonFlags, Session } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { canAsk } from "../output/questions.js";
import { table } from "../output/table.js";

interface Flags extends CommonFlags {
  addPassword?: boolean;
  newPasswordFile?: string;
  addRecipient?: string;
  remove?: number;
  rotate?: boolean;
  showRecoveryKey?: boolean;
}

export const key: CommandSpec<Flags> = {
  usage: "key <archive>",
  summary: "list, add and remove an encrypted archive's keys",
  details: "Removing a key does not shut out whoever has already used it. --rotate does.",
  writes: "archive",
  options: [
    options.option("--add-password", "add one, from a prompt, --new-password-file or ZV_NEW_PASSWORD"),
    options.option("--new-password-file <file>", "the password to add"),
    options.option("--add-recipient <age1…>", "let the owner of this public key of age open it"),
    options.option("--remove <n>", "remove the key with this number", options.wholeNumber(1)),
    options.option("--rotate", "encrypt all anew, with a new recovery key"),
    options
      .option("--show-recovery-key", "print a key that opens it even if the others are lost")
      .conflicts(["addPassword", "newPasswordFile", "addRecipient", "remove", "rotate", "json"]),
    options.yes,
  ],
  examples: [
    ["zv key vault.zip --add-password --remove 1", "change the password"],
    ["zv key vault.zip --show-recovery-key > vault.key", "for a safe place, or for --identity-file"],
  ],
  async run(session, _args, flags) {
    const { addRecipient, remove, rotate } = flags;
    const { terminal, confirm, job } = session;
    const archive = await session.open();
    if (flags.showRecoveryKey) {
      const text = await archive.recoveryKey();
      await terminal.result({}, () => [text.trim()]);
      return EXIT.done;
    }
    const list = await archive.keys();
    const addPassword = flags.addPassword || flags.newPasswordFile ? await newPassword(session, flags) : undefined;
    if ([addPassword, addRecipient, remove, rotate].some((change) => change !== undefined)) {
      const { notices, ...changed } = await archive.changeKeys({
        addPassword,
        addRecipient,
        remove,
        rotate,
        confirm,
        ...job,
      });
      terminal.notice(...notices);
      await terminal.report(changed, () => lines(changed));
    } else await terminal.result(list, () => lines(list));
    return EXIT.done;
  },
};

/** Where an identity opens the archive, the password that was given has no other use. */
async function newPassword(session: Session, { newPasswordFile, identityFile }: Flags): Promise<string | Uint8Array> {
  if (newPasswordFile !== undefined) return readPassword(newPasswordFile);
  const given = process.env.ZV_NEW_PASSWORD || (identityFile !== undefined && (await session.password()));
  const password = given && typeof given !== "function" ? given : canAsk() && (await session.askNewPassword());
  if (password) return password;
  throw usageError("no new password was given. A script gives it as --new-password-file, or in ZV_NEW_PASSWORD.");
}

function* lines({ slots, fingerprint }: KeyList): Generator<string> {
  const rows = slots.map((slot) => [`${slot.number}`, slot.kind, ("recipient" in slot && slot.recipient) || ""]);
  yield* table(rows, "rll");
  yield `Fingerprint: ${fingerprint}`;
}
