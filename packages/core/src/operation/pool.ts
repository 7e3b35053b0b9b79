import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import { ignore, Queue } from "../support/flow.js";
import type { Job } from "./job.js";

/** Synchronous work that gives the same result on any thread. worker.ts lists the tasks that threads know. */
export interface Task<In, Out> {
  name: string;
  run(input: In): Out;
}

/** An input or output whose `bytes` move between threads without a copy, so it must own their memory. */
export function transferList(value: unknown): ArrayBuffer[] {
  const { bytes } = value as { bytes?: Uint8Array };
  return bytes && bytes.length > 0 && bytes.length === bytes.buffer.byteLength ? [bytes.buffer as ArrayBuffer] : [];
}

export const CORES = Math.min(availableParallelism(), 8);

/** Less work than this is done before a thread would have started. */
const WORTH_THREADS = 6 << 20;
/** What opening and closing a file costs, as bytes of work. */
export const FILE_COST = 8 << 10;

interface Thread {
  worker: Worker;
  waiting: { resolve(output: unknown): void; reject(error: unknown): void }[];
}

/** A thread with this many tasks has enough to outlast one that the caller's thread does meanwhile. */
const BUSY = 3;

const pools = new WeakMap<Job, Pool>();

/** Worker threads for one operation. The caller's thread works too, between turns of its event loop. */
export class Pool {
  readonly #job: Job;
  readonly #threads: Thread[] = [];
  readonly #turns = new Queue();
  #wanted = 0;
  #started: Promise<unknown> = Promise.resolve();
  #users = 0;

  private constructor(job: Job) {
    this.#job = job;
  }

  /** Calls for one job share their threads. So an outer call can start them while the work is still being planned. */
  static async with<T>(job: Job, bytesOfWork: number, use: (pool: Pool) => Promise<T>): Promise<T> {
    const pool = pools.get(job) ?? new Pool(job);
    pools.set(job, pool);
    pool.#users++;
    try {
      pool.expect(bytesOfWork);
      await pool.#started;
      return await use(pool);
    } finally {
      if (--pool.#users === 0) {
        pools.delete(job);
        await pool.#started.catch(ignore);
        await Promise.all(pool.#threads.map(({ worker }) => worker.terminate()));
      }
    }
  }

  /** How many tasks to keep in flight. */
  get width(): number {
    return this.#threads.length === 0 ? 1 : (this.#threads.length + 1) * 2 * BUSY;
  }

  /** Starts as many more threads as this much work in all is worth. */
  expect(bytesOfWork: number): void {
    const more = Math.min(CORES, Math.floor((2 * bytesOfWork) / WORTH_THREADS)) - 1 - this.#wanted;
    if (more < 1) return;
    this.#wanted += more;
    this.#started = this.#started.then(async () => this.#threads.push(...(await startThreads(more))));
    this.#started.catch(ignore); // Reported to the next caller of `with`.
  }

  async run<In, Out>(task: Task<In, Out>, input: In): Promise<Out> {
    const free = (): Thread[] =>
      this.#threads.filter(({ worker, waiting }) => worker.threadId >= 0 && waiting.length < BUSY);
    if (free().length === 0) {
      // Replies come in only while the event loop turns, so tasks queue for a turn each.
      const done = await this.#turns.run(async () => {
        if (this.#threads.length > 0 || this.#job.overdue) await this.#job.breathe();
        return free().length > 0 ? { output: this.#send(free(), task, input) } : { output: task.run(input) };
      });
      return done.output;
    }
    return this.#send(free(), task, input);
  }

  #send<In, Out>(threads: Thread[], task: Task<In, Out>, input: In): Promise<Out> {
    const thread = threads.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a));
    return new Promise((resolve, reject) => {
      thread.waiting.push({ resolve, reject });
      thread.worker.postMessage({ task: task.name, input }, transferList(input));
    });
  }
}

async function startThreads(count: number): Promise<Thread[]> {
  const [{ Worker }, { existsSync }] = await Promise.all([import("node:worker_threads"), import("node:fs")]);
  // An application that bundles the library may leave the script behind. It then works on one thread.
  const script = import.meta.url ? new URL("./zv-worker.cjs", import.meta.url) : undefined;
  if (!script || !existsSync(script)) return [];
  return Array.from({ length: count }, () => {
    // The caller's flags, such as --input-type or a loader, are not meant for this script.
    const thread: Thread = { worker: new Worker(script, { execArgv: [], trackUnmanagedFds: false }), waiting: [] };
    const fail = (error: unknown): void => {
      for (const { reject } of thread.waiting.splice(0)) reject(error);
    };
    thread.worker.on("message", (output) => thread.waiting.shift()?.resolve(output));
    thread.worker.on("error", fail);
    thread.worker.on("exit", () => fail(new Error("a worker thread stopped early")));
    return thread;
  });
}
