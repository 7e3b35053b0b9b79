/** The rows of an OpenDocument spreadsheet (ODF 1.3, chapter 9), which keeps each value beside the text that shows it. */

import { packed } from "../document.js";
import { fromOpenFormula } from "../formulas.js";
import { Look } from "../look.js";
import { checkedColumn, exactNumber, type Sheet } from "../sheet.js";
import { attribute, type Element, elementsIn } from "../xml.js";
import type { Found, Paragraphs } from "./paragraphs.js";

const timesOf = (element: Element, what: string): number =>
  Math.max(1, Math.floor(Number(attribute(element, `number-${what}-repeated`))) || 1);

/** It takes each row of the sheet in turn. `drawn` gets the text of the shapes that hang on its cells. */
export function rowReader(sheet: Sheet, paragraphs: Paragraphs, drawn: Found): (row: Element) => void {
  let row = 0;
  return (element) => {
    const [cells, look] = [[] as string[], new Look()];
    let column = 0;
    for (const cell of elementsIn(element)) {
      const [value, times] = [
        packedCell(cell, paragraphs, drawn, (trait) => look.add(`${column} ${trait}`)),
        timesOf(cell, "columns"),
      ];
      for (let nth = 0; value !== "" && nth < times; nth++) cells[checkedColumn(column + nth)] = value;
      if (value !== "" && attribute(cell, "style-name"))
        look.add(`${column} ${paragraphs.resolve("style-name", attribute(cell, "style-name") ?? "")}`);
      column += times;
    }
    look.add(attribute(element, "visibility") ?? "");
    const times = timesOf(element, "rows");
    for (let nth = 0; cells.length > 0 && nth < times; nth++) sheet.put(row + nth, cells, look.value);
    row += times;
  };
}

function packedCell(cell: Element, paragraphs: Paragraphs, drawn: Found, see: (look: number) => void): string {
  const [lines, notes]: string[][] = [[], []];
  for (const each of elementsIn(cell)) {
    const into = each.name === "annotation" ? notes : /^(p|h|list|table)$/.test(each.name) ? lines : undefined;
    const keep: Found = (text, look) => {
      into?.push(text);
      if (look?.value) see(look.value + look.placed);
    };
    paragraphs.read(each, into ? keep : drawn);
  }
  const [exact, formula] = [exactOf(cell), attribute(cell, "formula")];
  return packed({
    text: lines.length > 0 ? lines.join("\n") : (exact ?? ""),
    exact,
    formula: formula && fromOpenFormula(formula),
    comment: notes.join("\n").trim(),
  });
}

function exactOf(cell: Element): string | undefined {
  const value = attribute(cell, "value");
  if (value) return exactNumber(value);
  const time = /^PT(\d+)H(\d+)M([\d.]+)S$/.exec(attribute(cell, "time-value") ?? "");
  if (time) return time.slice(1).join(":");
  const date = attribute(cell, "date-value")?.replace("T00:00:00", "").replace("T", " ");
  return (
    date ??
    attribute(cell, "boolean-value")?.toUpperCase() ??
    attribute(cell, "time-value") ??
    attribute(cell, "string-value")
  );
}
