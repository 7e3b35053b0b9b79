import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Archive, type FileStat, ZvError } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { Misses } from "../output/changes.js";
import { visible } from "../output/format.js";
import { statLines, warnOfUnread } from "../output/stat.js";
import type { Terminal } from "../output/terminal.js";

interface Flags {
  from?: string;
  to?: string;
  disk?: boolean;
  directory?: string;
  exclude?: string[];
  cells?: boolean;
  stat?: boolean;
  exitCode?: boolean;
}

export const diff: CommandSpec<Flags> = {
  usage: "diff <archive> [path...]",
  summary: "show what changed between two revisions, or on disk",
  details:
    "The output is a unified diff, which patch -p1 applies. Documents, slides and PDFs show their changed text, spreadsheets their cells, and zips their members.",
  options: [
    options.option("--from <ref>", "the older revision (default: the one before --to)"),
    options.option("--to <ref>", "the newer revision (default: latest)"),
    options.option("--disk", "compare the files on disk with the latest revision, or --from").conflicts("to"),
    options.directory,
    options.exclude,
    options.option("--cells", "compare CSV and TSV files by their cells"),
    options.option("--stat", "only count the changed lines"),
    options.option("--exit-code", "exit with 1 if there are differences"),
  ],
  examples: [
    ["zv diff notes.zip", "what the last revision changed"],
    ["zv diff notes.zip --disk", "what has changed since the last save"],
    ["zv diff notes.zip 1 3 notes/plan.md", "one file, from revision 1 to 3"],
    ["zv diff data.zip --from 1.0.0 --to 1.1.0 --stat", "a summary between two tags"],
  ],
  async run(session, args, flags) {
    const { terminal } = session;
    const { disk, directory: cwd, exclude, stat, exitCode } = flags;
    if (!disk && (cwd ?? exclude) !== undefined) throw usageError("-C and --exclude go with --disk.");
    const archive = await session.open();
    const misses = new Misses(terminal);
    const sides = { ...(await withLeadingRefs(archive, args, flags)), disk, cwd, exclude };
    const rows: (FileStat & { patch?: string })[] = [];
    const collecting = stat || terminal.json;
    for await (const { patch, ...row } of archive.diff({
      ...sides,
      cells: flags.cells,
      renames: !terminal.json,
      utf8: !stat && (terminal.json || terminal.interactive),
      onSkipped: misses.onSkipped,
    })) {
      rows.push(terminal.json && !stat ? { ...row, patch: patch.toString() } : row);
      // patch passes over a comment that stands before a header.
      if (!collecting) await terminal.lines(row.attributes?.map((each) => visible(`# ${row.name}: ${each}`)) ?? []);
      if (!collecting) await terminal.write(terminal.interactive ? painted(terminal, patch) : patch);
    }
    warnOfUnread(terminal, rows);
    if (collecting) await terminal.result(rows, () => statLines(rows));
    return exitCode && rows.length > 0 ? EXIT.different : (misses.exitCode ?? EXIT.done);
  },
};

/** As in git, revisions may come before the paths: `1 2`, or `1..2`. What is or was a path stays one. */
async function withLeadingRefs(
  archive: Archive,
  args: string[],
  { from, to, disk, directory = "." }: Flags,
): Promise<{ from?: string; to?: string; paths: string[] }> {
  const works = (attempt: Promise<unknown>, ...harmless: string[]): Promise<boolean> =>
    attempt.then(
      () => true,
      (error: unknown) => {
        if (error instanceof ZvError && harmless.includes(error.code)) return false;
        throw error;
      },
    );
  const isPath = async (path: string): Promise<boolean> =>
    (disk && existsSync(join(directory, path))) || works(archive.list({ paths: [path], all: true }), "NAME_NOT_FOUND");
  const isRef = async (ref: string): Promise<boolean> =>
    /^(r?\d+|(HEAD|latest)[~^\d]*)$/.test(ref) ||
    (!/[*/]/.test(ref) && works(archive.resolve(ref), "REF_NOT_FOUND", "INVALID_ARGUMENT"));
  const [refs, paths]: string[][] = [[], [...args]];
  while ((from ?? to) === undefined && refs.length < (disk ? 1 : 2) && paths.length > 0 && !(await isPath(paths[0]))) {
    const ends = refs.length === 0 && !disk ? paths[0].split(/(?<=.)\.\.(?=.)/, 2) : [paths[0]];
    if ((await Promise.all(ends.map(isRef))).includes(false)) break;
    refs.push(...ends);
    paths.shift();
  }
  return { from: from ?? refs.at(0), to: to ?? refs.at(1), paths };
}

function painted(terminal: Terminal, patch: Buffer): string {
  let inHeader = true;
  return patch.toString().replace(/[^\n]+/g, (raw) => {
    const line = raw.replace(/\r$/, "").split("\t").map(visible).join("\t");
    inHeader = raw.startsWith("diff ") || (inHeader && !/^(@@|# )/.test(raw));
    const colour = inHeader ? "bold" : ({ "+": "green", "-": "red", "@": "cyan" } as const)[raw[0]];
    return colour ? terminal.paint(colour, line) : line;
  });
}
