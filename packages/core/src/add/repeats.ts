/** Deflating equal files once. Trees often hold many: vendored packages, licences, a folder for each platform. */

import { copyInto } from "../support/arrays.js";
import { type Encoding, encodeWhole } from "../zip/deflate.js";

/** Equal files mostly lie near each other, so a larger buffer finds few more. */
const CAPACITY = 4 << 20;
/** Each file takes at least this much of the buffer, which bounds the map too. */
const LEAST_SHARE = 512;

export class Repeats {
  readonly #buffer: Uint8Array;
  readonly #known = new Map<string, { level: number; encoding: Encoding; start: number }>();
  #used = 0;

  constructor(capacity = CAPACITY) {
    this.#buffer = Buffer.allocUnsafeSlow(capacity);
  }

  /** Gives what `encodeWhole` does. `hash` is the SHA-256 of the contents. */
  encode(contents: Uint8Array, level: number, hash: string): { encoding: Encoding; data: Uint8Array } {
    const known = this.#known.get(hash);
    if (known?.level === level) {
      const { encoding, start } = known;
      return { encoding, data: Buffer.from(this.#buffer.subarray(start, start + encoding.compressedSize)) };
    }
    const { encoding, data } = encodeWhole(contents, level, hash);
    // Stored data would soon fill the buffer, and little time went into it.
    if (data !== contents && data.length <= this.#buffer.length) {
      if (this.#used + data.length > this.#buffer.length) {
        this.#known.clear();
        this.#used = 0;
      }
      this.#known.set(hash, { level, encoding, start: this.#used });
      this.#used += Math.max(copyInto(data, this.#buffer, this.#used), LEAST_SHARE);
    }
    return { encoding, data };
  }
}
