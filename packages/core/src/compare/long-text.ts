/** Comparing texts that are too long to hold. After each difference it takes the nearest place where both agree again. */

import { equal } from "#runtime";
import { sharedAfter } from "../bytes/compare.js";
import type { Job } from "../operation/job.js";
import { joined } from "../support/arrays.js";
import { NO_BYTES } from "../zip/records.js";
import { HunkWriter, lineEnd, lineStart } from "./hunk-writer.js";
import type { Hunks } from "./patch.js";

/** A patch is one buffer, so this bounds memory. */
const LONGEST_PATCH = 256 << 20;
const STEP = 1 << 20;
/** Both sides agree again where whole lines of at least this length are equal. Shorter ones often are by chance. */
const ANCHOR_BYTES = 32;
/** Past this many lines, only one in 16 is looked for. */
const MOST_ANCHORS = 1 << 16;

class Unsuitable extends Error {
  readonly why: "binary" | "large";

  constructor(why: "binary" | "large") {
    super(why);
    this.why = why;
  }
}

class Text {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #bytes = NO_BYTES;
  #ended = false;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next whole lines: at least `length` bytes of them, or all that are left. */
  async peek(length: number): Promise<Uint8Array> {
    const parts = [this.#bytes];
    for (let total = this.#bytes.length; !this.#ended; ) {
      const newest = parts[parts.length - 1];
      if (total >= length && newest.includes(0x0a, Math.max(0, length - 1 - (total - newest.length)))) break;
      const { done, value } = await this.#chunks.next();
      this.#ended = done === true;
      if (done) break;
      if (value.includes(0)) throw new Unsuitable("binary");
      total += value.length;
      if (total > LONGEST_PATCH) throw new Unsuitable("large");
      parts.push(value);
    }
    if (parts.length > 1) this.#bytes = joined(parts);
    return this.#bytes.subarray(0, lineEnd(this.#bytes, length - 1));
  }

  take(length: number): Uint8Array {
    const taken = this.#bytes.subarray(0, length);
    this.#bytes = this.#bytes.subarray(length);
    return taken;
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}

export async function findLongHunks(
  before: AsyncIterable<Uint8Array>,
  after: AsyncIterable<Uint8Array>,
  job: Job,
): Promise<Hunks | Unsuitable["why"]> {
  const [old, next] = [new Text(before), new Text(after)];
  const writer = new HunkWriter();
  try {
    for (let step = 256; ; ) {
      const [a, b] = [await old.peek(step), await next.peek(step)];
      if (a.length + b.length === 0) return writer.finish();
      const shared = sharedAfter(a, 0, b, 0, Math.min(a.length, b.length));
      const isWhole = shared === a.length && shared === b.length;
      const equal = isWhole || shared === 0 ? shared : a.lastIndexOf(0x0a, shared - 1) + 1;
      if (equal > 0) {
        next.take(equal);
        writer.same(old.take(equal));
        step = Math.min(STEP, 4 * step);
        continue;
      }
      const [removed, added] = await untilAgreed(old, next);
      writer.changed(old.take(removed), next.take(added));
      if (writer.length > LONGEST_PATCH) return "large";
      if (job.overdue) await job.breathe();
      step = 256;
    }
  } catch (error) {
    if (error instanceof Unsuitable) return error.why;
    throw error;
  } finally {
    await old.close();
    await next.close();
  }
}

/** How many bytes of each side differ. It looks ever further, until it finds an anchor that none beyond could beat. */
async function untilAgreed(old: Text, next: Text): Promise<[number, number]> {
  for (let reach = 512; ; reach *= 4) {
    const [a, b] = [await old.peek(reach), await next.peek(reach)];
    const isAll = a.length < reach && b.length < reach;
    const found = nearestAnchor(a, b) ?? (isAll ? [a.length, b.length] : undefined);
    if (!found || !(isAll || found[0] + found[1] <= reach)) continue;
    // Short lines before the anchor may be equal too.
    let [i, j] = found;
    while (i > 0 && j > 0 && equal(a.subarray(lineStart(a, i), i), b.subarray(lineStart(b, j), j)))
      [i, j] = [lineStart(a, i), lineStart(b, j)];
    return [i, j];
  }
}

function nearestAnchor(a: Uint8Array, b: Uint8Array): [number, number] | undefined {
  const anchorEnd = (bytes: Uint8Array, at: number): number => lineEnd(bytes, at + ANCHOR_BYTES - 1);
  const hashAt = (bytes: Uint8Array, at: number): number => {
    let hash = 0;
    for (let index = at, end = anchorEnd(bytes, at); index < end; index++)
      hash = (Math.imul(hash, 31) + bytes[index]) | 0;
    return hash >> 1;
  };
  const positions = new Map<number, number>();
  for (let [at, line] = [0, 0]; at < a.length && b.length > 0; at = lineEnd(a, at), line++) {
    const hash = line < MOST_ANCHORS || line % 16 === 0 ? hashAt(a, at) : undefined;
    if (hash !== undefined && !positions.has(hash)) positions.set(hash, at);
  }
  let best: [number, number] | undefined;
  for (
    let j = 0;
    j < (best ? best[0] + best[1] : Number.POSITIVE_INFINITY) && j < b.length && a.length > 0;
    j = lineEnd(b, j)
  ) {
    const i = positions.get(hashAt(b, j));
    if (i === undefined || (best && i + j >= best[0] + best[1])) continue;
    if (equal(a.subarray(i, anchorEnd(a, i)), b.subarray(j, anchorEnd(b, j)))) best = [i, j];
  }
  return best;
}
