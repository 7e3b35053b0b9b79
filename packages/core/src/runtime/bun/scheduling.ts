import type { Scheduling } from "../contract.js";
import { startThread } from "../node/scheduling.js";

export const MATCHING_GIVES_UP: boolean = true;

export const dropGarbage: Scheduling["dropGarbage"] = () => Bun.gc(true);

/** scripts/compile.js puts the script into the program under this name. */
export const startWorkers: Scheduling["startWorkers"] = (count) =>
  Promise.all(Array.from({ length: count }, () => startThread(new URL("./worker.js", import.meta.url), {})));
