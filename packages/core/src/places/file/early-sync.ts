import { ignore } from "../../support/flow.js";

const WORTH_A_SYNC = 4 << 20;
/** The writer waits when it is this far ahead, so that an abort on a slow stick has little to wait for. */
const MOST_AHEAD = 64 << 20;

/** Sends a long write to the disk while more is being made, which leaves little for the sync that ends it. */
export class EarlySync {
  readonly #sync: () => Promise<void>;
  #last: Promise<void> = Promise.resolve();
  /** It stays set after a failure, which must not be overwritten. */
  #isBusy = false;
  #ahead = 0;

  constructor(sync: () => Promise<void>) {
    this.#sync = sync;
  }

  async wrote(length: number): Promise<void> {
    this.#ahead += length;
    if (this.#ahead > MOST_AHEAD) await this.#settle();
    if (this.#isBusy || this.#ahead < WORTH_A_SYNC) return;
    [this.#ahead, this.#isBusy] = [0, true];
    this.#last = this.#sync().then(() => {
      this.#isBusy = false;
    });
    this.#last.catch(ignore);
  }

  /** The system reports a failed write to one sync only. If that was an early one, this throws it, once. */
  async finish(): Promise<void> {
    this.#ahead = 0;
    await this.#settle();
  }

  async #settle(): Promise<void> {
    try {
      await this.#last;
    } finally {
      [this.#last, this.#isBusy] = [Promise.resolve(), false];
    }
  }
}
