import type { LoggedChange, Revision } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { size, tally, time } from "../output/format.js";
import { statLines, warnOfUnread } from "../output/stat.js";
import { table } from "../output/table.js";

export const log: CommandSpec<{ follow?: boolean; stat?: boolean; maxCount?: number }> = {
  usage: "log <archive> [path]",
  summary: "show the revisions, or the history of a path",
  options: [
    options.option("--follow", "go on with a file's history across renames"),
    options.option("--stat", "show the files that each revision changed, and count the lines"),
    options.option("-n, --max-count <count>", "only this many of the newest", options.wholeNumber(0)),
    options.alwaysSo("--oneline"),
  ],
  examples: [
    ["zv log notes.zip", "every revision, newest first"],
    ["zv log notes.zip notes/plan.md", "each version of one file, with its size and fate"],
    ["zv log notes.zip --stat -n 3", "what the last three revisions changed"],
  ],
  async run(session, [path], { follow, stat, maxCount: limit }) {
    const revisions = await (await session.open()).log(path, { follow, stat, limit, ...session.job }).catch((error) => {
      if (error.code === "NAME_NOT_FOUND" && /^-\d+$/.test(path))
        error.message += ` For a count, give -n ${path.slice(1)}.`;
      throw error;
    });
    warnOfUnread(
      session.terminal,
      revisions.flatMap((revision) => revision.stat ?? []),
    );
    await session.terminal.result(revisions, function* () {
      if (path !== undefined && !stat)
        return yield* table(
          revisions.flatMap((revision) => changeRows(revision, path)),
          "lllrlllll",
        );
      for (const [index, line] of [...table(revisions.map(revisionRow), "lllll")].entries()) {
        yield line;
        for (const file of statLines(revisions[index].stat ?? [])) yield `    ${file}`;
      }
    });
    return EXIT.done;
  },
};

function labels({ tags, partial }: Revision): string {
  const all = [...tags, ...(partial ? ["only some files"] : [])];
  return all.length > 0 ? `(${all.join(", ")})` : "";
}

function said({ author, message }: Revision): string {
  return author ? `[${author}] ${message}`.trimEnd() : message;
}

function revisionRow(revision: Revision): string[] {
  const [{ added, modified, removed }, renamed] = [revision.counts, revision.renamed?.length ?? 0];
  return [
    `r${revision.revision}`,
    time(revision.time),
    tally({ added: added - renamed, modified, removed: removed - renamed, renamed }),
    labels(revision),
    said(revision),
  ];
}

function changeRows(revision: Revision, path: string): string[][] {
  const sources = new Set(revision.changes?.map(({ renamedFrom }) => renamedFrom));
  const changes = (revision.changes ?? []).filter(({ name, renamedTo }) => !(renamedTo && sources.has(name)));
  return changes.map((change, index) => [
    `r${revision.revision}`,
    time(revision.time),
    (change.renamedFrom ?? change.renamedTo) ? "renamed" : change.change,
    change.size === null ? "" : size(change.size),
    change.size === null ? "" : change.state === "live" ? "live" : `since ${change.state}`,
    nameOf(change, path),
    provenance(change),
    ...(index === 0 ? [labels(revision), said(revision)] : []),
  ]);
}

function nameOf({ name, renamedFrom = name, renamedTo = name }: LoggedChange, path: string): string {
  if (renamedFrom !== renamedTo) return `${renamedFrom} -> ${renamedTo}`;
  return name === path ? "" : name;
}

function provenance({ producer, from = [] }: LoggedChange): string {
  return producer ? `by ${producer}${from.length > 0 ? ` from ${from.join(", ")}` : ""}` : "";
}
