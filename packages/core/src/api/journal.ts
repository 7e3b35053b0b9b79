/** What a commit's callback has done, kept so that it can be done again after a lost race, without the callback. */

import { copyOf } from "../support/arrays.js";

const MOST_BYTES = 64 << 20;

export class Journal<Step> {
  /** Undefined once there is too much to keep. */
  steps: Step[] | undefined = [];
  #bytes = 0;

  /** Passes the chunks on. If they reach their end, `step` makes a step of them. */
  async *record(chunks: AsyncIterable<Uint8Array>, step: (kept: Uint8Array[]) => void): AsyncGenerator<Uint8Array> {
    let kept: Uint8Array[] = [];
    for await (const chunk of chunks) {
      this.#bytes += chunk.length;
      if (this.#bytes > MOST_BYTES) [this.steps, kept] = [undefined, []];
      else kept.push(copyOf(chunk));
      yield chunk;
    }
    step(kept);
  }
}
