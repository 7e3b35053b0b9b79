import type { FileStat } from "zipver";
import { count } from "./format.js";
import { table } from "./table.js";
import type { Terminal } from "./terminal.js";

function cells(row: FileStat): string[] {
  const { name, kind, change, binary, paragraphs, members, renamedFrom, unread, unshown } = row;
  if (renamedFrom !== undefined) return ["renamed", "", "", `${renamedFrom} -> ${name}`];
  const { insertions, deletions } = countsOf(row);
  const units = [row.cells && "cells", paragraphs && (/\.pdf$/i.test(name) ? "lines of text" : "paragraphs")].filter(
    Boolean,
  );
  const counts =
    kind === "directory" || (binary && units.length === 0) ? ["", ""] : [`+${insertions}`, `-${deletions}`];
  const shown = `(${units.join(" and ")}${unread ? ", not all read" : unshown ? ", and more" : ""})`;
  const other = unread
    ? "(not read)"
    : members?.length
      ? `(${count(members.length, "member")})`
      : binary
        ? "(binary)"
        : "";
  return [change, ...counts, name, units.length > 0 ? shown : other];
}

function countsOf(row: FileStat): { insertions: number; deletions: number } {
  const { paragraphs: a, cells: b } = row;
  return a && b ? { insertions: a.insertions + b.insertions, deletions: a.deletions + b.deletions } : (a ?? b ?? row);
}

export function warnOfUnread(terminal: Terminal, rows: FileStat[]): void {
  const warnings = rows.flatMap(({ name, unread, paragraphs, cells: counted }) =>
    unread ? `did not compare ${(paragraphs ?? counted) ? "all" : "the lines"} of ${name}: ${unread}` : [],
  );
  for (const warning of new Set(warnings)) terminal.warn(warning);
}

export function* statLines(rows: FileStat[]): Generator<string> {
  if (rows.length === 0) return;
  yield* table(rows.map(cells), "lrrll");
  const total = (key: "insertions" | "deletions"): number => rows.reduce((sum, row) => sum + countsOf(row)[key], 0);
  const files = rows.filter(({ kind }) => kind !== "directory").length;
  yield `${count(files, "file")} changed, ${count(total("insertions"), "insertion")}, ${count(total("deletions"), "deletion")}.`;
}
