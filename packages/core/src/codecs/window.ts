import { corrupt } from "./input.js";

/** A decoder's output, of which the last `reach` bytes are kept for later matches to copy. */
export class Window {
  readonly #reach: number;
  #bytes = new Uint8Array(0);
  #end = 0;
  #start = 0;

  constructor(reach: number) {
    this.#reach = reach;
  }

  /** How many bytes the current chunk has. */
  get length(): number {
    return this.#end - this.#start;
  }

  /** Starts a chunk of up to `most` bytes. Memory grows with the output, whatever reach the stream asks for. */
  begin(most: number): void {
    if (this.#end + most > this.#bytes.length) {
      const kept = this.#bytes.subarray(Math.max(0, this.#end - this.#reach), this.#end);
      const wanted = Math.min(4 * kept.length, this.#reach + (this.#reach >> 1)) + most;
      if (wanted > this.#bytes.length) this.#bytes = new Uint8Array(wanted);
      this.#bytes.set(kept);
      this.#end = kept.length;
    }
    this.#start = this.#end;
  }

  put(byte: number): void {
    this.#bytes[this.#end++] = byte;
  }

  append(source: Uint8Array, from = 0, count = source.length - from): void {
    const bytes = this.#bytes;
    const end = this.#end;
    if (count > 64) bytes.set(source.subarray(from, from + count), end);
    else for (let nth = 0; nth < count; nth++) bytes[end + nth] = source[from + nth];
    this.#end = end + count;
  }

  /** A match that is longer than its distance repeats its own start. */
  match(distance: number, count: number): void {
    const from = this.#end - distance;
    if (distance < 1 || from < 0) throw corrupt();
    for (let left = count; left > 0; ) {
      const piece = Math.min(left, this.#end - from);
      this.append(this.#bytes, from, piece);
      left -= piece;
    }
  }

  /** A copy of the current chunk. */
  finish(): Uint8Array {
    return this.#bytes.slice(this.#start, this.#end);
  }
}
