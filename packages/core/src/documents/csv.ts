/** Tables in text files, as spreadsheets save them and people type them. */

import { Parser } from "papaparse";
import type { Job } from "../operation/job.js";
import { ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { textsIn } from "../text/encodings.js";
import type { CodePage } from "../zip/code-pages.js";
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
      const { data, cursor } = parsed(held, delimiter, true);
      held = held.slice(cursor);
      tried = held.length;
      if (tried > LONGEST_ROW)
        throw new ZvError("LIMIT", "it has a row of more than 16 MiB, or a quote that never ends");
      yield data;
    }
    if (held !== "") yield parsed(held.replace(/\n$/, ""), delimiter, false).data;
  }
  const table: Table = { kind: "table", name: "", look: 0, rows };
  return { parts: [table], unread: [], rest };
}

function parsed(text: string, delimiter: string, isUnfinished: boolean, preview = 0) {
  const parser = new Parser({ delimiter, newline: "\n", preview }) as unknown as {
    parse(
      text: string,
      base: 0,
      ignoreLast: boolean,
    ): { data: string[][]; errors: unknown[]; meta: { cursor: number } };
  };
  const { data, errors, meta } = parser.parse(text, 0, isUnfinished);
  const widths = data.map(({ length }) => length);
  for (const row of data) while (row.at(-1) === "") row.pop();
  return { data, widths, errors: errors.length, cursor: meta.cursor };
}

/** The one that gives most rows the same number of cells, and leaves the fewest cells that look like several. */
function likeliestDelimiter(start: string, name: string): string {
  const [isCut, isTabs] = [start.length >= SAMPLE.characters, !/\.csv$/i.test(name)];
  const fit = (delimiter: string): number => {
    const { data, widths, errors } = parsed(start.slice(0, SAMPLE.characters), delimiter, isCut, SAMPLE.rows);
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
  // One column of numbers such as 3,5 has no comma in its title.
  if (/^[^,;\t|\n]+\n(?:-?[\d.]+(?:,\d+)?\n+){2}/.test(start) && !/[;\t|]/.test(start)) return ";";
  const fits = DELIMITERS.map(fit);
  const best = Math.max(...fits);
  return best > 0.5 ? DELIMITERS[fits.indexOf(best)] : isTabs ? "\t" : ",";
}

/** A comma within a number, or a sign with a space after it, is part of a value. */
function looksLikeOne(cell: string): boolean {
  if (cell.length > 200 || /^\D{0,4}\d[\d. ']*,\d+(?:e[-+]?\d+)?\D{0,8}$/i.test(cell)) return !/[;\t|]/.test(cell);
  return !/[,;|]\S|\t|^"|[^\d]"$/.test(cell);
}
