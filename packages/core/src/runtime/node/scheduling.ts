import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { type Context, createContext, Script } from "node:vm";
import type { WorkerOptions } from "node:worker_threads";
import type { Scheduling, Thread } from "../contract.js";

export const CORES: number = /* @__PURE__ */ Math.min(/* @__PURE__ */ availableParallelism(), 8);

export const HAS_BACKGROUND = true;

export const nextTurn: Scheduling["nextTurn"] = () => new Promise((resolve) => setImmediate(resolve));

export const dropGarbage: Scheduling["dropGarbage"] = () => {};

/** It keeps the process alive only while it owes an answer. */
export async function startThread(script: string | URL, options: WorkerOptions): Promise<Thread> {
  const { Worker } = await import("node:worker_threads");
  // The caller's flags, such as --input-type or a loader, are not meant for this script.
  const worker = new Worker(script, { ...options, execArgv: [], trackUnmanagedFds: false });
  const waiting: { resolve(output: unknown): void; reject(error: unknown): void }[] = [];
  const fail = (error: unknown): void => {
    for (const { reject } of waiting.splice(0)) reject(error);
  };
  let isStopping = false;
  worker.on("message", (output) => {
    waiting.shift()?.resolve(output);
    if (waiting.length === 0 && !isStopping) worker.unref();
  });
  worker.on("error", fail);
  worker.on("exit", () => fail(new Error("a worker thread stopped early")));
  return {
    get isAlive() {
      return worker.threadId >= 0;
    },
    ask: (message, transfer) =>
      new Promise((resolve, reject) => {
        if (waiting.push({ resolve, reject }) === 1) worker.ref();
        worker.postMessage(message, transfer);
      }),
    stop() {
      isStopping = true;
      return worker.terminate();
    },
  };
}

export const startWorkers: Scheduling["startWorkers"] = async (count) => {
  // An application that bundles the library may leave the script behind. It then works on one thread.
  const script = import.meta.url ? new URL("./zv-worker.cjs", import.meta.url) : undefined;
  return script && existsSync(script) ? Promise.all(Array.from({ length: count }, () => startThread(script, {}))) : [];
};

export const MATCHING_GIVES_UP: boolean = false;

/** It is given as text, since the workers' script may be missing. */
const MATCHING = `const { parentPort } = require("node:worker_threads");
parentPort.on("message", ([pattern, lines]) => parentPort.postMessage(lines.map((line) => pattern.test(line))));`;

export const startMatching: Scheduling["startMatching"] = () => startThread(MATCHING, { eval: true });

let timed: { script: Script; context: Context } | undefined;

/** Only a script can be stopped in the middle of a match. */
export const within: Scheduling["within"] = (milliseconds, work) => {
  timed ??= { script: new Script("work()"), context: createContext() };
  const { script, context } = timed;
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.ceil(milliseconds) });
  } finally {
    context.work = undefined;
  }
};

export const newCallContext: Scheduling["newCallContext"] = async () => {
  const storage = new (await import("node:async_hooks")).AsyncLocalStorage<true>();
  return {
    run: (work) => storage.run(true, work),
    isInside: () => storage.getStore() === true,
    end: () => storage.disable(),
  };
};
