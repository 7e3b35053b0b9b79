/** Searching the paragraphs and cells of a document. */

import {
  cellOf,
  columnName,
  type Document,
  isTable,
  placeIn,
  sheetName,
  type Table,
  type Text,
} from "../documents/document.js";
import { ZvError } from "../support/errors.js";
import type { Hit, LineSearch } from "./line-search.js";

export { openDocument } from "../documents/open.js";

/** What could not be read is an error, after the hits in the rest. */
export async function* hitsIn({ parts, unread }: Document, search: LineSearch): AsyncGenerator<Hit[]> {
  for (const part of parts)
    for await (const hits of isTable(part) ? inTable(part, search) : inText(part, search))
      if (hits.length > 0) yield hits;
  const rest = parts.length > 0 ? ". The rest of it was searched" : "";
  if (unread.length > 0) throw new ZvError("UNSUPPORTED", unread.slice(0, 5).join("; ") + rest);
}

async function* inText({ name, lines, wraps }: Text, search: LineSearch): AsyncGenerator<Hit[]> {
  const found = await search.seen.inDocument(
    lines.map(({ text }) => text),
    wraps === true,
  );
  yield found.map(({ line: index, text }) => {
    const where = placeIn(name, lines[index].where);
    return { line: index + 1, text, ...(where && { where }), ...(name && { part: name }) };
  });
}

/** A cell's value gives one hit, whether it matches as it is shown or as it is kept. Its formula and comment give their own. */
async function* inTable(table: Table, search: LineSearch): AsyncGenerator<Hit[]> {
  let line = 0;
  for await (const rows of table.rows()) {
    const texts: string[] = [];
    const places: { line: number; column: number; shown?: string; of?: string }[] = [];
    for (const row of rows) {
      line++;
      for (const [column, value] of row.entries()) {
        const { text, exact, formula, comment } = cellOf(table, value);
        const add = (words: string | undefined, more?: { shown?: string; of?: string }): void => {
          if (!words) return;
          texts.push(words.replace(/\r\n?|\n/g, " "));
          places.push({ line, column, ...more });
        };
        add(text);
        add(exact, { shown: text && `${text} (${exact})` });
        add(formula, { of: "formula" });
        add(comment, { of: "comment" });
      }
    }
    const hits: Hit[] = [];
    for (const { line: index, text } of await search.seen.inDocument(texts, false)) {
      const { line: row, column, shown, of } = places[index];
      const where = placeIn(`${sheetName(table.name)}!${columnName(column)}${row}`, of);
      if (hits.at(-1)?.where !== where) hits.push({ line: row, text: shown || text, where, part: table.name });
    }
    yield hits;
  }
}
