/** A comparison as lines for a terminal, in a form that `patch` passes over. */

import { columnName, placeIn, sheetName } from "../document.js";
import type { ColumnChange, Comparison, LineChange, RowChange, Section } from "./comparison.js";

const SHOWN_VALUES = 12;

export function* reportOf({ sections, unshown, unread, more }: Comparison): Generator<string> {
  for (const section of sections) {
    const heading = headingOf(section);
    if (heading) yield `@@ ${oneLine(heading)} @@`;
    yield* section.lines ? linesOf(section.name, section.lines) : cellsOf(section);
  }
  if (more) yield "# there are more changes than can be shown";
  if (unshown.length > 0) yield `# also changed, and not shown: ${oneLine(unshown.join(", "))}`;
  for (const reason of unread) yield `# not compared in full: ${oneLine(reason)}`;
}

function headingOf({ name, change, was, moved, lines }: Section): string | undefined {
  const label = (each: string): string => (lines ? each : `sheet ${sheetName(each)}`);
  if (name === "") return undefined;
  if (change !== "modified") return `${label(name)} ${change}`;
  if (was === undefined) return moved && `${label(name)} moved`;
  return `${label(was)} ${lines ? "moved" : "renamed"} to ${lines ? name : sheetName(name)}`;
}

function* linesOf(name: string, lines: LineChange[]): Generator<string> {
  let [last, lastPlace]: [LineChange | undefined, string] = [undefined, ""];
  for (const line of lines) {
    const { change, was, number, text, where } = line;
    const place = placeIn(name, where);
    const goesOn =
      last &&
      was === last.was + Number(last.change === "removed") &&
      number === last.number + Number(last.change === "added");
    if (!goesOn || place !== lastPlace) yield `@@ ${oneLine(place) || `paragraph ${number}`} @@`;
    [last, lastPlace] = [line, place];
    yield `${change === "added" ? "+" : "-"}${text}`.replace(/^(?:-(?=-- )|\+(?=\+\+ ))/, "$&\\");
  }
}

function* cellsOf({ name, columns = [], rows = [] }: Section): Generator<string> {
  const sheet = name && `${oneLine(sheetName(name))}!`;
  for (const column of columns) if (column.values ?? column.moved) yield `${sheet}column ${columnOf(column)}`;
  for (const row of rows) {
    if (!row.old) yield `${sheet}row ${row.number ?? row.was} ${row.change}${valuesOf(row, columns)}`;
    for (const [place, old] of Object.entries(row.old ?? {})) {
      const [{ number, title }, now] = [columns[Number(place)], row.cells[Number(place)]];
      const label = title && title !== now ? ` (${oneLine(title)})` : "";
      yield `${sheet}${columnName((number as number) - 1)}${row.number}${label}: ${shown(old)} → ${shown(now)}`;
    }
  }
}

function columnOf({ was, number, title, filled = 0, values = [] }: ColumnChange): string {
  const [from, to] = [was, number].map((each) => each && columnName(each - 1));
  if (from && to) return `${from}${title ? ` (${oneLine(title)})` : ""} moved to ${to}`;
  const first = values.slice(0, SHOWN_VALUES).map(([, text]) => oneLine(text));
  const more = filled > first.length ? `, and ${filled - first.length} more` : "";
  return `${to ? `${to} added` : `${from} removed`}${filled > 0 ? `: ${first.join(" | ")}${more}` : ""}`;
}

function valuesOf({ change, cells }: RowChange, columns: ColumnChange[]): string {
  const own = cells.filter((_, place) => columns[place][change === "added" ? "number" : "was"] !== null);
  while (own.at(-1) === "") own.pop();
  return own.length > 0 ? `: ${own.map(oneLine).join(" | ")}` : "";
}

/** Spaces at the ends would not be seen. */
function shown(text: string): string {
  return text === "" ? "(empty)" : text.trim() === text ? oneLine(text) : `"${oneLine(text)}"`;
}

function oneLine(text: string): string {
  return text.replace(/[\n\r\0]/g, (each) => JSON.stringify(each).slice(1, -1));
}
