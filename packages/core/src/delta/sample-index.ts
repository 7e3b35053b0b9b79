const MULTIPLIER = 0x01000193;
const SPREAD = 0x9e3779b1 | 0;

/** Where some runs of a base are, by their rolling hash. Its size is fixed: a new run may push out an old one. */
export class SampleIndex {
  /** Where in the base the run is that `find` last found. */
  source = 0;
  /** The length of each run. */
  readonly span: number;
  readonly #hashes: Int32Array;
  /** Each is one more than the position, so that 0 is an empty slot. */
  readonly #places: Float64Array;
  readonly #shift: number;
  /** The weight of the byte that leaves the run. */
  readonly #leaving: number;

  constructor(span: number, bits: number) {
    this.span = span;
    this.#hashes = new Int32Array(2 ** bits);
    this.#places = new Float64Array(2 ** bits);
    this.#shift = 32 - bits;
    let leaving = 1;
    for (let step = 0; step < span; step++) leaving = Math.imul(leaving, MULTIPLIER);
    this.#leaving = leaving;
  }

  /** Takes in the runs of `bytes` that start at a multiple of `stride` in `[from, to)`. `bytes` is at `position` in the base. */
  add(bytes: Uint8Array, position: number, from: number, to: number, stride: number): void {
    const last = Math.min(to - 1, bytes.length - this.span);
    // From the end, so that of equal runs the first stays, which has the longest match ahead of it.
    for (let at = last - ((position + last) % stride); at >= from; at -= stride) {
      const hash = this.#hash(bytes, at);
      const slot = Math.imul(hash, SPREAD) >>> this.#shift;
      this.#hashes[slot] = hash;
      this.#places[slot] = position + at + 1;
    }
  }

  /** The first place in `[from, to)` whose run seems to be in the base between `least` and `most`, or else `to`. */
  find(bytes: Uint8Array, from: number, to: number, least = 0, most: number = Number.POSITIVE_INFINITY): number {
    const [hashes, shift, span, leaving] = [this.#hashes, this.#shift, this.span, this.#leaving];
    const end = Math.min(to, bytes.length - span);
    if (from >= end) return to;
    for (let at = from, hash = this.#hash(bytes, from); at < end; at++) {
      const slot = Math.imul(hash, SPREAD) >>> shift;
      if (hashes[slot] === hash && this.#places[slot] > least && this.#places[slot] <= most) {
        this.source = this.#places[slot] - 1;
        return at;
      }
      hash = (Math.imul(hash, MULTIPLIER) + bytes[at + span] - Math.imul(bytes[at], leaving)) | 0;
    }
    return to;
  }

  #hash(bytes: Uint8Array, from: number): number {
    let hash = 0;
    for (let at = from, end = from + this.span; at < end; at++) hash = (Math.imul(hash, MULTIPLIER) + bytes[at]) | 0;
    return hash;
  }
}
