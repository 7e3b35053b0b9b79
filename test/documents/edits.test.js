// Seeded edits to tables and texts. The difference, applied, gives the new version, and marks no more than was edited.

import { expect, test } from "vitest";
import { compared, docx, xlsx } from "../kit/documents.js";
import { seeded } from "../kit/kit.js";

const RUNS = Number(process.env.ZV_RUNS ?? 60);
const SEED = Number(process.env.ZV_SEED ?? 1);
const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));

function dice(run) {
  const random = seeded(SEED * 1e6 + run);
  return (limit) => Math.floor(random() * limit);
}

/** A new column gives only its first values, so the rest are taken from the new table. */
function appliedToTable(old, { columns, rows }, next) {
  const places = [...columns.keys()].filter((place) => columns[place].number !== null);
  const [result, byOld] = [[], new Map(rows.map((row) => [row.was, row]))];
  for (const [index, cells] of old.entries()) {
    const row = byOld.get(index + 1);
    const cellAt = (place) => {
      if (row?.old?.[place] === undefined) return cells[columns[place].was - 1];
      expect(row.old[place]).toBe(cells[columns[place].was - 1] ?? "");
      return row.cells[place];
    };
    if (row?.change !== "removed") result.push(places.map(cellAt));
  }
  for (const { change, number, cells } of rows)
    if (change === "added")
      result.splice(
        number - 1,
        0,
        places.map((place) => cells[place]),
      );
  for (const { number, values, filled } of columns.filter(({ was }) => was === null)) {
    for (const [row, text] of values) result[row - 1][number - 1] = text;
    for (let row = values.length; row < filled; row++) result[row][number - 1] = next[row][number - 1];
  }
  return result;
}

test("edits to a table", async () => {
  for (let run = 0; run < RUNS; run++) {
    const below = dice(run);
    let serial = 0;
    // Some columns have few values, so that rows look alike.
    const newColumn = (kinds) => () => (kinds ? `k${below(kinds)}` : `v${serial++}`);
    const makers = [0, 0, ...many(2 + below(5), () => [0, 2, 5, 40][below(4)])].map(newColumn);
    const old = many(12 + below(run % 5 ? 30 : 1500), () => makers.map((make) => make()));
    const [next, touched] = [old.map((row) => [...row]), new Set()];
    const edited = { columns: 0, rows: 0, cells: 0 };
    for (let left = 1 + below(7); left > 0; left--) {
      const [row, column, kind] = [below(next.length), below(makers.length), below(8)];
      if (kind < 3 && !touched.has(next[row])) {
        touched.add(next[row]);
        next[row][column] = `e${serial++}`;
        edited.cells++;
      } else if (kind < 6) {
        next.splice(row, kind % 2, ...(kind % 2 ? [] : [makers.map((make) => make())]));
        edited.rows++;
      } else if (edited.columns++ % 2 === kind % 2 || column < 2) {
        const at = 2 + below(makers.length - 1);
        makers.splice(at, 0, newColumn(0));
        for (const cells of next) cells.splice(at, 0, makers[at]());
      } else for (const cells of [makers, ...next]) cells.splice(column, 1);
    }
    const [name, make] =
      run % 2 ? ["a.csv", (rows) => rows.map((row) => `${row}\n`).join("")] : ["a.xlsx", (S) => xlsx({ S })];
    if (String(old) === String(next)) continue;
    const [section] = (await compared(name, make(old), make(next))).sections;
    expect(appliedToTable(old, section, next), `run ${run}`).toEqual(next);
    // A row that takes the place of another that is like it is shown by its cells, and counts as those two edits.
    const marks = section.rows.map(({ change, old: cells }) =>
      cells ? Math.min(2, Object.keys(cells).length) : Number(change !== "same"),
    );
    expect(section.columns.filter(({ values, moved }) => values ?? moved).length, `run ${run}`).toBeLessThanOrEqual(
      edited.columns,
    );
    expect(
      marks.reduce((a, b) => a + b, 0),
      `run ${run}`,
    ).toBeLessThanOrEqual(edited.rows + edited.cells);
  }
}, 3_600_000);

test("edits to a text", async () => {
  for (let run = 0; run < RUNS; run++) {
    const below = dice(run);
    const word = () =>
      [["the", "и", "και"][below(3)], `w${below(40)}`, `слово${below(3000)}`, `λέξη${below(3000)}`][below(4)];
    const paragraph = () => many(12 + below(run % 4 ? 20 : 300), word);
    const old = many(3 + below(60), paragraph);
    const next = old.map((words) => [...words]);
    let edited = 0;
    for (let left = 1 + below(run % 3 ? 6 : 40); left > 0 && next.length > 1; left--) {
      const [at, kind] = [below(next.length), below(8)];
      if (kind === 0) edited += next.splice(at, 1)[0].length;
      else if (kind === 1) edited += next.splice(at, 0, paragraph()).length + next[at].length;
      else
        edited +=
          next[at].splice(below(next[at].length), kind % 2, ...(kind > 3 || kind === 2 ? [word()] : [])).length +
          Number(kind !== 3);
    }
    const [before, after] = [old, next].map((all) => all.map((words) => words.join(" ")));
    const [name, make] = run % 2 ? ["a.docx", (all) => docx(...all)] : ["a.md", (all) => `${all.join("\n")}\n`];
    if (String(before) === String(after)) continue;
    const { lines } = (await compared(name, make(before), make(after))).sections[0];
    const [removed, added] = ["removed", "added"].map((kind) => lines.filter(({ change }) => change === kind));
    expect(removed.map(({ text }) => text)).toEqual(removed.map(({ was }) => before[was - 1]));
    const applied = before.filter((_, index) => !removed.some(({ was }) => was === index + 1));
    for (const { number, text } of added) applied.splice(number - 1, 0, text);
    expect(applied, `run ${run}`).toEqual(after);

    const wordsIn = (text) => text.split(" ").filter(Boolean);
    const kept = ({ text, marks = [[0, text.length]] }) =>
      wordsIn(marks.reduceRight((rest, [start, end]) => `${rest.slice(0, start)} ${rest.slice(end)}`, text));
    expect(removed.flatMap(kept), `run ${run}`).toEqual(added.flatMap(kept));
    const marked = [...removed, ...added].reduce((sum, line) => sum + wordsIn(line.text).length - kept(line).length, 0);
    expect(marked, `run ${run}`).toBeLessThanOrEqual(edited);
  }
}, 3_600_000);
