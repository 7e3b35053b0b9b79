// Differences between large spreadsheets and tables.

import assert from "node:assert";
import { appendFileSync, writeFileSync } from "node:fs";
import { seeded } from "../test/kit/data.js";
import * as inputs from "./inputs.js";
import { race, remove, run, zv } from "./measure.js";
import { compare, memory } from "./report.js";

/** Debian's own Python has its openpyxl. */
const python = (script, ...args) => ["/usr/bin/python3", "-c", script, ...args];

const MAKE_WORKBOOK = `
import openpyxl, random, sys
random.seed(1)
book = openpyxl.Workbook(write_only=True)
sheet = book.create_sheet("Data")
for r in range(50000):
    row = [random.randint(0, 99999) if c % 3 else f"w{random.randint(0, 9999)}" for c in range(20)]
    if sys.argv[1] == "2.xlsx" and r % 5000 == 77: row[r // 5000] = "edited"
    sheet.append(row)
book.save(sys.argv[1])`;

const TABLES = {
  "of sales": (nth, below) => [
    nth,
    `2026-0${1 + below(9)}-1${below(9)}`,
    `customer ${below(5e4)}`,
    below(900),
    below(1e6) / 100,
  ],
  "of short numbers, with no key": (_, below) => Array.from({ length: 10 }, () => below(100)),
};

function writeTable(rowOf, isEdited) {
  const random = seeded(1);
  const below = (limit) => Math.floor(random() * limit);
  writeFileSync("t.csv", "");
  for (let [nth, bytes, edits] = [0, 0, 0]; bytes < 100e6; ) {
    const rows = Array.from({ length: 10_000 }, () => rowOf(nth++, below));
    bytes += rows.join("\n").length;
    if (isEdited) for (const [index, row] of rows.entries()) row.splice(2, 0, (index * 7) % 19);
    if (isEdited && bytes > (edits + 1) * 9.5e6) rows[77][1 + 2 * (edits++ % 2)] = "edited";
    appendFileSync("t.csv", `${rows.join("\n")}\n`);
  }
}

const linesOf = (output) => String(output).split("\n").slice(1, -1);
const isEdit = (line) => line.endsWith(" → edited");

export const DOCUMENTS = {
  async documents({ rounds }) {
    const books = await inputs.once("workbooks.zip", (path) => {
      for (const name of ["1.xlsx", "2.xlsx"]) {
        run(python(MAKE_WORKBOOK, name));
        run(["cp", name, "book.xlsx"]);
        run(zv("add", path, "book.xlsx"));
      }
    });
    const check = (output) => assert.deepEqual(linesOf(output).map(isEdit), Array(10).fill(true));
    const both = python("import openpyxl; [openpyxl.load_workbook(f'{n}.xlsx') for n in (1, 2)]");
    const results = race({ zv: { command: zv("diff", books), check }, openpyxl: { command: both } }, rounds);
    compare("`diff` 1,000,000 cells with 10 changed", results, { openpyxl: 0.5 });
    memory("its memory", results.zv, 500e6);

    for (const [index, [what, rowOf]] of Object.entries(TABLES).entries()) {
      const archive = await inputs.once(`table${index}.zip`, (path) => {
        for (const isEdited of [false, true]) {
          writeTable(rowOf, isEdited);
          run(zv("add", path, "t.csv"));
        }
        remove("t.csv");
      });
      const isJustThat = (output) => {
        assert.match(linesOf(output)[0], /^column C added/);
        assert.deepEqual(linesOf(output).slice(1).map(isEdit), Array(10).fill(true));
      };
      const { zv: result } = race({ zv: { command: zv("diff", archive, "--cells"), check: isJustThat } }, 1);
      memory(`\`diff --cells\` 100 MB ${what}, with a new column and 10 edits`, result, 500e6);
    }
  },
};
