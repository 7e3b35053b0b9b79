import { CORES, nextTurn } from "#runtime";
import { ZvError } from "../support/errors.js";

export interface Progress {
  /** What is being done, as a word for people: "adding", "checking". */
  phase: string;
  bytes: number;
  /** Undefined while the total is unknown, as for a stream. */
  totalBytes: number | undefined;
}

export interface JobOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** What opening and closing a file costs, as bytes of work. */
export const FILE_COST = 8 << 10;

const LONGEST_TURN_MS = 15;

/** One long operation: its abort signal, its progress, and its duty to let the event loop turn. */
export class Job {
  readonly #options: JobOptions;
  readonly #giveWay: (() => Promise<void>) | undefined;
  #progress: Progress = { phase: "", bytes: 0, totalBytes: undefined };
  #turnStarted = Date.now();

  /** A job in the background waits for `giveWay` each time that it breathes. */
  constructor(options: JobOptions = {}, giveWay?: () => Promise<void>) {
    this.#options = options;
    this.#giveWay = giveWay;
  }

  /** How many it may keep busy. */
  get cores(): number {
    return this.#giveWay ? 1 : CORES;
  }

  /** The same job, for work that is no part of its progress. */
  quiet(): Job {
    return new Job({ signal: this.#options.signal }, this.#giveWay);
  }

  begin(phase: string, totalBytes?: number): void {
    this.#progress = { phase, bytes: 0, totalBytes };
    this.advance(0);
  }

  /** Adds to the total of the phase. */
  expect(bytes: number): void {
    this.#progress.totalBytes = (this.#progress.totalBytes ?? 0) + bytes;
  }

  advance(bytes: number): void {
    this.check();
    this.#progress.bytes += bytes;
    this.#options.onProgress?.({ ...this.#progress });
  }

  /** Passes chunks on, and counts them as progress. */
  async *count<T extends Uint8Array>(chunks: AsyncIterable<T> | Iterable<T>): AsyncGenerator<T> {
    for await (const chunk of chunks) {
      this.advance(chunk.length);
      if (this.overdue) await this.breathe();
      yield chunk;
    }
  }

  check(): void {
    if (this.#options.signal?.aborted) throw this.#aborted();
  }

  /** True when synchronous work has held the event loop long enough to `breathe`. */
  get overdue(): boolean {
    return Math.abs(Date.now() - this.#turnStarted) >= LONGEST_TURN_MS;
  }

  async breathe(): Promise<void> {
    await nextTurn();
    if (this.#giveWay) await this.race(this.#giveWay());
    this.#turnStarted = Date.now();
    this.check();
  }

  async sleep(milliseconds: number): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      await this.race(new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))));
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits for something that may never settle, such as a read of standard input, unless the job is aborted first. */
  race<T>(pending: T | PromiseLike<T>): Promise<T> {
    const { signal } = this.#options;
    if (!signal) return Promise.resolve(pending);
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(this.#aborted());
      if (signal.aborted) abort();
      signal.addEventListener("abort", abort, { once: true });
      Promise.resolve(pending)
        .then(resolve, reject)
        .finally(() => signal.removeEventListener("abort", abort));
    });
  }

  /** Gives `work` a job that outlasts an abort of this one by some milliseconds, counted from now at the earliest. */
  async withGrace<T>(milliseconds: number, work: (job: Job) => Promise<T>): Promise<T> {
    const { signal } = this.#options;
    const later = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const countDown = (): void => {
      timer = setTimeout(() => later.abort(signal?.reason), milliseconds);
    };
    if (signal?.aborted) countDown();
    else signal?.addEventListener("abort", countDown, { once: true });
    try {
      return await work(new Job({ signal: later.signal }));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", countDown);
    }
  }

  #aborted(): ZvError {
    return new ZvError("ABORTED", "interrupted.", { cause: this.#options.signal?.reason });
  }
}
