import type { ComponentChildren, VNode } from "preact";
import type { Cell } from "zipver";
import { useFound } from "./parts.js";

/** For a whole column, by one of its cells. Numbers and dates stand at the right. */
export function classOf(cell = ""): string | undefined {
  return /^[-+]?\d[\d.,:/ -]*%?$/.test(cell) ? "right" : undefined;
}

/** From 1, which is A. */
export function columnName(number: number): string {
  return (number > 26 ? columnName(Math.floor((number - 1) / 26)) : "") + String.fromCharCode(65 + ((number - 1) % 26));
}

/** What scrolls sideways must be within a keyboard's reach. */
export function Scroller({ children }: { children: ComponentChildren }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari does not focus it by itself.
    <section class="scroller" tabIndex={0} aria-label="Table">
      <table class="cells">{children}</table>
    </section>
  );
}

export function Table({ rows, first, line }: { rows: Cell[][]; first: number; line?: number }): VNode {
  const found = useFound<HTMLTableRowElement>(line, rows);
  const widest = rows.reduce((most, row) => (row.length >= most.length ? row : most), []);
  const classes = widest.map(({ text, exact }) => classOf(exact ?? text));
  return (
    <Scroller>
      <thead>
        <tr>
          <td />
          {classes.map((each, column) => (
            <th key={column} class={each}>
              {columnName(column + 1)}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index} {...found(first + index)}>
            <td class="number">{first + index}</td>
            {row.map(({ text, exact, formula, comment }, column) => (
              <td key={column} class={classes[column]} title={formula ?? exact}>
                {text || formula}
                {comment && <small class="comment">{comment}</small>}
              </td>
            ))}
            {row.length < widest.length && <td colSpan={widest.length - row.length} />}
          </tr>
        ))}
      </tbody>
    </Scroller>
  );
}
