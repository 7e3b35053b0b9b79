/** What the command adds to the library's messages: the flag or the command that helps. */

import type { Notice, NoticeCode } from "zipver";
import { commandLine, nameBeside, quotedCommand, repairCommand, shellWord } from "./command-line.js";

/** Each code's advice reads only the data that its notices have. */
type Advice = string | ((notice: Required<Notice>) => string);

const PARTS = "If they are the parts of one download, --together makes them one revision.";
const restore = ({ archive, revision }: Required<Notice>): string =>
  quotedCommand(`restore --at ${revision}`, [archive]);

/** A sentence to follow the message. */
const SENTENCES: Partial<Record<NoticeCode, Advice>> = {
  ARCHIVE_GONE: ({ archive, other, value }) =>
    other ? `To get it back: ${commandLine("copy", [other, archive], ...(value ? ["--decrypt"] : []))}` : "",
  BUSY: "Or wait longer with --wait.",
  COPY_HAS_MORE: "--force discards them from the copy too.",
  COPY_IS_AHEAD: ({ archive, other }) =>
    `${quotedCommand("merge", [archive, other])} brings that into ${archive}, and --force discards it.`,
  COPY_IS_PLAIN: "--decrypt brings it up to date in the clear, and --force replaces it with an encrypted copy.",
  COPY_NEEDS_KEY: "Give --password-file or --identity-file, or replace it with --force.",
  COPY_NOT_THERE: ({ archive, other, value }) =>
    `If it belongs there, make it once by hand: ${commandLine("copy", [archive, other], ...(value ? ["--encrypt"] : []))}`,
  COPY_UNREADABLE: "--force replaces it.",
  DATA_AFTER_END: ({ archive }) => `${repairCommand(archive)} copies the zip out.`,
  DELETION_NOT_RECORDED: "--sync records deletions too.",
  DERIVED_DELETED: "To keep derived files from --sync, extract or --exclude them first.",
  DISK_BEHIND: ({ archive }) => `${quotedCommand("extract", [archive])} puts it on disk.`,
  DISK_CANNOT_HOLD: ({ archive, names }) => `${quotedCommand("rm", [archive, names[0]])} deletes one.`,
  EXPOSED: ({ archive }) => `To keep them out: chmod 600 ${shellWord(archive.replace(/^-/, "./-"))}`,
  FOLDER_AWAY: "An add with --sync does.",
  HISTORY_NOT_IMPORTED: ({ archive, other }) => `${quotedCommand("merge", [archive, other])} brings in a history.`,
  IMPORT_DISCARDED: ({ archive, other, value }) =>
    `To do that: ${commandLine("import", [archive, other], ...(value ? ["--strip-components", value] : []))}`,
  LOOK_LIKE_PARTS: PARTS,
  KEY_NOT_REVOKED: ({ archive }) =>
    `${quotedCommand("key", [archive], "--rotate")} shuts them out of what comes later.`,
  MORE_TO_RESTORE: "--attributes restores that too.",
  NOT_CONFIRMED: "If that is meant, run it once with --yes.",
  NEEDS_KEY: "Give --password-file or --identity-file, or set ZV_PASSWORD.",
  NOT_ENCRYPTED: ({ archive }) =>
    `To make an encrypted copy, which can take its place: ${commandLine("copy", [archive, nameBeside(archive, "encrypted")], "--encrypt")}`,
  NOT_TOLD_TO_ENCRYPT: "--encrypt encrypts it.",
  NEWER_UNDONE: (notice) => `${restore(notice)} brings it back.`,
  NOT_MEANT_AS_ARCHIVE: ({ value }) =>
    value === undefined
      ? "The new archive's name comes first."
      : `The archive's name comes first, as in: zv add archive.zip *${value && shellWord(`${value}`)}`,
  OLD_CODE_PAGE: ({ value }) => `If they are garbled, import it with --encoding ${value}.`,
  OLDER_IMPORTED: (notice) => `${restore(notice)} makes that one the latest again.`,
  OPEN_DATABASE: ({ path }) => `To make one: sqlite3 ${shellWord(path)} ".backup copy.db"`,
  OTHER_HAS_MORE: "A merge brings that in.",
  OUTPUT_EXISTS: "Choose another name, or replace it with --force.",
  REF_IN_NAME: ({ value }) => `It is given as --at ${value}.`,
  REPAIRABLE: ({ archive }) => `${repairCommand(archive)} saves what it can to a new archive.`,
  SECOND_TREE: ({ archive, names, path }) =>
    `To go on with the first: ${commandLine("add", [archive, ...names], "-C", path)}`,
  SHADOWED: '"--rule first" reads that.',
  SHADOWED_KEPT: '"--rule first" reads the hidden one, and a vacuum with "--rule last" discards it.',
  STORE_UNSAFE: "If only one ever writes at a time, give --sole-writer.",
  TAG_EXISTS: "Move it with --force.",
  TOP_DIFFERS: ({ value }) => `--strip-components ${value} removes it.`,
  TOPS_DIFFER: ({ value }) => `--strip-components ${value} removes it. ${PARTS}`,
  WORTH_PACKING: ({ archive }) =>
    `To pack now, and from now on whenever it pays: ${commandLine("pack", [archive], "--when", "auto")}`,
};

/** For the reasons why a file was skipped, which are no sentences. */
const CLAUSES: Partial<Record<NoticeCode, string>> = {
  IN_THE_WAY: "; --force overwrites it",
  NEEDS_PASSWORD: ": give --password-file, or set ZV_PASSWORD",
};

export function withAdvice(notice: Notice): string {
  const advice = SENTENCES[notice.code];
  const sentence = typeof advice === "function" ? advice(notice as Required<Notice>) : advice;
  return sentence ? `${notice.message} ${sentence}` : notice.message + (CLAUSES[notice.code] ?? "");
}
