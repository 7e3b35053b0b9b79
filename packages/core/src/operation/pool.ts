import { startWorkers } from "#runtime";
import type { Thread } from "../runtime/contract.js";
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

/** Less work than this is done before a thread would have started. */
const WORTH_THREADS = 6 << 20;

interface Helper {
  thread: Thread;
  tasks: number;
}

/** A thread with this many tasks has enough to outlast one that the caller's thread does meanwhile. */
const BUSY = 3;

const pools = new WeakMap<Job, Pool>();

/** Worker threads for one operation. The caller's thread works too, between turns of its event loop. */
export class Pool {
  readonly #job: Job;
  readonly #threads: Helper[] = [];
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
        await Promise.all(pool.#threads.map(({ thread }) => thread.stop()));
      }
    }
  }

  /** How many tasks to keep in flight. */
  get width(): number {
    return this.#threads.length === 0 ? 1 : (this.#threads.length + 1) * 2 * BUSY;
  }

  /** Starts as many more threads as this much work in all is worth. */
  expect(bytesOfWork: number): void {
    const more = Math.min(this.#job.cores, Math.floor((2 * bytesOfWork) / WORTH_THREADS)) - 1 - this.#wanted;
    if (more < 1) return;
    this.#wanted += more;
    this.#started = this.#started.then(async () => {
      for (const thread of await startWorkers(more)) this.#threads.push({ thread, tasks: 0 });
    });
    this.#started.catch(ignore); // Reported to the next caller of `with`.
  }

  async run<In, Out>(task: Task<In, Out>, input: In): Promise<Out> {
    const free = (): Helper[] => this.#threads.filter(({ thread, tasks }) => thread.isAlive && tasks < BUSY);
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

  async #send<In, Out>(helpers: Helper[], task: Task<In, Out>, input: In): Promise<Out> {
    const helper = helpers.reduce((a, b) => (b.tasks < a.tasks ? b : a));
    helper.tasks++;
    try {
      return (await helper.thread.ask({ task: task.name, input }, transferList(input))) as Out;
    } finally {
      helper.tasks--;
    }
  }
}
