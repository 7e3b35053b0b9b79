import { sep } from "node:path";
import { type CommitResult, outputOf } from "zipver";
import type { CommandSpec, Session } from "../command.js";
import { usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { reportCommit } from "../output/changes.js";
import { StandardInput } from "../output/streams.js";

interface Flags {
  message?: string;
  directory?: string;
  sync?: boolean;
  exclude?: string[];
  level?: number;
  rehash?: boolean;
  dryRun?: boolean;
  date?: string;
  name?: string;
  run?: boolean;
  from?: string[];
  producer?: string;
}

export const add: CommandSpec<Flags> = {
  usage: "add <archive> <path...>",
  summary: "save files and folders as a new revision",
  details:
    "The archive is created if need be. Only what changed is stored, and what a .zvignore names is left out. A file that cannot be read is named, and the exit code is 3.",
  writes: "archive",
  commits: true,
  options: [
    options.message,
    options.directory,
    options.sync,
    options.exclude,
    ...options.scanning,
    options.level,
    options.option("--rehash", "read every file and its stored copy, even if it looks unchanged"),
    options.option("--date <time>", "the revision's time, such as 2024-03-01T14:00 (default: now)"),
    options.alwaysSo("-r, --recursive"),
    options.dryRun,
    options.encrypt,
    options.yes,
    options.option("--name <name>", "the name for standard input, given as the path -, or for a program's output"),
    options.option("--run", "run the program after --, and save its output if it succeeds"),
    options.option("--from <name...>", "the files in the archive that these were made from; put it after the paths"),
    options.option("--producer <name@version>", "what made these files"),
  ],
  examples: [
    ['zv add notes.zip notes -m "First draft"', "save a folder"],
    ["zv add site.zip -C public . --sync --exclude '*.log'", "save what a folder holds, deletions too"],
    ["zv add db.zip --name shop.sql --run -- pg_dump shop", "save a dump, unless it fails"],
    ["zv add lab.zip clean.csv --from raw.csv --producer clean@1.2.0", "record where a result came from"],
  ],
  async run(session, paths, flags) {
    if (flags.run || paths.includes("-") || flags.name !== undefined)
      return reportCommit(session.terminal, await addStream(session, paths, flags));
    const archive = await session.open({ create: true });
    const result = await archive.add(paths, {
      ...flags,
      cwd: flags.directory,
      confirm: session.confirm,
      ...session.job,
    });
    return reportCommit(session.terminal, result, flags.dryRun);
  },
};

/** Saves standard input, or with `--run` the output of the program that `words` give. */
async function addStream(session: Session, words: string[], flags: Flags): Promise<CommitResult> {
  const { name, run, from, producer, message, level, date } = flags;
  if (run && name === undefined)
    throw usageError("a program's output needs a name, as in: zv add a.zip --name shop.sql --run -- pg_dump shop");
  if (name === undefined || (!run && (words.length > 1 || words[0] !== "-")))
    throw usageError("standard input is added by itself and with a name, as in: zv add a.zip - --name data.csv");
  const source = run ? "the program's output" : "standard input";
  if (flags.dryRun || flags.sync) throw usageError(`--dry-run and --sync do not apply to ${source}.`);
  const archive = await session.open({ create: true });
  const input = run ? undefined : new StandardInput();
  let bytes = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of input ?? outputOf(words, { cwd: flags.directory, signal: session.job.signal })) {
      bytes += chunk.length;
      yield chunk;
    }
  }
  try {
    const result = await archive.commit(
      (change) => change.put(name.replaceAll(sep, "/").replace(/^(\.\/)+/, ""), counted(), { from, producer }),
      { message, level, date, confirm: session.confirm, ...session.job },
    );
    if (bytes === 0) session.terminal.warn(`${source} was empty, so "${name}" has no contents.`);
    return result;
  } finally {
    input?.close();
  }
}
