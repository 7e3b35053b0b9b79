/** What a pack can keep of the blocks of the one before it. */

import { decodeSums } from "../format/field.js";
import { backOf, fitsDelta, type Piece } from "../format/pack-layout.js";
import type { PackParts } from "../snapshot/pack-parts.js";
import { partition, sum } from "../support/lists.js";
import type { PackOutput } from "./pack-output.js";
import type { Kept } from "./plan.js";

/** Short blocks compress badly and each costs an entry, so once they are this share of the rest, all is packed afresh. */
const MOST_ADDED = 1 / 4;
const ENTRY_BYTES = 300;

export interface Standing {
  parts: PackParts;
  /** The pieces, by their old numbers, in order. */
  pieces: Map<number, Piece>;
  /** The old blob of each version that has one. */
  blobOf: Map<Kept, number>;
  /** The blobs that were live entries, with their versions, and how long a chain hangs on each. */
  anchors: Map<number, { kept: Kept; height: number }>;
  /** The first number that no block has. */
  nextBlock: number;
}

/** Undefined if all is to be packed afresh: if anything is dropped, or the old pack is too little to build on. */
export async function standingPieces(output: PackOutput, versions: Kept[]): Promise<Standing | undefined> {
  const pack = output.old;
  if (!pack) return undefined;
  const { parts } = pack;
  const pieces = new Map(parts.blobs.flatMap((blob, number) => (Array.isArray(blob) ? [[number, blob] as const] : [])));
  const byHash = new Map<string | undefined, number>();
  for (const directory of [pack.directory, await pack.spares()]) {
    for (let at = 0; at < directory.count; at++) {
      const record = directory.record(at);
      if (pieces.has(record.offset) && fitsDelta({ size: record.size, record }))
        byHash.set(decodeSums(record).sha256, record.offset);
    }
  }
  byHash.delete(undefined);

  const blobOf = new Map<Kept, number>();
  const held = versions.filter((kept) => output.holds(kept));
  for (const kept of held) {
    const blob = kept.version.packed ? kept.version.record.offset : byHash.get(kept.version.sha256);
    if (blob !== undefined) blobOf.set(kept, blob);
  }
  const used = new Set(blobOf.values());
  const [old, fresh] = partition(held, (kept) => blobOf.has(kept)).map((some) =>
    sum(some, ({ version }) => version.size),
  );
  if ([...pieces.keys()].some((number) => !used.has(number)) || fresh > old) return undefined;

  const anchors = findAnchors(parts, pieces, used, versions);
  const blocks = new Map([...pieces.values()].map((piece) => [piece[0], parts.indexOf(piece)]));
  if (!anchors || (output.standalone && anchors.size > 0) || [...blocks.values()].includes(undefined)) return undefined;
  const { directory } = parts.entryTable.layout;
  const [added, original] = partition(blocks, ([block]) => block >= (parts.added ?? Number.POSITIVE_INFINITY)).map(
    (some) => sum(some, ([, entry]) => directory.compressedSize(entry as number) + ENTRY_BYTES),
  );
  if (added > MOST_ADDED * original) return undefined;
  return { parts, pieces, blobOf, anchors, nextBlock: [...blocks.keys()].reduce((a, b) => Math.max(a, b + 1), 0) };
}

/** Undefined if one of them is not among the versions that stay. */
function findAnchors(
  parts: PackParts,
  pieces: Standing["pieces"],
  used: Set<number>,
  versions: Kept[],
): Standing["anchors"] | undefined {
  const heights = new Map([...used].map((number) => [number, 0]));
  for (const [number, piece] of [...pieces].reverse()) {
    const base = number - backOf(piece);
    if (base < number) heights.set(base, Math.max(heights.get(base) ?? 0, 1 + (heights.get(number) ?? 0)));
  }
  const byIndex = new Map(versions.map((kept) => [kept.version.index, kept]));
  const anchors: Standing["anchors"] = new Map();
  for (const [number, height] of heights) {
    if (pieces.has(number)) continue;
    const kept = number in parts.blobs ? byIndex.get(parts.indexOf(parts.blobs[number]) ?? -1) : undefined;
    if (!kept) return undefined;
    anchors.set(number, { kept, height });
  }
  return anchors;
}
