/** Tail entries lie between the last committed entry and the directory, and each commit replaces them. */

import { get32, put32 } from "../bytes/fields.js";
import { joined } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import type { Directory } from "./directory.js";
import { encodeEnd } from "./end-record.js";
import { decodeCentral, encodeCentral, findField, NO_BYTES, newField } from "./records.js";

/** In the central record of a tail entry. It holds the entry's length in the file. */
const TAIL_FIELD = 0x747a;
const VERSION_NEEDED = 10;

export interface TailEntries {
  /** The last records of the zip's directory. A `Layout` keeps them apart from the rest. */
  centrals: Uint8Array[];
  /** Of the entries together, headers included. */
  length: number;
  read(): Promise<Uint8Array>;
}

export const NO_TAIL_ENTRIES: TailEntries = { centrals: [], length: 0, read: async () => NO_BYTES };

export function tailField(length: number): Uint8Array {
  const field = newField(TAIL_FIELD, 4);
  put32(field, length, 4);
  return field;
}

function lengthOf(central: Uint8Array): number | undefined {
  const field = findField(decodeCentral(central).extra, TAIL_FIELD);
  return field?.length === 4 ? get32(field) : undefined;
}

/** Those that reach up to the directory, which is at `offset`. What another tool has appended to is an ordinary entry. */
export function tailEntriesIn(directory: Directory, offset: number): Omit<TailEntries, "read"> {
  const centrals: Uint8Array[] = [];
  let start = offset;
  for (let entry = directory.count - 1; entry >= 0; entry--) {
    const length = lengthOf(directory.raw(entry));
    if (!length || directory.offset(entry) + length !== start) break;
    centrals.push(directory.raw(entry));
    start -= length;
  }
  return { centrals: centrals.reverse(), length: offset - start };
}

/** What follows `count` records of `size` bytes, if the tail entries start at `offset`: their records, and the end. */
export function encodeTail(
  { count, size }: { count: number; size: number },
  centrals: Uint8Array[],
  offset: number,
  comment: Uint8Array,
): Uint8Array {
  let next = offset;
  const moved = centrals.map((central) => {
    const record = { ...decodeCentral(central), offset: next, versionNeeded: VERSION_NEEDED };
    next += lengthOf(central) as number;
    return encodeCentral(record);
  });
  return joined([...moved, encodeEnd(count + moved.length, size + sum(moved, ({ length }) => length), next, comment)]);
}
