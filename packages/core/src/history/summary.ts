import { firstAtLeast } from "../support/lists.js";
import type { Summary } from "./record.js";

/** Sums up any number of revisions in one pass over the versions. */
export class SummaryBuilder {
  readonly #revisions: number[];
  /** How each revision differs from the one before it. */
  readonly #live: Int32Array;
  readonly #digest: Uint32Array;

  /** `revisions` ascend. */
  constructor(revisions: number[]) {
    this.#revisions = revisions;
    this.#live = new Int32Array(revisions.length + 1);
    this.#digest = new Uint32Array(revisions.length + 1);
  }

  add(revision: number, until: number, fingerprint: number): void {
    const from = firstAtLeast(this.#revisions, revision);
    const to = Math.max(from, firstAtLeast(this.#revisions, until));
    this.#live[from]++;
    this.#live[to]--;
    this.#digest[from] += fingerprint;
    this.#digest[to] -= fingerprint;
  }

  finish(): Map<number, Summary> {
    const summaries = new Map<number, Summary>();
    let [live, digest] = [0, 0];
    for (const [index, revision] of this.#revisions.entries()) {
      live += this.#live[index];
      digest = (digest + this.#digest[index]) >>> 0;
      summaries.set(revision, { live, digest });
    }
    return summaries;
  }
}
