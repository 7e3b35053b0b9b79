import { brotli, sha256 } from "#runtime";
import { makeDelta } from "../format/delta.js";
import { decodeSums } from "../format/field.js";
import { BLOCK_BYTES, blockName, LONGEST_CHAIN } from "../format/pack-layout.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { joined } from "../support/arrays.js";
import { collect, ignore } from "../support/flow.js";
import { looksCompressible } from "../zip/deflate.js";
import { Arrivals, histories } from "./pack-order.js";
import type { PackOutput } from "./pack-output.js";
import type { Standing } from "./pack-standing.js";
import type { Kept } from "./plan.js";

/** After this many deltas in a row, the next is taken against the start of the run, so chains grow by one in this many. */
const RUN = 16;
/** Brotli's best is ten times slower than 9 and a tenth smaller, so it is spent on the first bytes only. */
const BEST_QUALITY_BYTES = 2 << 20;

/** Contents that have a blob, or will get one when a delta needs them. */
interface Known {
  number(): number;
  /** How many deltas it takes to rebuild them. */
  depth: number;
}

interface Base extends Known {
  contents: Uint8Array;
}

/** Packs the versions that are short enough to hold, as pieces of blocks. New pieces come before those that stand. */
export class ShortPacker {
  readonly #output: PackOutput;
  readonly #standing: Standing | undefined;
  /** How long a chain of standing pieces builds on each version. */
  readonly #heights: Map<Kept, number>;
  readonly #known = new Map<string, Known>();
  readonly #placed = new Map<Kept, Known>();
  readonly #arrivals = new Arrivals();
  readonly #compressing: { block: number; bytes: Promise<Uint8Array> }[] = [];
  #pieces: Uint8Array[] = [];
  #blockBytes = 0;
  #compressedSoFar = 0;
  #block: number;

  constructor(output: PackOutput, standing: Standing | undefined) {
    this.#output = output;
    this.#standing = standing;
    this.#heights = new Map([...(standing?.anchors.values() ?? [])].map(({ kept, height }) => [kept, height]));
    this.#block = standing?.nextBlock ?? 0;
  }

  /** Returns the first block that was added to those of a pack made afresh. */
  async pack(versions: Kept[]): Promise<number | undefined> {
    const standing = this.#standing;
    const fresh = versions.filter((kept) => !standing?.blobOf.has(kept) || this.#heights.has(kept));
    for (const kept of fresh) if (kept.version.sha256) this.#knowEntry(kept, kept.version.sha256);
    for (const history of histories(fresh)) {
      if (history.some((kept) => this.#output.holds(kept))) await this.#packName(history);
      this.#arrivals.add(history[history.length - 1]);
    }
    const numbers = await this.#placeAnchors();
    await this.#closeBlock(0);
    if (!standing) return undefined;
    await this.#carry(standing, numbers);
    return standing.nextBlock === 0 ? undefined : (standing.parts.added ?? standing.nextBlock);
  }

  async #packName(newestFirst: Kept[]): Promise<void> {
    let newer: Base | undefined;
    let anchor: Base | undefined;
    for (const kept of newestFirst) {
      const contents = await this.#read(kept.version, this.#output.holds(kept));
      const hash = sha256(contents);
      this.#knowEntry(kept, hash);
      let known = this.#known.get(hash);
      if (!known) {
        const startsRun = !newer || !anchor || newer.depth - anchor.depth >= RUN - 1 || newer.depth >= LONGEST_CHAIN;
        const base = (startsRun ? anchor : newer) ?? (await this.#renamedTo(kept));
        known = await this.#addPiece(contents, base, this.#heights.get(kept));
        this.#known.set(hash, known);
        if (startsRun) anchor = undefined;
      }
      this.#placed.set(kept, known);
      newer = { ...known, contents };
      if (!anchor || newer.depth <= anchor.depth) anchor = newer;
      if (this.#output.holds(kept)) await this.#output.list(kept, known.number(), hash);
    }
  }

  async #renamedTo(kept: Kept): Promise<Base | undefined> {
    const heir = this.#arrivals.heirsOf(kept, kept.until).at(0)?.version;
    const known = this.#known.get(heir?.sha256 ?? "");
    return known && heir && { ...known, contents: await this.#read(heir, false) };
  }

  #knowEntry(kept: Kept, hash: string): void {
    if (!this.#known.has(hash) && this.#output.mayName(kept)) this.#known.set(hash, this.#asEntry(kept));
  }

  #asEntry(kept: Kept): Known {
    let number: number | undefined;
    return { depth: 0, number: () => (number ??= this.#output.addEntryBlob(kept)) };
  }

  /** `height` is how many deltas will build on it. */
  async #addPiece(contents: Uint8Array, base: Base | undefined, height = 0): Promise<Known> {
    const delta = base && base.depth + height < LONGEST_CHAIN ? await makeDelta(base.contents, contents) : contents;
    const used = delta.length < 0.9 * contents.length ? base : undefined;
    const piece = used ? delta : contents;
    const baseNumber = used?.number();
    const number = this.#output.blobs.length;
    this.#output.add([this.#block, piece.length, number - (baseNumber ?? number)]);
    this.#pieces.push(piece);
    this.#blockBytes += piece.length;
    if (this.#blockBytes >= BLOCK_BYTES) await this.#closeBlock(this.#output.job.cores - 1);
    return { depth: used ? used.depth + 1 : 0, number: () => number };
  }

  /** The new number of each blob that standing pieces build on. */
  async #placeAnchors(): Promise<Map<number, number>> {
    const numbers = new Map<number, number>();
    for (const [old, { kept, height }] of this.#standing?.anchors ?? []) {
      let known = this.#placed.get(kept) ?? this.#known.get(kept.version.sha256 ?? "");
      if (!known || known.depth + height > LONGEST_CHAIN)
        known = this.#output.mayName(kept)
          ? this.#asEntry(kept)
          : await this.#addPiece(await this.#read(kept.version, false), undefined);
      numbers.set(old, known.number());
    }
    return numbers;
  }

  async #carry({ parts, pieces, blobOf }: Standing, numbers: Map<number, number>): Promise<void> {
    const output = this.#output;
    const copied = new Set<number>();
    for (const [old, piece] of pieces) {
      const [block, length, back] = piece;
      const number = output.blobs.length;
      numbers.set(old, output.add([block, length, back === 0 ? 0 : number - (numbers.get(old - back) as number)]));
      if (copied.size < copied.add(block).size) await output.copy(blockName(block), parts.locate(piece));
    }
    // In the order of their blobs, the versions of a name are neighbours, and so compress well.
    for (const [kept, old] of [...blobOf].sort((a, b) => a[1] - b[1])) {
      if (this.#placed.has(kept)) continue;
      await output.list(kept, numbers.get(old) as number, decodeSums(kept.version.record).sha256);
      output.job.advance(kept.version.size);
    }
  }

  async #read(version: StoredVersion, counts: boolean): Promise<Uint8Array> {
    const [snapshot, { job }] = [this.#output.sourceOf(version), this.#output];
    try {
      return await collect(counts ? job.count(snapshot.contents(version)) : snapshot.contents(version));
    } catch (error) {
      throw snapshot.about(version, error);
    }
  }

  /** Starts compressing the open block, and writes finished ones until only `most` are under way. */
  async #closeBlock(most: number): Promise<void> {
    if (this.#pieces.length > 0) {
      const bytes = this.#brotli(joined(this.#pieces));
      bytes.catch(ignore); // Reported when its turn comes.
      this.#compressing.push({ block: this.#block++, bytes });
      [this.#pieces, this.#blockBytes] = [[], 0];
    }
    for (const { block, bytes } of this.#compressing.splice(0, Math.max(0, this.#compressing.length - most))) {
      await this.#output.write(blockName(block), await bytes);
    }
  }

  #brotli(bytes: Uint8Array): Promise<Uint8Array> {
    this.#compressedSoFar += bytes.length;
    if (!looksCompressible(bytes)) return brotli(bytes, 2);
    return brotli(bytes, this.#compressedSoFar <= BEST_QUALITY_BYTES ? 11 : 9);
  }
}
