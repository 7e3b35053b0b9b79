import type { FileStat } from "zipver";
import { count } from "./format.js";
import { table } from "./table.js";
import type { Terminal } from "./terminal.js";

function cells(row: FileStat): string[] {
  const { name, kind, change, binary, paragraphs, members, renamedFrom } = row;
  if (renamedFrom !== undefined) return ["renamed", "", "", `${renamedFrom} -> ${name}`];
  const { insertions, deletions } = paragraphs ?? row;
  const counts = kind === "directory" || (binary && !paragraphs) ? ["", ""] : [`+${insertions}`, `-${deletions}`];
  const remark = paragraphs ? "(paragraphs)" : members?.length ? `(${count(members.length, "member")})` : "(binary)";
  return [change, ...counts, name, row.unread ? "(not read)" : binary ? remark : ""];
}

export function warnOfUnread(terminal: Terminal, rows: FileStat[]): void {
  const warnings = rows.flatMap(({ name, unread }) =>
    unread ? `did not compare the lines of ${name}: ${unread}` : [],
  );
  for (const warning of new Set(warnings)) terminal.warn(warning);
}

export function* statLines(rows: FileStat[]): Generator<string> {
  if (rows.length === 0) return;
  yield* table(rows.map(cells), "lrrll");
  const total = (key: "insertions" | "deletions"): number =>
    rows.reduce((sum, row) => sum + (row.paragraphs ?? row)[key], 0);
  const files = rows.filter(({ kind }) => kind !== "directory").length;
  yield `${count(files, "file")} changed, ${count(total("insertions"), "insertion")}, ${count(total("deletions"), "deletion")}.`;
}
