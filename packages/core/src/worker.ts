/** What each worker thread runs: see operation/pool.ts. */

import { parentPort } from "node:worker_threads";
import { readSmallTask } from "./add/read-small.js";
import { writeSmallTask } from "./extract/write-small.js";
import { hashSmallTask } from "./import/hash-small.js";
import { type Task, transferList } from "./operation/pool.js";
import { parityTask } from "./parity/make.js";
import { damageTask } from "./snapshot/damage.js";

const TASKS: Task<never, unknown>[] = [damageTask, hashSmallTask, parityTask, readSmallTask, writeSmallTask];

parentPort?.on("message", ({ task, input }: { task: string; input: never }) => {
  const output = TASKS.find(({ name }) => name === task)?.run(input);
  parentPort?.postMessage(output, transferList(output));
});
