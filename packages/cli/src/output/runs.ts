/**
 * Joining the matches of one line in versions that follow each other. The nth line with some text in one version goes on
 * as the nth with that text in the next. It works by sorting, so that memory does not grow with the number of matches.
 */

import { setImmediate as breathe } from "node:timers/promises";
import type { Match } from "zipver";
import { Sorter } from "./sorter.js";

interface Run extends Pick<Match, "text" | "revision" | "line" | "where" | "until"> {
  /** Counts the lines with this text in the version. */
  nth: number;
  /** The number that the line had in the first version. */
  first: number;
}

const ROWS_BETWEEN_BREATHS = 1 << 14;

const byText = (a: Run, b: Run): number => (a.text === b.text ? 0 : a.text < b.text ? -1 : 1);
const byPlace = (a: Run, b: Run): number => a.revision - b.revision || a.first - b.first;
const byLineage = (a: Run, b: Run): number => byText(a, b) || a.nth - b.nth || byPlace(a, b);

/** A run has the revision in which it starts, and the line number that it last had. */
export async function* runsOf(matches: AsyncIterable<Match>): AsyncGenerator<Match> {
  let file: { name: string; rows: Sorter<Run> } | undefined;
  for await (const match of matches) {
    const { name, text, revision, line, where, until } = match;
    if (file && file.name !== name) {
      yield* joined(file.name, file.rows);
      file = undefined;
    }
    if (!file && until === null) {
      // The live version is the last, so there is nothing to join.
      yield match;
    } else {
      file ??= { name, rows: new Sorter((a, b) => byText(a, b) || byPlace(a, b)) };
      file.rows.add({ text, revision, line, where, until, nth: 0, first: line });
    }
  }
  if (file) yield* joined(file.name, file.rows);
}

async function* joined(name: string, rows: Sorter<Run>): AsyncGenerator<Match> {
  const runs = await sortedBy(byPlace, chained(await sortedBy(byLineage, numbered(rows.sorted()))));
  let count = 0;
  for (const { text, revision, line, where, until } of runs) {
    yield { name, revision, line, where, text, until, ...(line === 0 && { binary: true }) };
    if (++count % ROWS_BETWEEN_BREATHS === 0) await breathe();
  }
}

function* numbered(rows: Iterable<Run>): Generator<Run> {
  let previous: Run | undefined;
  for (const row of rows) {
    if (previous?.text === row.text && previous.revision === row.revision) row.nth = previous.nth + 1;
    yield row;
    previous = row;
  }
}

/** It yields nothing for a row that only lengthens a run. */
function* chained(rows: Iterable<Run>): Generator<Run | undefined> {
  let run: Run | undefined;
  for (const row of rows) {
    if (run?.text === row.text && run.nth === row.nth && run.until === row.revision) {
      [run.line, run.where, run.until] = [row.line, row.where, row.until];
      yield undefined;
    } else {
      yield run;
      run = row;
    }
  }
  yield run;
}

async function sortedBy(compare: (a: Run, b: Run) => number, rows: Iterable<Run | undefined>): Promise<Iterable<Run>> {
  const sorter = new Sorter(compare);
  let count = 0;
  for (const row of rows) {
    if (row) sorter.add(row);
    if (++count % ROWS_BETWEEN_BREATHS === 0) await breathe();
  }
  return sorter.sorted();
}
