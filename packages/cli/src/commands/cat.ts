import { InvalidArgumentError } from "commander";
import type { Archive, ReadOptions, ViewOptions } from "zipver";
import type { CommandSpec, Session } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import * as options from "../options.js";
import { statsOf } from "../output/streams.js";

/** As in HTTP, a range without a first byte is that many bytes from the end. */
type Range = [first: number | undefined, last: number | undefined];

function range(text: string): Range {
  const [first, last] = (/^(\d{0,15})-(\d{0,15})$/.exec(text) ?? [])
    .slice(1)
    .map((end) => (end ? Number(end) : undefined));
  if (first === undefined ? last : first <= (last ?? first)) return [first, last];
  throw new InvalidArgumentError("It must be the first and the last byte, as in 0-99, or one of 100- and -20.");
}

export const cat: CommandSpec<ViewOptions & { bytes?: Range }> = {
  usage: "cat <archive> <path>",
  summary: "print one file",
  noJson: true,
  options: [
    options.at,
    options.rule,
    options.option("--bytes <first-last>", "only these bytes, counted from 0: 0-99, 100- or -20", range),
  ],
  examples: [
    ["zv cat notes.zip notes/plan.md --at 3", "as it was in revision 3"],
    ["zv cat https://example.org/data.zip 2026/may.csv", "fetch just this file"],
    ["zv cat data.zip big.csv --bytes 0-999", "its first 1,000 bytes"],
  ],
  async run(session, [path], { at, rule, bytes }) {
    const { terminal } = session;
    const archive = await session.open();
    // Whatever reads a pipe may be drawing on the same terminal.
    const onProgress = statsOf(1)?.isFile() ? session.job.onProgress : undefined;
    const name = /[*?[{\\]/.test(path) ? await onlyMatch(session, archive, path, { at, rule }) : path;
    const part = bytes && (await placeRange(archive, name, { at, rule }, bytes));
    for await (const chunk of await archive.readStream(name, { at, rule, onProgress, ...part }))
      await terminal.write(chunk);
    return EXIT.done;
  },
};

async function placeRange(
  archive: Archive,
  name: string,
  view: ViewOptions,
  [first, last]: Range,
): Promise<ReadOptions> {
  if (first === undefined) return { last };
  (await archive.readStream(name, view)).destroy(); // Fails unless it is a file.
  const [{ size }] = await archive.list({ paths: [name], ...view });
  if (first > 0 && first >= size) throw new Error(`"${name}" has ${size} bytes, so there is no byte ${first}.`);
  return { start: first, end: last };
}

async function onlyMatch(session: Session, archive: Archive, glob: string, view: ViewOptions): Promise<string> {
  const files = [...(await archive.list({ paths: [glob], ...view }))].filter(({ kind }) => kind !== "directory");
  if (files.length > 1) {
    const listing = session.suggest("ls", [glob], ...(view.at === undefined ? [] : ["--at", String(view.at)]));
    throw usageError(`"${glob}" matches ${files.length} files, and cat prints one. To list them: ${listing}`);
  }
  return files.at(0)?.name ?? glob;
}
