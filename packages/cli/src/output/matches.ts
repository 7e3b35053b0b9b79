/** Printing what a search has found. */

import type { Match } from "zipver";
import { visible } from "./format.js";
import type { Terminal } from "./terminal.js";

export async function* matchLines(
  terminal: Terminal,
  matches: AsyncIterable<Match>,
  { all, namesOnly }: { all?: boolean; namesOnly?: boolean },
): AsyncGenerator<string> {
  const show = ({ name, line, text, binary }: Match): string => {
    const file = terminal.paint("cyan", visible(name));
    if (namesOnly) return file;
    return binary ? `${file}: the binary file matches` : `${file}:${line}:${text.split("\t").map(visible).join("\t")}`;
  };
  if (!all) {
    for await (const match of matches) yield show(match);
    return;
  }
  const showRun = (run: Match): string => {
    const fate =
      run.until === null ? terminal.paint("green", "still there") : terminal.paint("red", `gone in r${run.until}`);
    return `since r${run.revision}, ${fate}: ${show(run)}`;
  };
  let file: Match[] = [];
  for await (const match of matches) {
    if (match.name !== file.at(0)?.name) {
      yield* runsOf(file).map(showRun);
      file = [];
    }
    file.push(namesOnly ? { ...match, text: "" } : match);
  }
  yield* runsOf(file).map(showRun);
}

/** Joins the matches of one line in versions that follow each other. The line number is the last that it had. */
function runsOf(matches: Match[]): Match[] {
  const runs: Match[] = [];
  const open = new Map<string, Match[]>();
  for (const match of matches) {
    const earlier = open.get(`${match.revision} ${match.text}`)?.shift();
    const run = earlier ? Object.assign(earlier, { line: match.line, until: match.until }) : { ...match };
    if (!earlier) runs.push(run);
    const key = `${match.until} ${match.text}`;
    if (!open.get(key)?.push(run)) open.set(key, [run]);
  }
  return runs;
}
