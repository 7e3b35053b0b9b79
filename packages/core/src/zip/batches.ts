/** Running a task over many small entries on worker threads. The caller's thread does all the reading. */

import type { Storage } from "../storage/storage.js";
import { damageIn, type ErrorCode, reasonOf, systemCode, ZvError } from "../support/errors.js";
import { asBuffer, inOrder } from "../support/flow.js";
import type { Pool, Task } from "../support/pool.js";
import type { Expected } from "./inflate.js";
import { inSpans, type Located, type Parts, readSpan, roomIn, type Span, splitEntry } from "./reader.js";

/** Why one entry failed, in a form that can cross threads. */
export interface Fault {
  code: ErrorCode;
  reason: string;
  /** The operating system's code, for a fault of the disk. */
  system?: string;
}

/** Turns a failure that concerns one entry into a fault, and lets all others through. */
export function faultOf(error: unknown): Fault {
  const system = systemCode(error);
  if (system) return { code: "IO", reason: reasonOf(error), system };
  if (error instanceof ZvError && ["DAMAGED", "UNSUPPORTED", "LIMIT"].includes(error.code)) {
    return { code: error.code, reason: damageIn(error) };
  }
  throw error;
}

type Item<Details> = Expected & { from: number; to: number; details: Details };
export type EntryTask<Details> = Task<{ bytes: Uint8Array; items: Item<Details>[] }, (Fault | undefined)[]>;

export function entryTask<Details>(
  name: string,
  handle: (data: Buffer, expected: Expected, details: Details) => void,
): EntryTask<Details> {
  const handleItem = (bytes: Uint8Array, item: Item<Details>): Fault | undefined => {
    try {
      handle(asBuffer(bytes.subarray(item.from, item.to)), item, item.details);
      return undefined;
    } catch (error) {
      return faultOf(error);
    }
  };
  return { name, run: ({ bytes, items }) => items.map((item) => handleItem(bytes, item)) };
}

export interface Batching<T extends Located, Details> {
  task: EntryTask<Details>;
  /** What the task needs to know of an entry. It may throw to fail the entry. */
  describe(entry: T, parts: Parts): Details;
  done(entry: T, fault: Fault | undefined): void;
}

export async function runBatches<T extends Located, Details>(
  storage: Storage,
  pool: Pool,
  entries: Iterable<T>,
  { task, describe, done }: Batching<T, Details>,
): Promise<void> {
  const runSpan = async (span: Span<T>): Promise<Map<T, Fault | undefined>> => {
    const bytes = await readSpan(storage, span);
    const outcomes = new Map<T, Fault | undefined>();
    const sent: T[] = [];
    const items: Item<Details>[] = [];
    for (const entry of span.entries) {
      try {
        const parts = splitEntry(roomIn(bytes, span, entry), entry.record);
        const { flags, method, crc32, size, compressedSize } = entry.record;
        const from = entry.start - span.start + parts.headerLength;
        items.push({ flags, method, crc32, size, from, to: from + compressedSize, details: describe(entry, parts) });
        sent.push(entry);
      } catch (error) {
        outcomes.set(entry, faultOf(error));
      }
    }
    for (const [index, fault] of (await pool.run(task, { bytes, items })).entries()) outcomes.set(sent[index], fault);
    return outcomes;
  };
  for await (const outcomes of inOrder(inSpans(entries), pool.width, runSpan)) {
    for (const [entry, fault] of outcomes) done(entry, fault);
  }
}
