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

/** Tail entries as a writer has them. The offsets in their records do not count yet. */
export interface OwnTail {
  bytes: Uint8Array;
  centrals: Uint8Array[];
}

export const NO_OWN_TAIL: OwnTail = { bytes: NO_BYTES, centrals: [] };
export const NO_TAIL_ENTRIES: TailEntries = inMemory(NO_OWN_TAIL);

export function inMemory({ bytes, centrals }: OwnTail): TailEntries {
  return { centrals, length: bytes.length, read: async () => bytes };
}

/** Their records, with the positions that they have if the first is at `home`. */
export function placed({ centrals }: TailEntries, home: number): { central: Uint8Array; position: number }[] {
  let next = home;
  return centrals.map((central) => {
    const position = next;
    next += lengthOf(central) as number;
    return { central, position };
  });
}

export function tailField(length: number): Uint8Array {
  const field = newField(TAIL_FIELD, 4);
  put32(field, length, 4);
  return field;
}

/** Undefined if it is no tail entry. */
export function lengthOf(central: Uint8Array): number | undefined {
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
