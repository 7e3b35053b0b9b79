/** The references in a spreadsheet's formula. */

import { columnName, columnOf, sheetName } from "./document.js";

export interface Move {
  /** An index counts from 0. A sheet is undefined where the formula names none. */
  index(index: number, how: { sheet?: string; axis: "row" | "column"; isFixed: boolean; isEnd: boolean }): number;
  sheet?(name: string): string;
}

/** Four times what Excel allows. A longer one is left as it is. */
const LONGEST = 32 << 10;
/** A text, the column of a named table, or a name or reference with the bracket that makes it a function. */
const TOKEN = /"[^"]*"?|\[[^\]]*\]?|(?:'[^']*'?|[\p{L}\p{N}_.$!:])+\(?/gu;
const END = /^(?:(\$?)([A-Z]{1,3}))?(?:(\$?)(\d{1,7}))?$/;

export function withReferencesMoved(formula: string, move: Move): string {
  if (formula.length > LONGEST) return formula;
  return formula.replace(TOKEN, (token) => {
    const cut = token.lastIndexOf("!");
    const ends = token.slice(cut + 1).split(":");
    const found = ends.flatMap((end) => [END.exec(end)].filter((each) => each?.[0]) as RegExpExecArray[]);
    if (token[0] === '"' || found.length < ends.length || (ends.length === 1 && !(found[0][2] && found[0][4])))
      return token;
    const sheet =
      cut < 0 ? undefined : token.slice(0, cut).replace(/^'(.*)'$/s, (_, name) => name.replaceAll("''", "'"));
    const moved = found.map(([, fixedColumn, column, fixedRow, row], nth) => {
      const to = (index: number, axis: "row" | "column", fixed: string): number =>
        Math.max(0, move.index(index, { sheet, axis, isFixed: fixed !== "", isEnd: nth > 0 }));
      const letters = column ? fixedColumn + columnName(to(columnOf(column), "column", fixedColumn)) : "";
      return letters + (row ? fixedRow + (to(Number(row) - 1, "row", fixedRow) + 1) : "");
    });
    return (sheet === undefined ? "" : `${sheetName(move.sheet?.(sheet) ?? sheet)}!`) + moved.join(":");
  });
}

/** OpenDocument's `of:=SUM([.A1:.B2];[$Other.C3])`, as the user sees it. */
export function fromOpenFormula(formula: string): string {
  return formula.replace(/^\w+:(?==)/, "").replace(/"[^"]*"?|\[[^\]]*\]?/g, (token) => {
    return token[0] === '"' ? token : fromOpenAddress(token.slice(1, -1));
  });
}

export function fromOpenAddress(address: string): string {
  return address.replace(/(^|:)\$?((?:'[^']*')*|[^.:']*)\./g, (_, colon, sheet) => colon + (sheet && `${sheet}!`));
}
