/**
 * Finding what a long target shares with a long base, in memory that does not grow with either. Most edits leave the
 * next match close to the last, so a fine index of that neighbourhood comes first. A coarse one of the whole base is
 * built only when that fails.
 */

import { BLOCK_SIZE } from "../bytes/blocks.js";
import type { Job } from "../operation/job.js";
import type { Chunks } from "../support/flow.js";
import type { Base } from "./base.js";
import { SampleIndex } from "./sample-index.js";
import { SegmentWriter } from "./segment.js";

const NEAR = { span: 32, stride: 16, bits: 17, reach: 1 << 20 };
const FAR = { span: 512, mostSamples: 2 ** 20 };
/** A shorter match may be one of a file's stock phrases, and says nothing of where the next is. */
const TELLING_MATCH = 512;
/** After this many bytes without a telling match, the whole base is indexed. */
const LOST = 32 << 10;
const PROBES = 64;

export class Search {
  readonly segments = new SegmentWriter();
  /** How many bytes of the target have been seen, and how many of them were found in the base. */
  seen = 0;
  copied = 0;
  readonly #base: Base;
  readonly #job: Job;
  readonly #near = new SampleIndex(NEAR.span, NEAR.bits);
  /** The stretch of the base that was last put in the fine index. */
  #indexed = { from: 0, to: 0 };
  #far: SampleIndex | undefined;
  readonly #farStride: number;
  /** Where the last copy ended, in the base and in the target. */
  #last = { source: 0, target: 0 };
  /** Where the last telling match ended in the target. */
  #sure = 0;
  /** How much further on that match was in the base. */
  #sureShift = 0;
  /** The blocks that were read for the coarse index, and not for a match. */
  #indexLoads = 0;

  constructor(base: Base, job: Job) {
    this.#base = base;
    this.#job = job;
    this.#farStride = Math.max(FAR.span, 2 ** Math.ceil(Math.log2(base.size / FAR.mostSamples)));
  }

  /** Takes the next block of the target. */
  async feed(block: Uint8Array): Promise<void> {
    const base = this.#base;
    let written = 0;
    const copy = (at: number, source: number, length: number): void => {
      const goesOn = source === this.#last.source && this.seen + at === this.#last.target;
      this.segments.insert(block, written, at);
      this.segments.copy(source, length);
      written = at + length;
      this.copied += length;
      this.#last = { source: source + length, target: this.seen + written };
      if (length >= TELLING_MATCH || (goesOn && this.#sure === this.seen))
        [this.#sure, this.#sureShift] = [this.seen + written, source - this.seen - at];
    };

    const onward = this.#last.source + this.seen - this.#last.target;
    const carried = onward < base.size ? await base.sharedAfter(onward, block, 0) : 0;
    if (carried >= (onward === this.#last.source ? 1 : NEAR.span)) copy(0, onward, carried);
    for (let at = written; at < block.length; ) {
      if (this.#job.overdue) await this.#job.breathe();
      const { place, source } = await this.#nextCandidate(block, at);
      const after = source === undefined ? 0 : await base.sharedAfter(source, block, place);
      if (source !== undefined && after >= NEAR.span) {
        const before = await base.sharedBefore(source, block, place, place - written);
        copy(place - before, source - before, before + after);
      }
      at = Math.max(written, source === undefined ? place : place + 1);
    }
    this.segments.insert(block, written, block.length);
    this.seen += block.length;
  }

  /** Whether samples from all over the target show that a delta could be worth making. */
  async isPromising(target: Chunks, size: number): Promise<boolean> {
    const far = await this.#wholeIndex();
    let [start, probe, hits] = [0, 0, 0];
    for await (const chunk of target) {
      for (; (probe * size) / PROBES < start + chunk.length; probe++) {
        const from = Math.floor((probe * size) / PROBES - start);
        const to = from + 8 * this.#farStride;
        if (far.find(chunk, from, to) < to && ++hits > PROBES / 16) return true;
      }
      start += chunk.length;
      this.#job.check();
    }
    return false;
  }

  /** A place from `from` on that seems to be in the base, or without `source`, how far there is none. */
  async #nextCandidate(block: Uint8Array, from: number): Promise<{ place: number; source?: number }> {
    // After bytes that were overwritten in place, no index is needed, and none can mislead.
    for (const place of [from + 32, from + 160]) {
      const source = this.seen + place + this.#sureShift;
      const fits = place < block.length && source < this.#base.size;
      if (fits && (await this.#base.sharedAfter(source, block, place, TELLING_MATCH)) === TELLING_MATCH)
        return { place, source };
    }
    const drift = this.seen + from - this.#sure;
    const to = Math.min(block.length, from + Math.min(64 << 10, 1024 + drift));
    const anchor = this.#last.source;
    await this.#indexNear(anchor, anchor + Math.min(NEAR.reach, 4096 + 4 * drift));
    const near = this.#near.find(block, from, to, Math.max(0, anchor - NEAR.reach), anchor + 2 * NEAR.reach);
    const far = drift > LOST ? await this.#wholeIndex() : this.#far;
    const place = far?.find(block, from, near) ?? near;
    if (far && place < near) return this.#canAfford(far.source) ? { place, source: far.source } : { place: place + 1 };
    return near < to ? { place, source: this.#near.source } : { place };
  }

  /** Each jump in the base makes the writer and every reader inflate a block, so their number is limited. */
  #canAfford(source: number): boolean {
    return this.#base.isAtHand(source) || this.#base.loads - this.#indexLoads < 64 + (6 * this.seen) / BLOCK_SIZE;
  }

  async #indexNear(from: number, wanted: number): Promise<void> {
    if (from < this.#indexed.from || from > this.#indexed.to) this.#indexed = { from, to: from };
    if (wanted <= this.#indexed.to) return;
    const to = Math.min(wanted + 1024, this.#base.size);
    await this.#index(this.#near, this.#indexed.to, to, NEAR.stride);
    this.#indexed = { from: Math.max(this.#indexed.from, to - 2 * NEAR.reach), to };
  }

  async #wholeIndex(): Promise<SampleIndex> {
    if (this.#far) return this.#far;
    const { size, loads } = this.#base;
    const far = new SampleIndex(FAR.span, Math.max(8, Math.ceil(Math.log2(size / this.#farStride)) + 1));
    await this.#index(far, 0, size, this.#farStride);
    this.#indexLoads = this.#base.loads - loads;
    this.#far = far;
    return far;
  }

  async #index(index: SampleIndex, from: number, to: number, stride: number): Promise<void> {
    const { blockSize } = this.#base;
    for (let start = from - (from % blockSize); Math.max(start, from) < to; start += blockSize) {
      index.add(await this.#base.blockAt(start), start, Math.max(0, from - start), to - start, stride);
      if (this.#job.overdue) await this.#job.breathe();
    }
  }
}
