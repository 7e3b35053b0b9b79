import type { FileDiff } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count, visible } from "../output/format.js";
import { table } from "../output/table.js";
import type { Terminal } from "../output/terminal.js";

type Row = Omit<FileDiff, "patch"> & { patch?: string };

export const diff: CommandSpec<{ from?: string; to?: string; stat?: boolean; exitCode?: boolean }> = {
  usage: "diff <archive> [path...]",
  summary: "show what changed between two revisions",
  details: "The output is a unified diff, which patch -p1 applies.",
  options: [
    options.option("--from <ref>", "the older revision (default: the one before --to)"),
    options.option("--to <ref>", "the newer revision (default: latest)"),
    options.option("--stat", "only count the changed lines"),
    options.option("--exit-code", "exit with 1 if there are differences"),
  ],
  examples: [
    ["zv diff notes.zip", "what the last revision changed"],
    ["zv diff data.zip --from 1.0.0 --to 1.1.0 --stat", "a summary between two tags"],
  ],
  async run(session, paths, { from, to, stat, exitCode }) {
    const { terminal } = session;
    const rows: Row[] = [];
    const collecting = stat || terminal.json;
    for await (const { patch, ...row } of (await session.open()).diff({ from, to, paths })) {
      rows.push(terminal.json && !stat ? { ...row, patch: patch.toString() } : row);
      if (!collecting) await terminal.write(terminal.interactive ? painted(terminal, patch) : patch);
    }
    if (collecting) await terminal.result(rows, () => statLines(rows));
    return exitCode && rows.length > 0 ? EXIT.different : EXIT.done;
  },
};

function painted(terminal: Terminal, patch: Buffer): string {
  let inHeader = true;
  return patch.toString().replace(/[^\n]+/g, (raw) => {
    const line = raw.replace(/\r$/, "").split("\t").map(visible).join("\t");
    inHeader = raw.startsWith("diff ") || (inHeader && !raw.startsWith("@@"));
    const colour = inHeader ? "bold" : ({ "+": "green", "-": "red", "@": "cyan" } as const)[raw[0]];
    return colour ? terminal.paint(colour, line) : line;
  });
}

function* statLines(rows: Row[]): Generator<string> {
  if (rows.length === 0) return;
  const counted = ({ kind, binary, insertions, deletions }: Row): string[] =>
    kind === "directory" || binary ? ["", ""] : [`+${insertions}`, `-${deletions}`];
  yield* table(
    rows.map((row) => [row.change, ...counted(row), row.name, row.binary ? "(binary)" : ""]),
    "lrrll",
  );
  const total = (key: "insertions" | "deletions"): number => rows.reduce((sum, row) => sum + row[key], 0);
  const files = rows.filter(({ kind }) => kind !== "directory").length;
  yield `${count(files, "file")} changed, ${count(total("insertions"), "insertion")}, ${count(total("deletions"), "deletion")}.`;
}
