/** Size and change, revision by revision. The timeline beside it does the same job for a keyboard. */

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Point } from "../src/answers/protocol.js";
import { clock, count, day, shortDay, size } from "./format.js";
import { useAnswer } from "./source.js";

const HEIGHT = 132;
const DAY_MS = 86_400_000;

export function Chart({ at, pick }: { at: number; pick(revision: number): void }): VNode | null {
  const points = useAnswer<Point[]>("chart").data;
  const [box, plot] = [useRef<HTMLDivElement>(null), useRef<uPlot | undefined>(undefined)];
  const now = useRef({ at, pick });
  const [hovered, setHovered] = useState<Point>();
  now.current = { at, pick };
  useEffect(() => plot.current?.redraw(false), [at]);
  useEffect(() => {
    const element = box.current;
    if (!points || !element) return undefined;
    const made = draw(element, points, () => now.current.at, setHovered);
    made.over.addEventListener("click", ({ offsetX }) => {
      now.current.pick(
        points[Math.max(0, Math.min(points.length - 1, Math.round(made.posToVal(offsetX, "x"))))].revision,
      );
    });
    const sizes = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    const [scheme, redraw] = [matchMedia("(prefers-color-scheme: dark)"), (): void => made.redraw()];
    sizes.observe(element);
    scheme.addEventListener("change", redraw);
    plot.current = made;
    return () => {
      sizes.disconnect();
      scheme.removeEventListener("change", redraw);
      made.destroy();
    };
  }, [points]);
  if (points && points.length < 2) return null;
  return (
    <section class="card chart" aria-label="Size and change over time">
      <p class="legend">
        <span class="key line">Size</span>
        <span class="key bars">Changes</span>
        <span class="reading">
          {hovered &&
            `r${hovered.revision} · ${day(hovered.time)} · ${size(hovered.bytes)} · ${count(hovered.changes, "change")}`}
        </span>
      </p>
      <div class="plot" ref={box} role="img" aria-label="A chart of size and change. Click it to go to a revision." />
    </section>
  );
}

function draw(element: HTMLElement, points: Point[], at: () => number, hover: (point?: Point) => void): uPlot {
  const colour = (name: string) => (): string => getComputedStyle(element).getPropertyValue(`--${name}`);
  const times = points.map(({ time }) => time);
  const span = Math.max(...times) - Math.min(...times);
  const label = span < DAY_MS ? clock : span < 300 * DAY_MS ? shortDay : day;
  const axis = { stroke: colour("soft"), font: "11px system-ui, sans-serif", ticks: { show: false } };
  const markCurrent = (plot: uPlot): void => {
    const index = points.findIndex(({ revision }) => revision >= at());
    if (index < 0) return;
    const { ctx, bbox } = plot;
    const [x, y] = [plot.valToPos(index, "x", true), plot.valToPos(points[index].bytes, "y", true)];
    ctx.save();
    ctx.fillStyle = colour("accent")();
    ctx.fillRect(x - devicePixelRatio / 2, y, devicePixelRatio, bbox.top + bbox.height - y);
    ctx.beginPath();
    ctx.arc(x, y, 4.5 * devicePixelRatio, 0, 2 * Math.PI);
    ctx.fill();
    ctx.restore();
  };
  const options: uPlot.Options = {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { time: false, range: [-0.5, points.length - 0.5] },
      y: { range: (_plot, _least, most) => [0, Math.max(1, most * 1.1)] },
      changes: { range: (_plot, _least, most) => [0, Math.max(1, most * 1.4)] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 90,
        incrs: [1, 2, 3, 5, 10, 20, 30, 50, 100, 200],
        grid: { show: false },
        values: (_plot, ticks) => ticks.map((index) => (points[index] ? label(times[index]) : "")),
      },
      {
        ...axis,
        size: 58,
        space: 34,
        grid: { stroke: colour("line"), width: 1 },
        values: (_plot, ticks) => ticks.map(size),
      },
    ],
    series: [
      {},
      { stroke: colour("accent"), fill: colour("wash"), width: 2, points: { show: false } },
      // Square roots, so that one large revision does not flatten all others.
      {
        scale: "changes",
        fill: colour("bars"),
        paths: uPlot.paths.bars?.({ size: [0.5, 14], radius: 0.2 }),
        points: { show: false },
      },
    ],
    hooks: { draw: [markCurrent], setCursor: [({ cursor }) => hover(points[cursor.idx ?? -1])] },
  };
  const [bytes, changes] = [points.map((point) => point.bytes), points.map((point) => Math.sqrt(point.changes))];
  return new uPlot(options, [[...points.keys()], bytes, changes], element);
}
