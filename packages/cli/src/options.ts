/** The options that several commands share. */

import { InvalidArgumentError, Option } from "commander";

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function seconds(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a number of seconds.");
}

export function option(flags: string, description: string, parse?: (text: string) => unknown): Option {
  const made = new Option(flags, description);
  return parse ? made.argParser(parse) : made;
}

export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description} (repeatable)`).argParser((text, earlier: string[] = []) => [
    ...earlier,
    text,
  ]);
}

/** A flag that people type from habit, for what zv does anyway. */
export function alwaysSo(flags: string): Option {
  return new Option(flags).hideHelp();
}

export const at = option("--at <ref>", "a revision: 7, latest~2, a tag, ^1.2, 2026-03-01, or tuesday");
export const rule = option("--rule <rule>", "which version of each name to take").choices([
  "first",
  "last",
  "latest-mtime",
]);
export const message = option("-m, --message <text>", "what to say of this revision in the log");
export const author = option("--author <name>", "who makes this revision (or set ZV_AUTHOR)");
export const directory = option("-C, --directory <dir>", "take paths and names relative to this folder");
export const sync = option("--sync", "also record as deleted what is gone from the folders");
export const exclude = repeatable("--exclude <glob>", "leave out what matches");
/** What else decides which files a command takes from disk, and what of them. */
export const scanning: Option[] = [
  repeatable("--exclude-from <file>", "leave out what matches a glob in this file"),
  option("--exclude-caches", "leave out folders that have a CACHEDIR.TAG"),
  option("--one-file-system", "do not look into other mounted file systems"),
  option("--attributes", "also take owners, ACLs, extended attributes and hard links"),
];
export const level = option("--level <0-9>", "0 stores, 9 compresses hardest (default: 4)", wholeNumber(0, 9));
export const dryRun = option("--dry-run", "only say what would happen");
export const yes = option("-y, --yes", "go on without asking");
export const encrypt = option("--encrypt", "make a new archive encrypted, and refuse one that is not");
export const replace = option("--force", "replace the output if it exists");
export const stepsFile = option("-f, --file <steps.json>", "the steps file (default: zv.steps.json)");
export const DEFAULT_STEPS_FILE = "zv.steps.json";

export const json = option("--json", "print the result as JSON (not in cat or serve)");

export const forWriters: Option[] = [
  option("--wait <seconds>", "how long to wait for another writer (default: 30)", seconds),
  option("--sole-writer", "promise to be the only writer, on an S3 store that cannot keep two apart"),
];

export const everywhere: Option[] = [
  option("-q, --quiet", "print no progress, hints or summary, but still warn"),
  option("--strict", "answer questions with no, and exit with 3 after a warning (or set ZV_STRICT=1)"),
  option("--encoding <label>", "the code page of old names and text, such as cp850"),
  option("--password-file <file>", "the password of an encrypted archive or file (or set ZV_PASSWORD)"),
  option("--identity-file <file>", "open an encrypted archive with this key of age, or its recovery key"),
  option("--fingerprint <hex>", "refuse any archive but the encrypted one that has it"),
];
