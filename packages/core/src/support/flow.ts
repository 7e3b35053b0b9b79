/** Small tools for asynchronous order. */

import type { Chunks } from "../runtime/contract.js";
import { joined } from "./arrays.js";

export type { Chunks };

export function ignore(): undefined {
  return undefined;
}

/** `setTimeout` fires at once if it is given more than 24 days. */
export function timerDelay(milliseconds: number): number {
  return Math.min(milliseconds, 2 ** 31 - 1);
}

/** Runs work one piece at a time, in the order of the calls. */
export class Queue {
  #tail: Promise<void> = Promise.resolve();

  run<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#tail.then(work);
    this.#tail = result.then(ignore, ignore);
    return result;
  }

  idle(): Promise<void> {
    return this.#tail;
  }
}

/**
 * Works on up to `width` items at once and yields the results in the items' order, so that timing never shows in the
 * output. It does not return while any work that it started is still running.
 */
export async function* inOrder<In, Out>(
  items: AsyncIterable<In> | Iterable<In>,
  width: number,
  work: (item: In) => Promise<Out>,
): AsyncGenerator<Out> {
  const running: Promise<Out>[] = [];
  try {
    for await (const item of items) {
      const result = work(item);
      result.catch(ignore); // Reported when its turn comes.
      running.push(result);
      if (running.length >= width) yield await (running.shift() as Promise<Out>);
    }
    while (running.length > 0) yield await (running.shift() as Promise<Out>);
  } finally {
    await Promise.allSettled(running);
  }
}

export async function collect(chunks: Chunks): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return parts.length === 1 ? parts[0] : joined(parts);
}

/** Reads to the end for the sake of the checks on the way. */
export async function drain(chunks: AsyncIterable<unknown>): Promise<void> {
  for await (const _chunk of chunks);
}

/** Computes on first use. A failure is not remembered, so a passing fault can be retried. */
export function lazy<T>(load: () => Promise<T>): () => Promise<T> {
  let value: Promise<T> | undefined;
  return () => {
    value ??= load().catch((error: unknown) => {
      value = undefined;
      throw error;
    });
    return value;
  };
}
