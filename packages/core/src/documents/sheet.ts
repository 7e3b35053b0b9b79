/** A sheet in memory: one string for each row. */

import { ZvError } from "../support/errors.js";
import { packed, type Table } from "./document.js";
import type { Allowance } from "./source.js";

const MOST_ROWS = 1 << 24;
const MOST_COLUMNS = 1 << 14;
/** What a row takes, and a cell besides its text, as characters. An empty one counts if there is a full one after it. */
export const [ROW_COST, CELL_COST] = [8, 4];
const BETWEEN = "\0";
const BATCH = 1024;

export function checkedColumn(column: number): number {
  if (column >= 0 && column < MOST_COLUMNS) return column;
  throw new ZvError("LIMIT", `it has a cell outside the first ${MOST_COLUMNS} columns`);
}

export class Sheet implements Table {
  readonly kind = "sheet";
  name: string;
  look = 0;
  readonly looks: number[] = [];
  readonly #rows: string[] = [];
  readonly #allowance: Allowance;

  constructor(name: string, allowance: Allowance) {
    this.name = name;
    this.#allowance = allowance;
  }

  /** A row may come again, with other cells. `cells` may have holes. */
  put(row: number, cells: (string | undefined)[], look?: number): void {
    if (!cells.some(Boolean)) return;
    if (!(row >= 0 && row < MOST_ROWS)) throw new ZvError("LIMIT", `it has a cell outside the first ${MOST_ROWS} rows`);
    const all = row < this.#rows.length ? this.row(row) : [];
    let cost = ROW_COST * Math.max(1, row + 1 - this.#rows.length) + (all.length > 0 ? this.#rows[row].length : 0);
    cells.forEach((cell, column) => {
      if (cell) [all[column], cost] = [cell, cost + cell.length];
    });
    this.#allowance.spend(cost + CELL_COST * all.length);
    while (this.#rows.length <= row) this.looks[this.#rows.push("") - 1] = 0;
    this.#rows[row] = all.join(BETWEEN);
    if (look !== undefined) this.looks[row] = look;
  }

  row(row: number): string[] {
    return this.#rows[row] ? this.#rows[row].split(BETWEEN) : [];
  }

  *rows(): Generator<string[][]> {
    for (let from = 0; from < this.#rows.length; from += BATCH)
      yield Array.from({ length: Math.min(BATCH, this.#rows.length - from) }, (_, nth) => this.row(from + nth));
  }
}

/** They are a sheet, so that their references follow an inserted row as those of a formula do. */
export function definedNames(names: [name: string, formula: string][], allowance: Allowance): Sheet[] {
  const sheet = new Sheet("[names]", allowance);
  for (const [row, [name, formula]] of names.sort().entries()) sheet.put(row, [name, packed({ text: "", formula })]);
  return names.length > 0 ? [sheet] : [];
}

/** Spreadsheets keep 15 digits, and what follows them is noise. */
export function exactNumber(text: string): string {
  const number = text.length < 16 ? Number(text) : Number(Number(text).toPrecision(15));
  return Number.isFinite(number) ? String(number) : text;
}
