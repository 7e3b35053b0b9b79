/** One section of a comparison: a text with its changed words marked, or a table by its cells. */

import type { ComponentChildren, VNode } from "preact";
import type { ColumnChange, LineChange, RowChange, Section } from "zipver";
import { count } from "./format.js";
import { Badge, Name } from "./parts.js";
import { classOf, columnName, Scroller } from "./table.js";

const SIGNS: Record<string, string> = { added: "+", removed: "−" };

export function Differences({ section, isProse }: { section: Section; isProse: boolean }): VNode {
  const { name, change, was, moved, lines = [], columns = [], rows = [] } = section;
  return (
    <>
      {name && (
        <h2 class="part">
          <Name text={name} />{" "}
          <Badge mark={change === "added" ? change : change === "removed" ? "deleted" : undefined} />
          {(was ?? moved) && <small>{was ? `was ${was}` : "has moved"}</small>}
        </h2>
      )}
      {lines.length > 0 && <Lines lines={lines} isProse={isProse} />}
      {rows.length > 0 && <Rows columns={columns} rows={rows} />}
    </>
  );
}

function withMarks({ change, text, marks = [] }: LineChange): ComponentChildren {
  const Mark = change === "added" ? "ins" : "del";
  const pieces = marks.flatMap(([start, end], nth) => [
    text.slice(marks[nth - 1]?.[1] ?? 0, start),
    <Mark key={start}>{text.slice(start, end)}</Mark>,
  ]);
  return [pieces, text.slice(marks.at(-1)?.[1] ?? 0)];
}

function Lines({ lines, isProse }: { lines: LineChange[]; isProse: boolean }): VNode {
  let next = 1;
  const all = lines.map((line, index) => {
    const { change, was, number, where } = line;
    const gap = number - next;
    next = Math.max(next, number + Number(change !== "removed"));
    const remarks = [gap > 0 && count(gap, "unchanged line"), where !== lines[index - 1]?.where && where].filter(
      Boolean,
    );
    return [
      remarks.length > 0 && <div class="gap">{remarks.join(" · ")}</div>,
      <div class={`line ${change}`}>
        <span class="number">{change === "removed" ? was : number}</span>
        <span class="sign">{SIGNS[change]}</span>
        <span>{withMarks(line)}</span>
      </div>,
    ];
  });
  return <div class={isProse ? "lines prose" : "lines"}>{all}</div>;
}

function Rows({ columns, rows }: { columns: ColumnChange[]; rows: RowChange[] }): VNode {
  const classes = columns.map((_, place) => classOf(rows.at(-1)?.cells[place]));
  let next = 1;
  const all = rows.map((row) => {
    const gap = (row.number ?? next) - next;
    next = (row.number ?? next - 1) + 1;
    return [
      gap > 0 && (
        <tr>
          <td class="gap" colSpan={columns.length + 1}>
            {count(gap, "unchanged row")}
          </td>
        </tr>
      ),
      <tr class={row.change}>
        <td class="number">
          {SIGNS[row.change]} {row.number ?? row.was}
        </td>
        {row.cells.map((text, place) => (
          <td key={place} class={classes[place]} data-column={kindOf(columns[place])}>
            {row.old?.[place] === undefined ? text : <Change before={row.old[place]} after={text} />}
          </td>
        ))}
      </tr>,
    ];
  });
  return (
    <Scroller>
      <thead>
        <tr>
          <td />
          {columns.map((column, place) => (
            <th key={place} class={classes[place]} data-column={kindOf(column)}>
              {SIGNS[kindOf(column) ?? ""]} {columnName((column.number ?? column.was) as number)} {column.title}
              {column.moved && <small> was {columnName(column.was as number)}</small>}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{all}</tbody>
    </Scroller>
  );
}

const kindOf = ({ values, was }: ColumnChange): string | undefined => values && (was === null ? "added" : "removed");

function Change({ before, after }: { before: string; after: string }): VNode {
  return (
    <>
      {before && <del>{before}</del>} {after && <ins>{after}</ins>}
    </>
  );
}
