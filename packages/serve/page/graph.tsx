/** Derived files, each to the right of what it is made from. */

import type { VNode } from "preact";
import type { Derived } from "../src/protocol.js";
import { visible } from "./format.js";
import { href } from "./route.js";

const [WIDTH, HEIGHT, COLUMN, ROW] = [190, 42, 250, 54];

const tail = (text: string): string => (text.length > 26 ? `…${text.slice(-25)}` : text);

export function Graph({ files }: { files: Derived[] }): VNode {
  const made = new Map(files.map((file) => [file.name, file]));
  const places = new Map<string, { column: number; row: number }>();
  const heights: number[] = [];
  const place = (name: string): { column: number; row: number } => {
    const known = places.get(name);
    if (known) return known;
    const own = { column: 0, row: 0 };
    places.set(name, own);
    const inputs = (made.get(name)?.from ?? []).map(place);
    own.column = Math.max(-1, ...inputs.map(({ column }) => column)) + 1;
    own.row = Math.max(heights[own.column] ?? 0, inputs.at(0)?.row ?? 0);
    heights[own.column] = own.row + 1;
    return own;
  };
  for (const name of [...made.keys()].sort()) place(name);
  const edge = (from: string, to: string): string => {
    const [a, b] = [place(from), place(to)];
    const [x1, y1, x2, y2] = [
      a.column * COLUMN + WIDTH,
      a.row * ROW + HEIGHT / 2,
      b.column * COLUMN,
      b.row * ROW + HEIGHT / 2,
    ];
    return `M${x1} ${y1}C${x1 + 30} ${y1} ${x2 - 30} ${y2} ${x2} ${y2}m-6 -4 6 4 -6 4`;
  };
  const [width, height] = [heights.length * COLUMN - COLUMN + WIDTH, Math.max(...heights.flat()) * ROW - ROW + HEIGHT];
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
              title={visible(reason ?? name)}
              style={{
                left: `${column * COLUMN}px`,
                top: `${row * ROW}px`,
                width: `${WIDTH}px`,
                height: `${HEIGHT}px`,
              }}
            >
              <bdi>{tail(visible(name))}</bdi>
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
