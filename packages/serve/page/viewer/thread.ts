/** The page's side of the worker, as a source of answers. */

import { type Params, queryOf } from "../../src/answers/protocol.js";
import { type Download, type Source, save } from "../source.js";
import type { Call, Fetched, Reply } from "./messages.js";

/** From this size on, a download goes straight to a file where the browser can ask for one. */
const LARGE = 256e6;
/** A player needs the whole file first. */
const MOST_PLAYED = 1e9;

interface Browser {
  trustedTypes?: { createPolicy(name: string, rules: object): { createScriptURL(url: string): string } };
  showSaveFilePicker?(options: { suggestedName: string }): Promise<FileSystemFileHandle>;
}

export class Failure extends Error {
  code: string | undefined;
}

/** A page that is opened from disk may start a worker only from a blob. */
function startWorker(): Worker {
  const code = (document.getElementById("worker") as HTMLElement).textContent as string;
  const url = URL.createObjectURL(new Blob([code], { type: "text/javascript" }));
  const policy = (window as Browser).trustedTypes?.createPolicy("worker", { createScriptURL: () => url });
  return new Worker(policy?.createScriptURL(url) ?? url);
}

export class Thread {
  readonly #worker = startWorker();
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #calls = 0;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#waiting.get(data.id)?.(data);
    this.#worker.onerror = ({ message }) => {
      for (const [id, hear] of this.#waiting) hear({ id, error: `The viewer has failed: ${message}` });
    };
  }

  call<T>(call: Call, signal?: AbortSignal, onProgress?: (bytes: number) => void): Promise<T> {
    const id = ++this.#calls;
    signal?.addEventListener("abort", () => this.#worker.postMessage({ id, isCancelled: true }));
    this.#worker.postMessage({ id, call });
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, (reply) => {
        if ("bytes" in reply) return onProgress?.(reply.bytes);
        this.#waiting.delete(id);
        if ("result" in reply) return resolve(reply.result as T);
        return reject(Object.assign(new Failure(reply.error), { code: reply.code }));
      });
    });
  }
}

/** `onFailure` hears of each failure too, since one may call for a password. */
export function sourceOf(thread: Thread, onFailure: (failure: Failure) => void): Source {
  const call = <T>(...args: Parameters<Thread["call"]>): Promise<T> =>
    thread.call<T>(...args).catch((failure: Failure) => {
      onFailure(failure);
      throw failure;
    });
  const ask = <T>(route: string, params: Params, signal: AbortSignal): Promise<T> =>
    call({ kind: "ask", route, query: queryOf(params) }, signal);

  async function toFile(
    handle: FileSystemFileHandle,
    { route, params, onProgress }: Download,
  ): Promise<[string, string][]> {
    const { body, renamed } = await call<Fetched<ReadableStream<Uint8Array>>>({
      kind: "stream",
      route,
      query: queryOf(params),
    });
    let bytes = 0;
    const counter = new TransformStream({
      transform(chunk: Uint8Array, controller) {
        bytes += chunk.length;
        onProgress(bytes);
        controller.enqueue(chunk);
      },
    });
    // After an error, the browser discards what was written.
    await body.pipeThrough(counter).pipeTo(await handle.createWritable());
    return renamed;
  }

  return {
    ask,
    async show(params, signal) {
      if ((await ask<{ size: number }>("file", params, signal)).size > MOST_PLAYED)
        throw new Error("It is too large to show here. Download it.");
      const { body } = await call<Fetched<Blob>>({ kind: "blob", route: "raw", query: queryOf(params) }, signal);
      const url = URL.createObjectURL(body);
      signal.addEventListener("abort", () => URL.revokeObjectURL(url));
      return url;
    },
    shown: (url) => URL.revokeObjectURL(url),
    whyNotShown: async () => undefined,
    async download(download) {
      const { route, params, name: suggestedName, size, onProgress } = download;
      const browser = window as Browser;
      if (size >= LARGE && browser.showSaveFilePicker) {
        const handle = await browser.showSaveFilePicker({ suggestedName }).catch((error: Error) => {
          if (error.name !== "AbortError") throw error;
        });
        return handle ? toFile(handle, download) : [];
      }
      const { body, name, renamed } = await call<Fetched<Blob>>(
        { kind: "blob", route, query: queryOf(params) },
        undefined,
        onProgress,
      );
      const url = URL.createObjectURL(body);
      save(url, name);
      setTimeout(() => URL.revokeObjectURL(url), 60_000);
      return renamed;
    },
  };
}
