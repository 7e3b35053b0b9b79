/** Derived files, each to the right of what it is made from. */

import type { VNode } from "preact";
import type { DerivedFile } from "zipver";
import { visible } from "./format.js";
import { href } from "./route.js";

const [HEIGHT, ROW, BETWEEN] = [42, 54, 60];
const LETTERS = { least: 20, most: 44, width: 7.6 };

/** A long name loses what the other long names of its column have too, and keeps what tells it from them. */
function labelsOf(names: string[]): Map<string, string> {
  const long = names.filter(({ length }) => length > LETTERS.most);
  const counts = new Map<string, number>();
  for (const name of long)
    for (const word of new Set(name.split(/(?<=[/_. -])/))) counts.set(word, (counts.get(word) ?? 0) + 1);
  const shortened = (name: string): string => {
    const words = name.split(/(?<=[/_. -])/);
    const label = (): string => words.join("").replace(/…+/g, "…");
    const commonestFirst = [...words.keys()].sort((a, b) => (counts.get(words[b]) ?? 0) - (counts.get(words[a]) ?? 0));
    for (const index of commonestFirst.slice(0, -1)) if (label().length > LETTERS.most) words[index] = "…";
    return label();
  };
  return new Map(names.map((name) => [name, visible(shortened(name))]));
}

/** `files` are in the order in which to show them. */
export function Graph({ files }: { files: DerivedFile[] }): VNode {
  const made = new Map(files.map((file) => [file.name, file]));
  const places = new Map<string, { column: number; row: number }>();
  const columns: { names: string[]; height: number }[] = [];
  const place = (name: string): { column: number; row: number } => {
    const known = places.get(name);
    if (known) return known;
    const own = { column: 0, row: 0 };
    places.set(name, own);
    const inputs = (made.get(name)?.from ?? []).map(place);
    own.column = Math.max(-1, ...inputs.map(({ column }) => column)) + 1;
    while (columns.length <= own.column) columns.push({ names: [], height: 0 });
    own.row = Math.max(columns[own.column].height, inputs.at(0)?.row ?? 0);
    columns[own.column].height = own.row + 1;
    columns[own.column].names.push(name);
    return own;
  };
  // A stale file that gathers many would bring all of them to the top with it, so those with few inputs go first.
  const stale = files.filter(({ reason }) => reason !== null).sort((a, b) => a.from.length - b.from.length);
  for (const { name } of [...stale, ...files]) place(name);

  const labels = columns.map(({ names }) => labelsOf(names));
  const widths = labels.map(
    (each) =>
      22 + LETTERS.width * Math.max(LETTERS.least, ...Array.from(each.values(), ({ length }) => Math.min(200, length))),
  );
  const leftOf = (column: number): number => widths.slice(0, column).reduce((sum, width) => sum + width + BETWEEN, 0);
  const edge = (from: string, to: string): string => {
    const [a, b] = [place(from), place(to)];
    const [x1, x2] = [leftOf(a.column) + widths[a.column], leftOf(b.column)];
    const [y1, y2] = [a, b].map(({ row }) => row * ROW + HEIGHT / 2);
    return `M${x1} ${y1}C${x1 + 30} ${y1} ${x2 - 30} ${y2} ${x2} ${y2}m-6 -4 6 4 -6 4`;
  };
  const [width, height] = [
    leftOf(columns.length) - BETWEEN,
    Math.max(...columns.map((each) => each.height)) * ROW - ROW + HEIGHT,
  ];
  return (
    <div class="graph">
      <div style={{ width: `${width}px`, height: `${height}px` }}>
        <svg width={width} height={height} aria-hidden="true">
          {files.flatMap(({ name, from }) =>
            from.map((input) => <path key={`${input} ${name}`} d={edge(input, name)} />),
          )}
        </svg>
        {[...places].map(([name, { column, row }]) => {
          const { reason, producer } = made.get(name) ?? {};
          return (
            <a
              key={name}
              class={reason ? "node stale" : "node"}
              href={href("file", { path: name })}
              title={visible(reason ? `${name}: ${reason}` : name)}
              style={{
                left: `${leftOf(column)}px`,
                top: `${row * ROW}px`,
                width: `${widths[column]}px`,
                height: `${HEIGHT}px`,
              }}
            >
              <bdi>{labels[column].get(name)}</bdi>
              <small>
                {reason && "stale · "}
                {visible(producer ?? "input")}
              </small>
            </a>
          );
        })}
      </div>
    </div>
  );
}
