/**
 * Which items of an old sequence are which of a new one: rows, columns, slides, paragraphs or words. Short stretches get
 * the best answer there is. Long ones are first cut at what occurs once on each side, so time grows with their length.
 */

import type { Job } from "../../operation/job.js";
import { mix } from "../hash.js";

export interface Sequence {
  /** Equal for equal items. */
  keys: Uint32Array;
  /** The fingerprints of an item's pieces, by which it is known when it has changed. 0 is none. */
  tokens?(index: number): ArrayLike<number>;
}

/** What it is worth to pair two items: 1 if they are equal, and 0 if they must not be paired. */
export type Gain = (old: number, next: number) => number;
export type Pair = [old: number, next: number];

interface Stretch {
  old: number;
  oldEnd: number;
  next: number;
  nextEnd: number;
  depth: number;
}

/** Up to this many pairs are all tried. */
const FEW = 10_000;
const MOST_TOKENS = 1 << 16;
const DEEPEST = 12;
/** Where nothing occurs once, pairs are tried only this far from the straight way. */
const SLACK = 24;
const MOST_STEPS = { inAll: 1 << 22, perItem: 256 };

/** For each old item the index of its partner, or -1. Partners are in the same order on both sides. */
export async function align(old: Sequence, next: Sequence, gain: Gain, job: Job): Promise<Int32Array> {
  const partners = new Int32Array(old.keys.length).fill(-1);
  for (const left = [whole(old, next)]; left.length > 0; ) {
    if (job.overdue) await job.breathe();
    const at = left.pop() as Stretch;
    while (at.old < at.oldEnd && at.next < at.nextEnd && old.keys[at.old] === next.keys[at.next])
      partners[at.old++] = at.next++;
    while (at.old < at.oldEnd && at.next < at.nextEnd && old.keys[at.oldEnd - 1] === next.keys[at.nextEnd - 1])
      [partners[at.oldEnd - 1], at.oldEnd, at.nextEnd] = [at.nextEnd - 1, at.oldEnd - 1, at.nextEnd - 1];
    const [rows, columns] = [at.oldEnd - at.old, at.nextEnd - at.next];
    if (rows === 0 || columns === 0) continue;
    const anchors = rows * columns > FEW && at.depth < DEEPEST ? anchorsIn(at, old, next, gain) : [];
    const slack = rows * columns > FEW ? SLACK : rows + columns;
    const steps = rows * Math.min(columns, Math.abs(rows - columns) + 2 * slack + 1);
    if (anchors.length > 0) {
      let from: Pair = [at.old, at.next];
      for (const [i, j] of [...anchors, [at.oldEnd, at.nextEnd]]) {
        if (i > from[0] && j > from[1])
          left.push({ old: from[0], oldEnd: i, next: from[1], nextEnd: j, depth: at.depth + 1 });
        if (i < at.oldEnd) partners[i] = j;
        from = [i + 1, j + 1];
      }
    } else if (rows === 1 || steps <= Math.min(MOST_STEPS.inAll, FEW + MOST_STEPS.perItem * (rows + columns))) {
      pairBest(at, slack, gain, partners);
    } else {
      const [i, j] = [at.old + (rows >> 1), at.next + (columns >> 1)];
      left.push({ ...at, oldEnd: i, nextEnd: j, depth: DEEPEST }, { ...at, old: i, next: j, depth: DEEPEST });
    }
  }
  return partners;
}

function whole(old: Sequence, next: Sequence): Stretch {
  return { old: 0, oldEnd: old.keys.length, next: 0, nextEnd: next.keys.length, depth: 0 };
}

/** By whole items, by their pieces, or by runs of items. */
function anchorsIn(at: Stretch, old: Sequence, next: Sequence, gain: Gain): Pair[] {
  const runs = (length: number) => (side: Sequence) => (index: number) => {
    let hash = length;
    for (let nth = index; nth < index + length; nth++) hash = mix(hash, side.keys[nth] ?? 0);
    return [hash];
  };
  const pieces = (side: Sequence) => (index: number) => side.tokens?.(index) ?? [];
  // A value may recur by chance, so a pair must be as good as the one that lies straight across.
  const isGood = ([i, j]: Pair): boolean => {
    const worth = gain(i, j);
    return worth > 0 && worth >= gain(i, Math.min(at.nextEnd - 1, at.next + i - at.old));
  };
  for (const tokensOf of [runs(1), pieces, runs(4), runs(16), runs(64)]) {
    const anchors = longestChain(onceOnEachSide(at, tokensOf(old), tokensOf(next)).filter(isGood));
    if (anchors.length > 0) return anchors;
  }
  return [];
}

type Tokens = (index: number) => ArrayLike<number>;

/** Items that share a piece which no other has, in the old order. Of many pieces, a sample. */
export function sharingRarities(old: Required<Sequence>, next: Required<Sequence>): Pair[] {
  return onceOnEachSide(whole(old, next), old.tokens, next.tokens);
}

function onceOnEachSide(at: Stretch, ofOld: Tokens, ofNext: Tokens): Pair[] {
  let mask = 0;
  const places = new Map<number, Pair>();
  for (const [side, from, to, tokensOf] of [
    [0, at.old, at.oldEnd, ofOld],
    [1, at.next, at.nextEnd, ofNext],
  ] as const) {
    for (let index = from; index < to; index++) {
      const tokens = tokensOf(index);
      for (let nth = 0; nth < tokens.length; nth++) {
        const token = tokens[nth] | 0;
        if (token === 0 || (token & mask) !== 0) continue;
        const found = places.get(token);
        if (found) found[side] = found[side] === -1 || found[side] === index ? index : -2;
        else if (side === 0) places.set(token, [index, -1]);
        if (places.size <= MOST_TOKENS) continue;
        mask = 2 * mask + 1;
        for (const each of places.keys()) if ((each & mask) !== 0) places.delete(each);
      }
    }
  }
  return [...places.values()].filter(([i, j]) => i >= 0 && j >= 0).sort((a, b) => a[0] - b[0] || b[1] - a[1]);
}

/** The most pairs that rise on both sides. They are given sorted by the old side. */
export function longestChain(pairs: Pair[]): Pair[] {
  const [ends, before] = [[] as number[], new Int32Array(pairs.length)];
  for (const [index, [, j]] of pairs.entries()) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (pairs[ends[middle]][1] < j) low = middle + 1;
      else high = middle;
    }
    [before[index], ends[low]] = [ends[low - 1] ?? -1, index];
  }
  const chain: Pair[] = [];
  for (let index = ends.at(-1) ?? -1; index >= 0; index = before[index]) chain.push(pairs[index]);
  return chain.reverse();
}

const [SKIP_OLD, SKIP_NEXT, PAIR] = [0, 1, 2];

/** The pairs with the greatest gain in all, among those within `slack` of the straight way. */
function pairBest(at: Stretch, slack: number, gain: Gain, partners: Int32Array): void {
  const [rows, columns] = [at.oldEnd - at.old, at.nextEnd - at.next];
  const firstOf = (i: number): number => Math.max(0, i + Math.min(0, columns - rows) - slack);
  const endOf = (i: number): number => Math.min(columns, i + Math.max(0, columns - rows) + slack + 1);
  const width = Math.min(columns, Math.abs(rows - columns) + 2 * slack + 1);
  // `best[j]` is the most that can be gained from the current old item on, with the new ones from j on.
  const [ways, best] = [new Uint8Array(rows * width), new Float64Array(columns + 1)];
  for (let i = rows - 1; i >= 0; i--) {
    const [first, end] = [firstOf(i), endOf(i)];
    if (i + 1 < rows && first < firstOf(i + 1)) best[first] = best[first + 1];
    for (let j = end - 1, across = best[end]; j >= first; j--) {
      const [worth, without] = [gain(at.old + i, at.next + j), best[j]];
      const paired = worth > 0 ? across + worth : -1;
      best[j] = Math.max(paired, without, best[j + 1]);
      ways[i * width + j - first] = best[j] === paired ? PAIR : best[j] === without ? SKIP_OLD : SKIP_NEXT;
      across = without;
    }
  }
  for (let [i, j] = [0, 0]; i < rows && j < columns; ) {
    const way = j < firstOf(i) ? SKIP_NEXT : j >= endOf(i) ? SKIP_OLD : ways[i * width + j - firstOf(i)];
    if (way === PAIR) partners[at.old + i] = at.next + j;
    if (way !== SKIP_NEXT) i++;
    if (way !== SKIP_OLD) j++;
  }
}

/** Every item of both sides in order, with -1 for the side that lacks it. What is removed comes before what is added. */
export function* inTurn(partners: Int32Array, nextLength: number): Generator<Pair> {
  let j = 0;
  for (let i = 0; i < partners.length; i++) {
    while (j < partners[i]) yield [-1, j++];
    yield [i, partners[i] < 0 ? -1 : j++];
  }
  while (j < nextLength) yield [-1, j++];
}

/** The share that two sorted lists have in common, of the longer. */
export function overlap(a: Uint32Array, b: Uint32Array): number {
  let shared = 0;
  for (let [i, j] = [0, 0]; i < a.length && j < b.length; ) {
    if (a[i] === b[j]) [shared, i, j] = [shared + 1, i + 1, j + 1];
    else if (a[i] < b[j]) i++;
    else j++;
  }
  return shared / Math.max(1, a.length, b.length);
}

/** Pairs items by how many pieces they share, wherever those stand. `least` is the smallest share that will do. */
export function alignBags(old: Bag[], next: Bag[], least: number, job: Job): Promise<Int32Array> {
  const [a, b] = [old, next].map((bags) => ({
    keys: Uint32Array.from(bags, ({ key }) => key),
    tokens: (index: number) => bags[index].pieces,
  }));
  const gain = (i: number, j: number): number => {
    if (old[i].key === next[j].key) return 1;
    const share = overlap(old[i].pieces, next[j].pieces);
    return share > 0 && share >= least ? 0.9 * share * share : 0;
  };
  return align(a, b, gain, job);
}

export interface Bag {
  key: number;
  /** Sorted. */
  pieces: Uint32Array;
}

export function bagOf(pieces: Iterable<number>): Bag {
  const all = Uint32Array.from(pieces).filter(Boolean);
  return { key: all.reduce((key, piece) => mix(key, piece), 0), pieces: all.sort() };
}
