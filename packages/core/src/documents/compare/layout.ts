/**
 * What has become of a table's columns and rows. Some rows are first known by their values alone, wherever those stand.
 * These show which columns agree, and the columns that both sides have then tell all the rows apart.
 */

import type { Job } from "../../operation/job.js";
import { firstAtLeast } from "../../support/lists.js";
import { mix } from "../hash.js";
import { align, alignBags, bagOf, inTurn, longestChain, overlap, type Pair, sharingRarities } from "./align.js";
import { type Grid, IS_COMPUTED, IS_NUMBER } from "./grid.js";

export interface Layout {
  /** Every column in the order in which to show it, with -1 for the side that lacks it. */
  columns: Pair[];
  /** The old columns that are out of their order. */
  moved: Set<number>;
  /** For each old row its partner, or -1. */
  rows: Int32Array;
}

const SAMPLE = { rows: 1000, cells: 1 << 19 };
/** What is typed into an empty column is shown cell by cell up to this many, if most of its rows stay empty. */
const FEW_CELLS = 20;
const MOST_STRAYS = 64;
/** The gain of a pair that has only its place in common. */
const BARELY = 1e-4;

export async function layoutOf(old: Grid, next: Grid, job: Job): Promise<Layout> {
  const partners = await pairColumns(old, next, await someRows(old, next, job), job);
  const pairs = [...partners.entries()].filter(([, j]) => j >= 0);
  const inOrder = new Int32Array(partners.length).fill(-1);
  for (const [i, j] of longestChain(pairs)) inOrder[i] = j;
  const sources = new Map(pairs.map(([i, j]) => [j, i]));
  const columns = [...inTurn(inOrder, partners.length)].flatMap(([i, j]): Pair[] => {
    const pair: Pair = [sources.get(j) ?? i, j];
    return (j < 0 && partners[i] >= 0) || !(exists(old, pair[0]) || exists(next, j)) ? [] : [pair];
  });
  const moved = new Set(pairs.flatMap(([i]) => (inOrder[i] < 0 ? i : [])));
  return { columns, moved, rows: await pairRows(old, next, partners, job) };
}

const exists = (grid: Grid, column: number): boolean => column >= 0 && column < grid.width;

/** Those at the top, where the titles are, and others from all over. */
async function someRows(old: Grid, next: Grid, job: Job): Promise<Pair[]> {
  const count = Math.ceil(Math.min(SAMPLE.rows, SAMPLE.cells / Math.max(1, old.width, next.width)));
  const [a, b] = [old, next].map((grid) =>
    Array.from({ length: Math.min(count, grid.length) }, (_, index) => bagOf(grid.row(index))),
  );
  const top = [...(await alignBags(a, b, 0, job)).entries()].filter(([, j]) => j >= 0);
  if (old.length <= count && next.length <= count) return top;
  const [oldRows, nextRows] = [old, next].map((grid) => ({
    keys: new Uint32Array(grid.length),
    tokens: (index: number) => grid.row(index),
  }));
  const rare = sharingRarities(oldRows, nextRows);
  const spread = rare.filter((_, nth) => nth % Math.ceil(rare.length / count) === 0);
  return top.concat(spread.filter(([i, j]) => overlap(bagOf(old.row(i)).pieces, bagOf(next.row(j)).pieces) > 1 / 3));
}

/** Both sides are taken to be as wide as the wider, so that a cell beyond the last column can be filled. */
async function pairColumns(old: Grid, next: Grid, rows: Pair[], job: Job): Promise<Int32Array> {
  const width = Math.max(old.width, next.width);
  const [a, b] = [old, next].map((grid, side) => {
    const sample = rows.map((pair) => grid.row(pair[side]));
    const values = Array.from({ length: width }, (_, column) =>
      Uint32Array.from(sample, (row, nth) => (row[column] ? mix(row[column], nth) : 0)),
    );
    const keyOf = (each: Uint32Array, column: number): number => each.reduce(mix, grid.filled[column] ? 1 : 0);
    const isComputed = values.map((_, column) => sample.some((row) => row[column] & IS_COMPUTED));
    return { isComputed, values, keys: Uint32Array.from(values, keyOf), tokens: (column: number) => values[column] };
  });
  const agreement = (i: number, j: number): { same: number; all: number } => {
    let [same, all] = [0, 0];
    for (let nth = 0; nth < rows.length; nth++) {
      const [x, y] = [a.values[i][nth], b.values[j][nth]];
      if (x !== 0 || y !== 0) [same, all] = [same + Number(x === y), all + 1];
    }
    return { same, all };
  };
  const gain = (i: number, j: number): number => {
    const [was, is] = [old.filled[i] ?? 0, next.filled[j] ?? 0];
    if (was === 0 || is === 0) {
      const isFew = was + is <= Math.min(FEW_CELLS, Math.min(old.length, next.length) / 2 + 0.5);
      return was === is ? 10 * BARELY : isFew ? BARELY : 0;
    }
    const { same, all } = agreement(i, j);
    if (same > 0) return same / all + 2 * BARELY;
    return all <= 2 || (a.isComputed[i] && b.isComputed[j]) ? 2 * BARELY : 0;
  };
  const partners = await align(a, b, gain, job);

  // A column that has moved is left over, or is paired with a stranger.
  const weak = [...partners.keys()].filter((i) => old.filled[i] && (partners[i] < 0 || gain(i, partners[i]) < 0.5));
  const taken = new Set(partners.filter((j, i) => j >= 0 && gain(i, j) >= 0.5));
  const free = [...partners.keys()].filter((j) => next.filled[j] && !taken.has(j));
  const byKey = new Map(free.map((j) => [b.keys[j], j]));
  for (const i of weak) {
    const others = weak.length * free.length <= MOST_STRAYS ** 2 ? free : [byKey.get(a.keys[i]) ?? []].flat();
    const [best] = others.filter((j) => !taken.has(j) && gain(i, j) > 0.6).sort((x, y) => gain(i, y) - gain(i, x));
    if (best === undefined) continue;
    partners[partners.indexOf(best)] = -1;
    partners[i] = best;
    taken.add(best);
  }
  return partners;
}

async function pairRows(old: Grid, next: Grid, columns: Int32Array, job: Job): Promise<Int32Array> {
  const shared = new Int32Array(columns.length).fill(-1);
  for (const j of columns) if (j >= 0) shared[j] = j;
  const [a, b] = [old, next].map((grid, side) => {
    const places = side === 0 ? columns : shared;
    const tokens = (index: number): Uint32Array =>
      grid.row(index).map((hash, column) => (hash !== 0 && places[column] >= 0 ? mix(hash, places[column]) : 0));
    const keys = new Uint32Array(grid.length);
    for (let index = 0; index < grid.length; index++) {
      const row = grid.row(index);
      for (let column = 0; column < row.length; column++)
        if (row[column] !== 0 && places[column] >= 0) keys[index] += mix(row[column], places[column]);
    }
    return { keys, tokens };
  });
  // A row that is the same is worth more than two that are nearly so, or an inserted row would shift all its like.
  const gain = (i: number, j: number): number => {
    if (a.keys[i] === b.keys[j]) return 1;
    const [x, y] = [old.row(i), next.row(j)];
    let [same, all, words, isComputed] = [0, 0, 0, false];
    for (let column = 0; column < y.length; column++) if (y[column] !== 0 && shared[column] >= 0) all++;
    const filledNow = all;
    for (let column = 0; column < x.length; column++) {
      if (x[column] === 0 || columns[column] < 0) continue;
      const other = y[columns[column]];
      if (x[column] === other) [same, words] = [same + 1, words + Number(!(other & IS_NUMBER))];
      else if (!other) all++;
      isComputed ||= (x[column] & other & IS_COMPUTED) !== 0;
    }
    // Of two rows that share as much, the one that shares a name is the likelier.
    if (same > 0) return (same + words / (100 * all)) / all / (1 + all - same);
    return isComputed || all <= 2 || filledNow === 0 || a.keys[i] === 0 ? BARELY : 0;
  };
  const partners = await align(a, b, gain, job);

  // Two rows that have both only moved, as in a sorted table, are not one row that was edited.
  const isExact = (i: number): boolean => partners[i] >= 0 && a.keys[i] === b.keys[partners[i]];
  const kept = new Uint8Array(next.length);
  for (let i = 0; i < old.length; i++) if (isExact(i)) kept[partners[i]] = 1;
  const [gone, come] = [a.keys.filter((_, i) => !isExact(i)).sort(), b.keys.filter((_, j) => !kept[j]).sort()];
  const has = (keys: Uint32Array, key: number): boolean => keys[firstAtLeast(keys, key)] === key;
  for (let i = 0; i < old.length && old.width > 2; i++)
    if (partners[i] >= 0 && !isExact(i) && has(come, a.keys[i]) && has(gone, b.keys[partners[i]])) partners[i] = -1;
  return partners;
}
