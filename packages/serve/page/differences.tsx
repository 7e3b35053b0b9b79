/** Two texts with their changed words marked, and two tables by cell. */

import { diffWordsWithSpace } from "diff";
import type { ComponentChildren, VNode } from "preact";
import { type Block, blocksBetween, gapBefore } from "./blocks.js";
import { count } from "./format.js";
import { isNumber, Scroller } from "./table.js";

const MOST_ROWS = 3000;
const MOST_WORD_EDITS = 400;
/** How far ahead a changed row looks for what it has become. */
const REACH = 20;

function limited(rows: VNode[]): [VNode[], VNode | false] {
  const note = rows.length > MOST_ROWS && <p class="note">There are more changes. "zv diff" shows them all.</p>;
  return [rows.slice(0, MOST_ROWS), note];
}

/** The lines of each side. Where the two have little in common, marks would only be noise. */
function withWordsMarked({ removed, added }: Block): Record<"removed" | "added", ComponentChildren[]> {
  const [old, next] = [removed.join("\n"), added.join("\n")];
  const parts = old && next ? diffWordsWithSpace(old, next, { maxEditLength: MOST_WORD_EDITS }) : undefined;
  const shared =
    parts?.reduce((sum, part) => sum + (part.added || part.removed ? 0 : part.value.trim().length), 0) ?? 0;
  if (!parts || shared < Math.min(old.length, next.length) / 5) return { removed, added };
  const linesOf = (side: "removed" | "added", Mark: "del" | "ins"): ComponentChildren[] => {
    const lines: ComponentChildren[][] = [[]];
    for (const [nth, part] of parts.entries()) {
      if (!part[side] && (part.added || part.removed)) continue;
      // A space between two changed words reads better as part of the change.
      const isBridge =
        part.value === " " && [parts[nth - 1], parts[nth + 1]].every((each) => each?.added || each?.removed);
      for (const [index, piece] of part.value.split("\n").entries()) {
        if (index > 0) lines.push([]);
        lines.at(-1)?.push((part[side] || isBridge) && piece ? <Mark>{piece}</Mark> : piece);
      }
    }
    return lines;
  };
  return { removed: linesOf("removed", "del"), added: linesOf("added", "ins") };
}

export function TextDifferences({ blocks, isProse }: { blocks: Block[]; isProse: boolean }): VNode {
  const all: VNode[] = [];
  const add = (kind: string, sign: string, first: number, lines: ComponentChildren[]): void => {
    for (const [index, line] of lines.entries())
      all.push(
        <div class={`line ${kind}`}>
          <span class="number">{first + index}</span>
          <span class="sign">{sign}</span>
          <span>{line}</span>
        </div>,
      );
  };
  for (const [index, block] of blocks.entries()) {
    if (all.length > MOST_ROWS) break;
    const [gap, { removed, added }] = [gapBefore(blocks, index), withWordsMarked(block)];
    if (gap > 0) all.push(<div class="gap">{count(gap, "unchanged line")}</div>);
    add("same", "", block.newLine, block.same);
    add("removed", "−", block.oldLine, removed);
    add("added", "+", block.newLine, added);
  }
  const [rows, note] = limited(all);
  return (
    <>
      <div class={isProse ? "lines prose" : "lines"}>{rows}</div>
      {note}
    </>
  );
}

export interface Tables {
  /** Each with the name that it had and has. */
  columns: [before: string | undefined, after: string | undefined][];
  blocks: Block[];
  /** Where the blocks' lines start in the file. */
  firstLine: number;
  cellsOf(line: string): string[];
}

/** Columns are matched by name, so that a new one does not shift all cells after it. */
export function compareTables(before: string[][], after: string[][]): Tables {
  const [[oldNames = [], ...oldRows], [newNames = [], ...newRows]] = [before, after];
  const isRegular = (names: string[], rows: string[][]): boolean =>
    new Set(names).size === names.length && rows.every(({ length }) => length <= names.length);
  const byName = oldNames.length !== newNames.length || oldNames.every((name) => newNames.includes(name));
  const names = byName &&
    isRegular(oldNames, oldRows) &&
    isRegular(newNames, newRows) && [...new Set([...newNames, ...oldNames])];
  const places = (own: string[]): number[] | undefined => (names ? names.map((name) => own.indexOf(name)) : undefined);
  const linesOf = (rows: string[][], order: number[] | undefined): string[] =>
    rows.map((row) => JSON.stringify(order?.map((place) => row[place] ?? "") ?? row));
  const [from, to] = [places(oldNames), places(newNames)];
  const width = names ? names.length : Math.max(oldNames.length, newNames.length);
  return {
    columns: Array.from({ length: width }, (_, nth) => [oldNames[from?.[nth] ?? nth], newNames[to?.[nth] ?? nth]]),
    blocks: blocksBetween(linesOf(oldRows, from), linesOf(newRows, to)),
    firstLine: 1,
    cellsOf: JSON.parse,
  };
}

function Cell({ before, after }: { before: string | undefined; after: string | undefined }): VNode {
  if (before === after) return <>{after}</>;
  return (
    <>
      {before && <del>{before}</del>} {after && <ins>{after}</ins>}
    </>
  );
}

export function TableDifferences({ columns, blocks, firstLine, cellsOf }: Tables): VNode {
  const all: VNode[] = [];
  const add = (kind: string, line: number, before: string[], after: string[]): void =>
    void all.push(
      <tr class={kind}>
        <td class="number">
          {{ added: "+ ", removed: "− " }[kind]}
          {firstLine + line}
        </td>
        {Array.from({ length: Math.max(before.length, after.length, columns.length) }, (_, column) => (
          <td key={column} class={isNumber(after[column] || before[column]) ? "right" : undefined}>
            <Cell before={before[column]} after={after[column]} />
          </td>
        ))}
      </tr>,
    );
  const sample = cellsOf(blocks[0]?.same[0] ?? blocks[0]?.added[0] ?? blocks[0]?.removed[0] ?? "[]");
  const isAlike = (a: string[], b: string[]): boolean =>
    a.length > 1 && 2 * a.filter((cell, column) => cell === b[column]).length >= a.length;
  for (const [index, block] of blocks.entries()) {
    if (all.length > MOST_ROWS) break;
    const gap = gapBefore(blocks, index);
    if (gap > 0)
      all.push(
        <tr>
          <td class="gap" colSpan={columns.length + 1}>
            {count(gap, "unchanged row")}
          </td>
        </tr>,
      );
    for (const [nth, cells] of block.same.map(cellsOf).entries()) add("same", block.newLine + nth, cells, cells);
    const added = block.added.map(cellsOf);
    let next = 0;
    const addUpTo = (end: number): void => {
      for (; next < end; next++) add("added", block.newLine + next, added[next], added[next]);
    };
    for (const [nth, cells] of block.removed.map(cellsOf).entries()) {
      const near = added.slice(next, next + REACH);
      const keyed = near.findIndex(
        (other) => other[0] === cells[0] && (isAlike(cells, other) || added.length === block.removed.length),
      );
      const match = keyed >= 0 ? keyed : near.findIndex((other) => isAlike(cells, other));
      if (match < 0) add("removed", block.oldLine + nth, cells, cells);
      else {
        addUpTo(next + match);
        add("changed", block.newLine + next, cells, added[next++]);
      }
    }
    addUpTo(added.length);
  }
  const [rows, note] = limited(all);
  return (
    <>
      <Scroller>
        <thead>
          <tr>
            <td />
            {columns.map(([before, after], column) => (
              <th key={column} class={isNumber(sample[column]) ? "right" : undefined}>
                <Cell before={before} after={after} />
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{rows}</tbody>
      </Scroller>
      {note}
    </>
  );
}
