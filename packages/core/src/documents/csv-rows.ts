/** Rows of delimited text (RFC 4180). A quote that is out of place stays in its cell, and never swallows other rows. */

export interface Rows {
  rows: string[][];
  /** How much of the text they took. */
  used: number;
  /** How many quotes were out of place. */
  strays: number;
}

/** Lines end with a line feed. Unless the text `isWhole`, a row that may go on is left. */
export function rowsIn(text: string, delimiter: string, isWhole: boolean, most = Infinity): Rows {
  const found: Rows = { rows: [], used: 0, strays: 0 };
  for (let quote = text.indexOf('"'); found.used < text.length && found.rows.length < most; ) {
    if (quote >= 0 && quote < found.used) quote = text.indexOf('"', found.used);
    const end = endOfLine(text, found.used);
    const row =
      quote < 0 || quote > end
        ? { cells: text.slice(found.used, end).split(delimiter), end, strays: 0 }
        : quotedRow(text, found.used, delimiter, isWhole);
    if (!row || (row.end === text.length && !isWhole)) break;
    found.rows.push(row.cells);
    [found.used, found.strays] = [row.end + 1, found.strays + row.strays];
  }
  return found;
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

function quotedRow(text: string, start: number, delimiter: string, isWhole: boolean) {
  const row = { cells: [] as string[], end: start - 1, strays: 0 };
  const endsCell = (at: number): boolean => at >= text.length || text[at] === delimiter || text[at] === "\n";
  do {
    const from = row.end + 1;
    let open = from;
    while (text[open] === " " && delimiter !== " ") open++;
    let close = text[open] === '"' ? text.indexOf('"', open + 1) : undefined;
    while (close !== undefined && close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    if (close === -1 && !isWhole) return undefined;
    let after = (close ?? -1) + 1;
    while (after > 0 && text[after] === " " && delimiter !== " ") after++;
    if (after > 0 && endsCell(after)) {
      row.cells.push(text.slice(open + 1, close).replaceAll('""', '"'));
      row.end = after;
    } else {
      row.strays += Number(close !== undefined);
      for (row.end = from; !endsCell(row.end); ) row.end++;
      row.cells.push(text.slice(from, row.end));
    }
  } while (text[row.end] === delimiter);
  return row;
}
