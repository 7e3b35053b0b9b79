/** The one comparison of documents and tables. */

import type { Job } from "../../operation/job.js";
import { type Document, isTable, type Part, type Table, type Text } from "../document.js";
import { withReferencesMoved } from "../formulas.js";
import { hashOf } from "../hash.js";
import { alignBags, type Bag, bagOf, inTurn, longestChain, overlap, type Pair } from "./align.js";
import { compareCells, type HasFollowed, type Tables } from "./cells.js";
import { type CompareSettings, type Comparison, Findings, type Section } from "./comparison.js";
import { Grid } from "./grid.js";
import { layoutOf } from "./layout.js";
import { compareLines } from "./lines.js";
import { wordsOf } from "./words.js";

/** A part with less in common is another one. */
const ALIKE = 0.2;
const MOST_STRAYS = 64;
const SAMPLE_ROWS = 200;

export const NO_DOCUMENT: Document = { parts: [], unread: [], rest: new Map() };

export async function compareDocuments(
  old: Document,
  next: Document,
  settings: CompareSettings,
  job: Job,
): Promise<Comparison> {
  const findings = new Findings(settings);
  findings.unread.push(...new Set([...old.unread, ...next.unread]));
  // Against a side that did not open, all of the other would seem to be new.
  if ([old, next].some(({ parts, unread }) => parts.length === 0 && unread.length > 0)) return findings.result();

  const grids = new Map<Part, Grid>();
  for (const part of [...old.parts, ...next.parts]) if (isTable(part)) grids.set(part, await Grid.of(part, job));
  const pairs = await pairParts(old.parts, next.parts, grids, job);
  const tables = new Map<Part, Tables>();
  for (const { before, after } of pairs) {
    if (!isTable((after ?? before) as Part)) continue;
    const [a, b] = [grids.get(before as Part) ?? new Grid(), grids.get(after as Part) ?? new Grid()];
    const sides = { old: before as Table | undefined, next: after as Table | undefined };
    tables.set((after ?? before) as Part, { ...sides, grids: [a, b], layout: await layoutOf(a, b, job) });
  }
  const followsIn = following([...tables.values()]);

  for (const { before, after, isMoved } of pairs) {
    const part = (after ?? before) as Part;
    const [table, counted] = [tables.get(part), JSON.stringify([findings.lines, findings.cells])];
    const section: Section = {
      name: part.name,
      change: before ? (after ? "modified" : "removed") : "added",
      ...(before && before.name !== part.name && (isMoved || part.kind === "sheet") && { was: before.name }),
      ...(isMoved && { moved: true }),
      ...(table
        ? await compareCells(table, followsIn(before?.name), findings, job)
        : { lines: await compareLines(linesOf(before), linesOf(after), findings, job) }),
    };
    if (before && after && before.look !== after.look) findings.alsoChanged("formatting");
    const hasShape = section.rows?.length || section.columns?.some(({ moved, values }) => moved ?? values);
    const isNamed = part.kind !== "text" && (section.change !== "modified" || section.was !== undefined || isMoved);
    if (hasShape || isNamed || counted !== JSON.stringify([findings.lines, findings.cells]))
      findings.sections.push(section);
  }
  if (old !== NO_DOCUMENT && next !== NO_DOCUMENT)
    for (const name of changedIn(old.rest, next.rest)) findings.alsoChanged(name);
  return findings.result();
}

const linesOf = (part: Part | undefined): Text["lines"] => (part as Text | undefined)?.lines ?? [];

export function changedIn(old: Map<string, string>, next: Map<string, string>): string[] {
  return [...new Set([...old.keys(), ...next.keys()])].filter((name) => old.get(name) !== next.get(name)).sort();
}

interface Paired {
  before: Part | undefined;
  after: Part | undefined;
  isMoved?: boolean;
}

/** A slide is known by its words, and all else by its name, or by what it holds if it was renamed. */
async function pairParts(old: Part[], next: Part[], grids: Map<Part, Grid>, job: Job): Promise<Paired[]> {
  const [partners, taken] = [new Int32Array(old.length).fill(-1), new Set<number>()];
  const pair = (i: number, j: number | undefined): void => {
    if (j === undefined || j < 0 || taken.has(j) || partners[i] >= 0 || old[i].kind !== next[j].kind) return;
    taken.add(j);
    partners[i] = j;
  };
  const named = new Map(next.map(({ kind, name }, j) => [`${kind} ${name}`, j]));
  for (const [i, { kind, name }] of old.entries()) if (kind !== "slide") pair(i, named.get(`${kind} ${name}`));

  const strays = (): [number[], number[]] => [
    [...old.keys()].filter((i) => partners[i] < 0),
    [...next.keys()].filter((j) => !taken.has(j)),
  ];
  const [gone, come] = strays();
  if (gone.length > 0 && come.length > 0) {
    const [a, b] = [gone.map((i) => contentsOf(old[i], grids)), come.map((j) => contentsOf(next[j], grids))];
    for (const [x, y] of (await alignBags(a, b, 0.6, job)).entries()) pair(gone[x], come[y]);
    // Those that have moved, and those that have changed much.
    const byKey = new Map(come.flatMap((j, y) => (taken.has(j) ? [] : [[b[y].key, j]])));
    for (const [x, i] of gone.entries()) pair(i, byKey.get(a[x].key));
    const [xs, ys] = [
      [...gone.keys()].filter((x) => partners[gone[x]] < 0),
      [...come.keys()].filter((y) => !taken.has(come[y])),
    ];
    const likely =
      xs.length * ys.length > MOST_STRAYS ** 2
        ? []
        : xs.flatMap((x) => ys.map((y) => [x, y, overlap(a[x].pieces, b[y].pieces)]));
    for (const [x, y, share] of likely.sort((p, q) => q[2] - p[2])) if (share >= ALIKE) pair(gone[x], come[y]);
    // A slide that has only its place left is still that slide.
    for (const i of strays()[0])
      if (old[i].kind === "slide" && (i === 0 || partners[i - 1] >= 0))
        pair(i, next[(partners[i - 1] ?? -1) + 1] && (partners[i - 1] ?? -1) + 1);
  }

  const pairs = [...partners.entries()].filter(([, j]) => j >= 0);
  const inOrder = new Int32Array(old.length).fill(-1);
  for (const [i, j] of longestChain(pairs)) inOrder[i] = j;
  const sources = new Map(pairs.map(([i, j]: Pair) => [j, i]));
  return [...inTurn(inOrder, next.length)].flatMap(([i, j]) => {
    if (j < 0 && partners[i] >= 0) return [];
    const [before, after] = [old[sources.get(j) ?? i], next[j]];
    return { before, after, isMoved: i < 0 && before !== undefined && before.kind !== "text" };
  });
}

function contentsOf(part: Part, grids: Map<Part, Grid>): Bag {
  const grid = grids.get(part);
  if (grid)
    return bagOf(Array.from({ length: Math.min(SAMPLE_ROWS, grid.length) }, (_, row) => [...grid.row(row)]).flat());
  const text = linesOf(part)
    .map((line) => line.text)
    .join("\n");
  return { ...wordsOf(text), key: hashOf(text) };
}

/** For the formulas of one sheet, by its old name. */
function following(all: Tables[]): (sheet: string | undefined) => HasFollowed {
  const moves = new Map(
    all.flatMap(({ old, next, layout }) => {
      if (old?.kind !== "sheet" || !next) return [];
      const columns = new Int32Array(Math.max(...layout.columns.map(([i]) => i + 1), 0)).fill(-1);
      for (const [i, j] of layout.columns) if (i >= 0) columns[i] = j;
      return [[old.name, { name: next.name, row: mover(layout.rows), column: mover(columns) }]];
    }),
  );
  return (own = "") =>
    (old, next) =>
      withReferencesMoved(next, { index: (index) => index }) ===
      withReferencesMoved(old, {
        index: (index, { sheet = own, axis, isEnd }) => moves.get(sheet)?.[axis](index, isEnd) ?? index,
        sheet: (name) => moves.get(name)?.name ?? name,
      });
}

/** Where a reference goes. If its own row is gone, the end of a range goes back, and a start on. */
function mover(partners: Int32Array): (index: number, isEnd: boolean) => number {
  let previous = -1;
  const before = partners.map((partner) => (previous = partner >= 0 ? partner : previous));
  return (index, isEnd) => {
    if (index >= partners.length) return index - partners.length + previous + 1;
    return partners[index] >= 0 || isEnd ? before[index] : before[index] + 1;
  };
}
