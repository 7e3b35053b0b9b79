import { visible } from "./format.js";

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\p{Emoji_Presentation}]/gu;

/** How many columns of a terminal the text takes. */
function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(/\p{M}/gu, "").replace(WIDE, "..")].length;
}

/** Lines with aligned columns. `align` has an `l` or an `r` for each. A column that is empty throughout is left out. */
export function* table(rows: string[][], align: string): Generator<string> {
  const cells = rows.map((row) => row.map(visible));
  const widths = [...align].map((_, column) =>
    cells.reduce((most, row) => Math.max(most, widthOf(row[column] ?? "")), 0),
  );
  for (const row of cells) {
    const padded = row.flatMap((cell, column) => {
      const padding = " ".repeat(widths[column] - widthOf(cell));
      return widths[column] === 0 ? [] : align[column] === "r" ? padding + cell : cell + padding;
    });
    yield padded.join("  ").trimEnd();
  }
}
