/**
 * A commit in place, in the origin's private file system. A writable stream copies the whole file first, and a sync
 * access handle does not. Only a worker gets one, so a page starts a worker for it.
 */

import type { Job } from "../../operation/job.js";
import { attempt } from "../../support/errors.js";
import { ignore, Queue } from "../../support/flow.js";
import type { Layout } from "../../zip/layout.js";
import { type OpenFile, replaceTail } from "../parking.js";
import type { Replacement } from "./contract.js";

/** Calls a method of the file's access handle. `open` makes that. */
type Call = (method: string, ...args: unknown[]) => Promise<unknown>;

interface Helper {
  postMessage(message: unknown): void;
  onmessage(event: { data: [result: unknown, error?: [message: string, name: string]] }): void;
  onerror(): void;
  terminate(): void;
}

/** It is given as text, since no way to find a script holds under every bundler. */
const SCRIPT = `let file;
onmessageerror = () => postMessage([0, ["", "DataCloneError"]]);
onmessage = async ({ data: [method, ...args] }) => {
  try {
    postMessage([method === "open" ? void (file = await args[0].createSyncAccessHandle()) : await file[method](...args)]);
  } catch ({ message, name }) {
    postMessage([0, [message, name]]);
  }
};`;
const IDLE_MS = 60_000;

/** Null once one has failed, as it does where a page's policy forbids it. */
let helper: Helper | null | undefined;
let idle: ReturnType<typeof setTimeout> | undefined;
const turns = new Queue();

const throughWorker: Call = (method, ...args) =>
  new Promise((resolve, reject) => {
    const fail = (): void => {
      helper?.terminate();
      helper = null;
      reject(new DOMException("the worker that writes it has failed", "OperationError"));
    };
    if (helper === null) return fail();
    const { Worker } = globalThis as unknown as { Worker: new (url: string) => Helper };
    helper ??= new Worker(URL.createObjectURL(new Blob([SCRIPT], { type: "text/javascript" })));
    helper.onmessage = ({ data: [result, error] }) => (error ? reject(new DOMException(...error)) : resolve(result));
    helper.onerror = fail;
    helper.postMessage([method, ...args]);
  });

function directly(): Call {
  let file: Record<string, (...args: unknown[]) => unknown>;
  return async (method, ...args) => {
    if (method !== "open") return file[method](...args);
    file = await (args[0] as { createSyncAccessHandle(): Promise<typeof file> }).createSyncAccessHandle();
    return undefined;
  };
}

/** False if the file cannot be opened in this way, as one that the user has picked cannot. It is then untouched. */
export function commitInPlace(
  handle: { name: string },
  layout: Layout,
  { chunks }: Replacement,
  job: Job,
): Promise<boolean> {
  const call = "createSyncAccessHandle" in handle ? directly() : throughWorker;
  const { name } = handle;
  const write = (method: string, ...args: unknown[]): Promise<unknown> =>
    attempt(`cannot write ${name}`, () => call(method, ...args));
  const file: OpenFile = {
    name,
    readSize: 1,
    stat: async () => ({ size: (await write("getSize")) as number, stamp: layout.state.stamp }),
    read: () => Promise.reject(new Error("a finished change reads nothing")),
    // A message would take along all the memory that the bytes are a part of.
    write: async (at, bytes) => (await write("write", bytes.slice(), { at })) as number,
    truncate: async (size) => void (await write("truncate", size)),
    sync: async () => void (await write("flush")),
    close: async () => void (await call("close").catch(ignore)),
  };
  return turns.run(async () => {
    clearTimeout(idle);
    try {
      if (!(await call("open", handle).then(() => true, ignore))) return false;
      try {
        await replaceTail(
          file,
          layout,
          async (appender) => {
            for await (const chunk of chunks) await appender.write(chunk);
            await appender.finish([]);
            return true;
          },
          job,
        );
        return true;
      } finally {
        await file.close();
      }
    } finally {
      if (helper) idle = setTimeout(() => turns.run(stopWorker), IDLE_MS);
    }
  });
}

function stopWorker(): void {
  helper?.terminate();
  helper &&= undefined;
}
