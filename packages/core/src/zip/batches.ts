/** Running a task over many small entries on worker threads. The caller's thread does all the reading. */

import type { ByteReader } from "../bytes/bytes.js";
import type { Pool, Task } from "../operation/pool.js";
import { damageIn, type ErrorCode, reasonOf, systemCode, ZvError } from "../support/errors.js";
import { inOrder } from "../support/flow.js";
import type { Expected } from "./inflate.js";
import { extentIn, type Located, type Parts, readSpans, splitEntry } from "./read-entry.js";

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
  if (error instanceof ZvError && ["DAMAGED", "UNSUPPORTED", "WRONG_PASSWORD", "LIMIT"].includes(error.code)) {
    return { code: error.code, reason: damageIn(error) };
  }
  throw error;
}

type Item<Details> = Expected & { from: number; to: number; details: Details };
export type EntryTask<Details> = Task<{ bytes: Uint8Array; items: Item<Details>[] }, (Fault | undefined)[]>;

export function entryTask<Details>(
  name: string,
  handle: (data: Uint8Array, expected: Expected, details: Details) => void,
): EntryTask<Details> {
  const handleItem = (bytes: Uint8Array, item: Item<Details>): Fault | undefined => {
    try {
      handle(bytes.subarray(item.from, item.to), item, item.details);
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
  /** Called with each entry's bytes, in order, before they go to the task. It must not keep them. */
  forward?(entry: T, bytes: Uint8Array): Promise<void>;
  done(entry: T, fault: Fault | undefined): void;
}

/** The entries of one span, ready for a thread. Those that have already failed are not among its items. */
interface Batch<T, Details> {
  input: { bytes: Uint8Array; items: Item<Details>[] };
  sent: T[];
  failed: [T, Fault][];
}

export async function runBatches<T extends Located, Details>(
  reader: ByteReader,
  pool: Pool,
  entries: Iterable<T>,
  batching: Batching<T, Details>,
): Promise<void> {
  const run = async ({ input, sent, failed }: Batch<T, Details>): Promise<[T, Fault | undefined][]> => {
    const faults = await pool.run(batching.task, input);
    return [...failed, ...sent.map((entry, index): [T, Fault | undefined] => [entry, faults[index]])];
  };
  for await (const outcomes of inOrder(batchesOf(reader, entries, batching), pool.width, run)) {
    for (const [entry, fault] of outcomes) batching.done(entry, fault);
  }
}

async function* batchesOf<T extends Located, Details>(
  reader: ByteReader,
  entries: Iterable<T>,
  { describe, forward }: Batching<T, Details>,
): AsyncGenerator<Batch<T, Details>> {
  for await (const { span, bytes } of readSpans(reader, entries)) {
    const batch: Batch<T, Details> = { input: { bytes, items: [] }, sent: [], failed: [] };
    for (const entry of span.entries) {
      const extent = extentIn(bytes, span, entry);
      let parts: Parts;
      try {
        parts = splitEntry(extent, entry.record);
        const { method, crc32, size, compressedSize } = entry.record;
        const from = entry.start - span.start + parts.headerLength;
        const details = describe(entry, parts);
        batch.input.items.push({ method, crc32, size, from, to: from + compressedSize, details });
        batch.sent.push(entry);
      } catch (error) {
        batch.failed.push([entry, faultOf(error)]);
        continue;
      }
      if (forward) await forward(entry, parts.length === extent.length ? extent : extent.subarray(0, parts.length));
    }
    yield batch;
  }
}
