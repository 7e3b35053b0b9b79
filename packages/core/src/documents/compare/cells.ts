/** The cells that differ between two tables whose layout is known. Both are read again, and compared by their text. */

import type { Job } from "../../operation/job.js";
import { ZvError } from "../../support/errors.js";
import { sum } from "../../support/lists.js";
import { type Cell, cellOf, describe, type Table } from "../document.js";
import { inTurn } from "./align.js";
import { type ColumnChange, type Findings, Nearby, type RowChange } from "./comparison.js";
import type { Grid } from "./grid.js";
import type { Layout } from "./layout.js";

export interface Tables {
  old: Table | undefined;
  next: Table | undefined;
  grids: [Grid, Grid];
  layout: Layout;
}

/** Whether a formula has changed only as a spreadsheet changes it when rows or columns come and go. */
export type HasFollowed = (old: string, next: string) => boolean;

/** How many values of a column that came or went are given. */
const FIRST_VALUES = 50;

export async function compareCells(
  tables: Tables,
  hasFollowed: HasFollowed,
  findings: Findings,
  job: Job,
): Promise<{ columns: ColumnChange[]; rows: RowChange[] }> {
  const { old, next, layout, grids } = tables;
  const table = (next ?? old) as Table;
  const columns = columnsOf(tables);
  const [oldPlaces, nextPlaces] = [0, 1].map((side) => {
    const places: number[] = [];
    for (const [place, pair] of layout.columns.entries()) if (pair[side] >= 0) places[pair[side]] = place;
    return places;
  });
  const [rows, nearby, counts] = [[] as RowChange[], new Nearby(findings.settings.context), findings.cells];
  const add = (change: RowChange["change"], i: number, j: number, a: string[], b: string[], changed: number[] = []) => {
    const text = change === "added" || change === "removed" ? describe : (cell: Cell): string => cell.text;
    if (findings.more) return;
    const cells = layout.columns.map(([x, y]) => text(cellOf(table, j >= 0 && y >= 0 ? b[y] : a[x])));
    const row: RowChange = { change, was: i < 0 ? null : i + 1, number: j < 0 ? null : j + 1, cells };
    for (const place of changed) {
      const [x, y] = layout.columns[place];
      row.old ??= {};
      [row.old[place], cells[place]] = contrasted(cellOf(table, a[x]), cellOf(table, b[y]), hasFollowed);
    }
    if (findings.admits(sum(cells, ({ length }) => length + 8) * (row.old ? 2 : 1))) rows.push(row);
  };
  const noteAlone = (column: ColumnChange, row: number, value: string): void => {
    if (column.values && column.values.length < FIRST_VALUES)
      column.values.push([row + 1, describe(cellOf(table, value))]);
  };

  const [olds, nexts] = [new Rows(old), new Rows(next)];
  try {
    for (const [i, j] of inTurn(layout.rows, grids[1].length)) {
      const a = i < 0 ? [] : (olds.take() ?? (await olds.fill(job)));
      const b = j < 0 ? [] : (nexts.take() ?? (await nexts.fill(job)));
      const changed: number[] = [];
      for (let x = 0; x < a.length; x++) {
        if (a[x] === "") continue;
        const y = layout.columns[oldPlaces[x]][1];
        if (y < 0) noteAlone(columns[oldPlaces[x]], i, a[x]);
        else if (j >= 0 && isSame(table, a[x], b[y], hasFollowed)) continue;
        else if (j >= 0) changed.push(oldPlaces[x]);
        counts.deletions++;
        if (b[y]) counts.insertions++;
      }
      for (let y = 0; y < b.length; y++) {
        const x = b[y] === "" ? undefined : layout.columns[nextPlaces[y]][0];
        if (x === undefined || a[x]) continue;
        if (x < 0) noteAlone(columns[nextPlaces[y]], j, b[y]);
        else if (i >= 0) changed.push(nextPlaces[y]);
        counts.insertions++;
      }
      if (i >= 0 && j >= 0 && old?.looks?.[i] !== next?.looks?.[j]) findings.alsoChanged("formatting");
      if (i < 0 || j < 0) nearby.changed(() => add(i < 0 ? "added" : "removed", i, j, a, b));
      else if (changed.length > 0) nearby.changed(() => add("modified", i, j, a, b, changed));
      else {
        // The first rows show what a new column holds.
        const isSample = j < findings.settings.context && columns.some(({ values, moved }) => values ?? moved);
        nearby[isSample ? "changed" : "same"](() => add("same", i, j, a, b));
      }
    }
  } finally {
    await olds.close();
    await nexts.close();
  }
  return { columns, rows };
}

function columnsOf({ old, next, grids, layout }: Tables): ColumnChange[] {
  return layout.columns.map(([x, y]) => {
    const [grid, own] = y < 0 ? [grids[0], x] : [grids[1], y];
    const title = (next ?? old)?.kind === "table" && grid.header[own];
    return {
      was: x < 0 ? null : x + 1,
      number: y < 0 ? null : y + 1,
      ...(layout.moved.has(x) && { moved: true }),
      ...(title && /\p{L}/u.test(title) && { title: title.slice(0, 80) }),
      ...(old && next && (x < 0 || y < 0) && { filled: grid.filled[own] ?? 0, values: [] }),
    };
  });
}

function isSameFormula({ formula: old }: Cell, { formula: next }: Cell, hasFollowed: HasFollowed): boolean {
  return old === next || (old !== undefined && next !== undefined && hasFollowed(old, next));
}

function isSame(table: Table, old: string, next: string | undefined, hasFollowed: HasFollowed): boolean {
  if (old === next) return true;
  const [a, b] = [cellOf(table, old), cellOf(table, next)];
  return a.text === b.text && a.exact === b.exact && a.comment === b.comment && isSameFormula(a, b, hasFollowed);
}

/** The two as the user sees them, and with whatever else tells them apart. */
function contrasted(a: Cell, b: Cell, hasFollowed: HasFollowed): [string, string] {
  const keepsFormula = isSameFormula(a, b, hasFollowed);
  const shown = ({ text, exact, formula, comment }: Cell): string =>
    describe({
      text,
      exact: a.text === b.text && a.exact !== b.exact ? exact : undefined,
      formula: keepsFormula ? undefined : formula,
      comment: a.comment === b.comment ? undefined : comment,
    });
  return [shown(a), shown(b)];
}

/** A table's rows one by one, with no promise for each. */
class Rows {
  readonly #batches: AsyncGenerator<string[][]>;
  #batch: string[][] = [];
  #next = 0;

  constructor(table: Table | undefined) {
    this.#batches = (async function* () {
      yield* table?.rows() ?? [];
    })();
  }

  take(): string[] | undefined {
    return this.#batch[this.#next++];
  }

  /** It gives the next row. A file on disk may have grown shorter since it was first read. */
  async fill(job: Job): Promise<string[]> {
    if (job.overdue) await job.breathe();
    const { done, value } = await this.#batches.next();
    if (done) throw new ZvError("CHANGED", "a table changed while it was compared.");
    [this.#batch, this.#next] = [value, 0];
    return this.take() ?? this.fill(job);
  }

  async close(): Promise<void> {
    await this.#batches.return(undefined);
  }
}
