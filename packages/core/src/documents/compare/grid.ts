/** A table as four bytes for each cell, which is enough to find out what has become of its rows and columns. */

import type { Job } from "../../operation/job.js";
import { ZvError } from "../../support/errors.js";
import { cellOf, type Table } from "../document.js";
import { hashOf } from "../hash.js";

const MOST_CELLS = 64e6;
const MOST_COLUMNS = 1 << 17;
/** It grows by pages, since an array that doubles takes three times its size for a moment. */
const PAGE = 1 << 18;
const FIRST_PAGE = 1 << 8;
const HEADER_ROWS = 20;

export class Grid {
  length = 0;
  /** How many cells of each column are not empty. */
  readonly filled: number[] = [];
  /** The first of the widest rows near the top. */
  header: string[] = [];
  readonly #pages: Uint32Array[] = [];
  /** Where each row starts, as if the pages were one array. It is preceded by its length, and lies within one page. */
  #starts = new Uint32Array(64);
  #end = 0;

  static async of(table: Table | undefined, job: Job): Promise<Grid> {
    const grid = new Grid();
    for await (const rows of table?.rows() ?? []) {
      if (job.overdue) await job.breathe();
      for (const row of rows) grid.#add(row, table as Table);
    }
    return grid;
  }

  get width(): number {
    return this.filled.length;
  }

  /** 0 stands for an empty cell. */
  row(index: number): Uint32Array {
    const start = this.#starts[index];
    const [page, at] = [this.#pages[Math.floor(start / PAGE)], start % PAGE];
    return page.subarray(at + 1, at + 1 + page[at]);
  }

  #add(row: string[], table: Table): void {
    if (this.#end > MOST_CELLS || row.length > MOST_COLUMNS)
      throw new ZvError("LIMIT", `it has more than 64 million cells, or ${MOST_COLUMNS} columns`);
    if (this.length < HEADER_ROWS && row.length > this.header.length) this.header = row;
    if ((this.#end % PAGE) + row.length + 1 > PAGE) this.#end = Math.ceil(this.#end / PAGE) * PAGE;
    const [number, at] = [Math.floor(this.#end / PAGE), this.#end % PAGE];
    this.#pages[number] = withRoom(
      this.#pages[number] ?? new Uint32Array(number ? PAGE : FIRST_PAGE),
      at + row.length + 1,
    );
    this.#starts = withRoom(this.#starts, this.length + 1);
    this.#starts[this.length++] = this.#end;
    this.#end += row.length + 1;

    const page = this.#pages[number];
    page[at] = row.length;
    while (this.filled.length < row.length) this.filled.push(0);
    for (let column = 0; column < row.length; column++) {
      if (row[column] === "") continue;
      page[at + 1 + column] = fingerprint(table, row[column]);
      this.filled[column]++;
    }
  }
}

/** The top bits of a fingerprint. A search for rare values goes by the low ones. */
export const [IS_COMPUTED, IS_NUMBER] = [1 << 30, 1 << 29];

/** Of what stays the same when a cell moves. A formula's references do not. */
function fingerprint(table: Table, value: string): number {
  const { text, exact, formula, comment } = cellOf(table, value);
  const gist = exact ?? (text || formula?.replace(/\$?\b[A-Z]{1,3}\$?\d+/g, "") || comment || "");
  const isNumber = gist.charCodeAt(0) <= 0x39;
  return (hashOf(gist) >>> 3) | (formula ? IS_COMPUTED : 0) | (isNumber ? IS_NUMBER : 0) || 1;
}

function withRoom(array: Uint32Array<ArrayBufferLike>, length: number): Uint32Array<ArrayBuffer> {
  if (array.length >= length) return array as Uint32Array<ArrayBuffer>;
  const larger = new Uint32Array(2 ** Math.ceil(Math.log2(length)));
  larger.set(array);
  return larger;
}
