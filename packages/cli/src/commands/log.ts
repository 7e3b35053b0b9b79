import type { LoggedChange, Revision } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import { size, tally, time } from "../output/format.js";
import { table } from "../output/table.js";

export const log: CommandSpec<object> = {
  usage: "log <archive> [path]",
  summary: "show the revisions, or the history of a path",
  examples: [
    ["zv log notes.zip", "every revision, newest first"],
    ["zv log notes.zip notes/plan.md", "each version of one file, with its size and fate"],
  ],
  async run(session, [path]) {
    const revisions = await (await session.open()).log(path);
    const rows = (): string[][] =>
      revisions.flatMap((revision) => (path === undefined ? [revisionRow(revision)] : changeRows(revision, path)));
    await session.terminal.result(revisions, () => table(rows(), path === undefined ? "lllll" : "lllrlllll"));
    return EXIT.done;
  },
};

function labels({ tags, partial }: Revision): string {
  const all = [...tags, ...(partial ? ["only some files"] : [])];
  return all.length > 0 ? `(${all.join(", ")})` : "";
}

function revisionRow(revision: Revision): string[] {
  return [
    `r${revision.revision}`,
    time(revision.time),
    tally({ ...revision.counts }),
    labels(revision),
    revision.message,
  ];
}

function changeRows(revision: Revision, path: string): string[][] {
  return (revision.changes ?? []).map((change, index) => [
    `r${revision.revision}`,
    time(revision.time),
    change.change,
    change.size === null ? "" : size(change.size),
    change.size === null ? "" : change.state === "live" ? "live" : `since ${change.state}`,
    change.name === path ? "" : change.name,
    provenance(change),
    ...(index === 0 ? [labels(revision), revision.message] : []),
  ]);
}

function provenance({ producer, from = [] }: LoggedChange): string {
  return producer ? `by ${producer}${from.length > 0 ? ` from ${from.join(", ")}` : ""}` : "";
}
