import Papa from "papaparse";
import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import { count } from "./format.js";

const MOST_ROWS = 1000;
const MOST_CELLS = 30_000;

export function delimiterOf(name: string, lines: string[]): string {
  if (/\.tsv$/i.test(name)) return "\t";
  return Papa.parse(lines.slice(0, 20).join("\n"), { skipEmptyLines: true }).meta.delimiter;
}

export function parseRows(lines: string[], delimiter: string): string[][] {
  return Papa.parse<string[]>(lines.join("\n"), { delimiter, newline: "\n" }).data;
}

export function isNumber(cell: string | undefined): boolean {
  return /^[-+]?[\d.,]+%?$/.test(cell ?? "");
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

export function Table({ name, lines }: { name: string; lines: string[] }): VNode {
  const [header = [], ...rows] = useMemo(() => parseRows(lines, delimiterOf(name, lines)), [lines]);
  const shown = rows.slice(0, Math.min(MOST_ROWS, Math.ceil(MOST_CELLS / header.length)));
  return (
    <>
      <Scroller>
        <thead>
          <tr>
            <td />
            {header.map((cell, column) => (
              <th key={column} class={isNumber(rows[0]?.[column]) ? "right" : undefined}>
                {cell}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row, index) => (
            <tr key={index}>
              <td class="number">{index + 2}</td>
              {row.map((cell, column) => (
                <td key={column} class={isNumber(cell) ? "right" : undefined}>
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </Scroller>
      {shown.length < rows.length && <p class="note">These are the first {count(shown.length, "row")}.</p>}
    </>
  );
}
