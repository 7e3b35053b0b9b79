/** Tables in text files, as spreadsheets save them and people type them. */

import type { Job } from "../operation/job.js";
import { ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { textsIn } from "../text/encodings.js";
import type { CodePage } from "../zip/code-pages.js";
import { rowsIn } from "./csv-rows.js";
import type { Document, Table } from "./document.js";

/** Of two that fit as well, the earlier is less likely to be part of a value. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE = { characters: 256 << 10, rows: 500 };
const LONGEST_ROW = 16 << 20;

export async function readTable(
  name: string,
  read: () => AsyncGenerator<Uint8Array>,
  codePage: CodePage | undefined,
  job: Job,
): Promise<Document> {
  const rest = new Map<string, string>();
  async function* texts(): AsyncGenerator<string> {
    for await (const text of textsIn(job.count(read()), codePage, rest)) {
      if (text.includes("\r")) rest.set("the line ends", "CR");
      yield text.replaceAll("\r", "\n");
    }
  }
  let start = "";
  for await (const text of texts()) {
    start += text;
    if (start.length >= SAMPLE.characters) break;
  }
  const [hint = "", stated] = /^"?sep=(.)"?[;,\t]*\n/i.exec(start) ?? [];
  const delimiter = stated ?? likeliestDelimiter(start, name);
  rest.set("the separator", delimiter + hint);

  async function* rows(): AsyncGenerator<string[][]> {
    let [held, skip, tried] = ["", hint.length, 0];
    for await (const text of texts()) {
      held += text.slice(skip);
      skip = Math.max(0, skip - text.length);
      // An open quote may reach far, and each try starts from it again.
      if (held.length < 2 * tried) continue;
      const { rows: whole, used } = rowsIn(held, delimiter, false);
      held = held.slice(used);
      tried = held.length;
      if (tried > LONGEST_ROW)
        throw new ZvError("LIMIT", "it has a row of more than 16 MiB, or a quote that never ends");
      yield whole.map(trimmed);
    }
    yield rowsIn(held, delimiter, true).rows.map(trimmed);
  }
  const table: Table = { kind: "table", name: "", look: 0, rows };
  return { parts: [table], unread: [], rest };
}

function trimmed(row: string[]): string[] {
  while (row.at(-1) === "") row.pop();
  return row;
}

/** The one that gives most rows the same number of cells, and leaves the fewest cells that look like several. */
function likeliestDelimiter(start: string, name: string): string {
  const [isCut, isTabs] = [start.length >= SAMPLE.characters, !/\.csv$/i.test(name)];
  const fit = (delimiter: string): number => {
    const { rows, strays: errors } = rowsIn(start.slice(0, SAMPLE.characters), delimiter, !isCut, SAMPLE.rows);
    const [widths, data] = [rows.map(({ length }) => length), rows.map(trimmed)];
    const [counts, filled] = [new Map<number, number>(), data.flatMap((row, nth) => (row.length > 0 ? nth : []))];
    for (const nth of filled) if (widths[nth] > 1) counts.set(widths[nth], (counts.get(widths[nth]) ?? 0) + 1);
    if (counts.size === 0) return 0;
    const cells = data.flat().filter(Boolean);
    const regular = Math.max(...counts.values()) / filled.length;
    const split = sum([...counts.values()], (count) => count) / filled.length;
    const clean = cells.filter(looksLikeOne).length / cells.length;
    return (
      (regular + split) / 2 +
      clean ** 2 * Math.min(1, 2 * split) -
      errors / data.length +
      (isTabs && delimiter === "\t" ? 1 : 0)
    );
  };
  // One column of numbers such as 3,5, or of names such as Doe, John, has no comma in its title.
  const isOneColumn = /^[^,\n]+\n(?:(?:-?[\d.]+(?:,\d+)?|[^,\d\n]+, [^,\d\n]+)\n+){2}/.test(start.slice(0, 2000));
  if (isOneColumn && !/[;\t|]/.test(start)) return ";";
  const fits = DELIMITERS.map(fit);
  const best = Math.max(...fits);
  return best > 0.5 ? DELIMITERS[fits.indexOf(best)] : isTabs ? "\t" : ",";
}

/** A comma within a number, or a sign with a space after it, is part of a value. */
function looksLikeOne(cell: string): boolean {
  if (cell.length > 200 || /^\D{0,4}\d[\d. ']*,\d+(?:e[-+]?\d+)?\D{0,8}$/i.test(cell)) return !/[;\t|]/.test(cell);
  return !/[,;|]\S|\t|^"|[^\d]"$/.test(cell);
}
