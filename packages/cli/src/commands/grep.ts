import { existsSync } from "node:fs";
import type { Match } from "zipver";
import type { CommandSpec } from "../command.js";
import { commandLine } from "../command-line.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { Misses } from "../output/changes.js";
import { matchLines } from "../output/matches.js";

interface Flags {
  at?: string;
  all?: boolean;
  ignoreCase?: boolean;
  fixedStrings?: boolean;
  wordRegexp?: boolean;
  filesWithMatches?: boolean;
}

export const grep: CommandSpec<Flags> = {
  usage: "grep <archive> <pattern> [path...]",
  summary: "search the files of a revision, or of all",
  details:
    "The pattern is a regular expression, as for grep -E. Documents, spreadsheets, slides and PDFs are searched by their text. It exits with 1 if nothing matches.",
  options: [
    options.at,
    options.option("--all", "search every version, and say when each line went").conflicts("at"),
    options.option("-i, --ignore-case", "take small and capital letters alike"),
    options.option("-F, --fixed-strings", "take the pattern as plain text"),
    options.option("-w, --word-regexp", "match only whole words"),
    options.option("-l, --files-with-matches", "print only the names"),
    ...["-n", "-E", "-r"].map(options.alwaysSo),
  ],
  examples: [
    ["zv grep notes.zip -i budget", "in the latest files"],
    ["zv grep notes.zip --all 'the lost sentence'", "when did this line vanish?"],
  ],
  async run(session, [pattern, ...paths], flags) {
    const { at, all, ignoreCase, fixedStrings: fixed, wordRegexp: word, filesWithMatches: first } = flags;
    if (/\.zip$/i.test(pattern) && !/[/.]/.test(session.location) && !existsSync(session.location))
      throw usageError(`the archive comes first: ${commandLine("grep", [pattern, session.location, ...paths])}`);
    const { terminal } = session;
    const archive = await session.open();
    const misses = new Misses(terminal);
    const { onSkipped } = misses;
    let found = 0;
    async function* matches(): AsyncGenerator<Match> {
      for await (const match of archive.grep(pattern, { paths, at, all, ignoreCase, fixed, word, first, onSkipped })) {
        found++;
        yield match;
      }
    }
    await terminal.stream(matches(), (each) => matchLines(terminal, each, { all, namesOnly: first }));
    if (found === 0 && !fixed && /\\[|(+?]/.test(pattern))
      terminal.notice("a backslash makes a character plain, as for grep -E. Write a|b for either of two.");
    return misses.exitCode ?? (found > 0 ? EXIT.done : EXIT.noMatch);
  },
};
