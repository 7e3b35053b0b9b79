/** Which files were renamed between two states, even onto names that were in use. */

import { fromText, toText } from "#runtime";
import { documentKindOf } from "../documents/kinds.js";
import { findRenames, type Pair } from "../snapshot/renames.js";
import { hashOf } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isUnreadable } from "../snapshot/unlock.js";
import { collect } from "../support/flow.js";
import { contentsOf } from "./compared.js";

/** Telling whether two files are alike reads both, up to this size. */
const MOST_BYTES = 8 << 20;
/** Files that share this much are one file, edited. */
export const ALIKE = 0.5;

export interface Stored {
  snapshot: Snapshot;
  version: StoredVersion;
}

/**
 * Pairs versions that have `ended` with those that have `come` under other names. If a name is still in use, its file
 * may have been copied and then edited. That is a move only in a chain of renames, or if the new text is unrelated.
 */
export async function findMoves(ended: Stored[], come: Stored[]): Promise<Pair<Stored, Stored>[]> {
  const [before, after] = [ended, come.toReversed()].map(
    (all) => new Map(all.map((each) => [each.version.name, each])),
  );
  const changed = (
    all: Stored[],
    others: Map<string, Stored>,
  ): (Stored & Pick<StoredVersion, "name" | "kind" | "size">)[] =>
    all.flatMap((each) => {
      const { name, kind, size, crc32 } = each.version;
      return others.get(name)?.version.crc32 === crc32 ? [] : { ...each, name, kind, size };
    });
  const pairs = await findRenames(changed(ended, after), changed(come, before), ({ snapshot, version }) =>
    hashOf(snapshot, version),
  );
  const [sources, targets] = [new Set(pairs.map(([from]) => from.name)), new Set(pairs.map(([, to]) => to.name))];
  const moves: Pair<Stored, Stored>[] = [];
  for (const [from, to, isGuess] of pairs) {
    const next = after.get(from.name);
    const isInChain = targets.has(from.name) || sources.has(to.name);
    if (from.name !== to.name && (!next || isInChain || (await isAnotherText(from, next))))
      moves.push([from, to, isGuess]);
  }
  return moves;
}

async function isAnotherText(a: Stored, b: Stored): Promise<boolean> {
  if (!isComparable(a) || !isComparable(b)) return false;
  const [old, next] = [await piecesOf(a), await piecesOf(b)];
  // Nothing shows how much of a binary file an edit has left.
  if ([...old.keys()].some((piece) => piece.includes("\0"))) return false;
  // A text that has only grown is still the same text.
  return likeness(old, next) < ALIKE && [...old].some(([piece, bytes]) => bytes > 0 && !next.has(piece));
}

export function isComparable({ snapshot, version }: Stored): boolean {
  return version.size <= MOST_BYTES && !isUnreadable(snapshot, version);
}

/** How many bytes each line or sentence takes, with its repeats. */
export async function piecesOf({ snapshot, version }: Stored): Promise<Map<string, number>> {
  const words = documentKindOf(version.name) && (await (await import("./as-documents.js")).wordsIn(snapshot, version));
  const bytes = words ? fromText(words) : await collect(contentsOf(snapshot, version));
  const pieces = new Map<string, number>();
  for (const piece of toText(bytes, "latin1").split(/\r?\n|\. /))
    pieces.set(piece, (pieces.get(piece) ?? 0) + piece.length);
  return pieces;
}

export function likeness(a: Map<string, number>, b: Map<string, number>): number {
  let [shared, total] = [0, 0];
  for (const [piece, bytes] of a) [shared, total] = [shared + Math.min(bytes, b.get(piece) ?? 0), total + bytes];
  for (const bytes of b.values()) total += bytes;
  return (2 * shared) / Math.max(1, total);
}
