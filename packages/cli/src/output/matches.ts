/** Printing what a search has found. */

import type { Match } from "zipver";
import { visible } from "./format.js";
import { runsOf } from "./runs.js";
import type { Terminal } from "./terminal.js";

export async function* matchLines(
  terminal: Terminal,
  matches: AsyncIterable<Match>,
  { all, namesOnly }: { all?: boolean; namesOnly?: boolean },
): AsyncGenerator<string> {
  const show = ({ name, line, where, text, binary }: Match): string => {
    const file = terminal.paint("cyan", visible(name));
    if (namesOnly) return file;
    return binary
      ? `${file}: the binary file matches`
      : `${file}:${where ? visible(where) : line}:${text.split("\t").map(visible).join("\t")}`;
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
  for await (const run of runsOf(namesOnly ? withoutText(matches) : matches)) yield showRun(run);
}

async function* withoutText(matches: AsyncIterable<Match>): AsyncGenerator<Match> {
  for await (const match of matches) yield { ...match, text: "" };
}
