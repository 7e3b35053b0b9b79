/** Bounds for an archive from a stranger. No reader unpacks more than an entry declares, so they are held against that. */

import { isCount } from "../history/record.js";
import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { readContents } from "../zip/read-entry.js";
import { decodeCentral } from "../zip/records.js";
import { sizeMayHaveWrapped, WRAP } from "../zip/wrapped.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable, Limits } from "./entry-table.js";

/** zv's own records are no part of the count, and may unpack to this much however low the limit is. */
const LEAST_FOR_RECORDS = 8 << 20;

export function checkLimits(limits: Limits): Required<Limits> {
  for (const [key, value] of Object.entries(limits)) {
    // A misspelt limit would be none.
    if (key !== "bytes" && key !== "entries") throw invalidArgument(`limits has bytes and entries, not ${quote(key)}.`);
    if (value !== undefined && value !== Infinity && !isCount(value))
      throw invalidArgument(`the limit on ${key} must be a whole number, not ${value}.`);
  }
  return { bytes: limits.bytes ?? Infinity, entries: limits.entries ?? Infinity };
}

export function mostForRecords({ limits }: EntryTable): number {
  return Math.max(limits?.bytes ?? Infinity, LEAST_FOR_RECORDS);
}

/** `packed` is what a pack adds, which is known once that is opened. */
export function requireWithinLimits(table: EntryTable, catalog: Catalog, packed = { bytes: 0, entries: 0 }): void {
  const { limits, reader } = table;
  if (!limits) return;
  const { directory, names } = catalog;
  const found = { ...packed };
  let own = 0;
  for (let entry = 0; entry < directory.count; entry++) {
    if (names.nameOf[entry] < 0) own += directory.size(entry);
    else [found.entries, found.bytes] = [found.entries + 1, found.bytes + directory.size(entry)];
  }
  if (own - table.layout.state.size > mostForRecords(table)) found.bytes += own;
  for (const key of ["entries", "bytes"] as const)
    if (found[key] > limits[key])
      throw new ZvError("LIMIT", `${reader.name} comes to ${found[key]} ${key}, and the limit is ${limits[key]}.`);
}

/** For a commit, which must not make an archive that its own reader refuses. */
export function requireRoom(
  table: EntryTable,
  catalog: Catalog,
  centrals: Uint8Array[],
  packed = { bytes: 0, entries: 0 },
): void {
  const bytes = packed.bytes + sum(centrals, (central) => decodeCentral(central).size);
  requireWithinLimits(table, catalog, { bytes, entries: packed.entries + centrals.length });
}

/** `isKnown` says that its older entries have passed before. */
export async function checkDirectory(table: EntryTable, catalog: Catalog, isKnown: boolean): Promise<void> {
  requireWithinLimits(table, catalog);
  if (!isKnown) await requireDeclaredSizes(table);
}

/** The one kind of entry that is allowed more than it declares has to be tried. */
async function requireDeclaredSizes(table: EntryTable): Promise<void> {
  const { directory } = table.layout;
  for (let index = 0; index < directory.count; index++) {
    const entry = directory.compressedSize(index) > WRAP / 2000 ? table.locate(index) : undefined;
    if (!entry || !sizeMayHaveWrapped(entry.record) || table.limits?.bytes === Infinity) continue;
    let size = 0;
    for await (const { length } of readContents(table.reader, entry)) {
      size += length;
      if (size > entry.record.size)
        throw new ZvError("LIMIT", `${table.reader.name} has an entry with more bytes than it declares.`);
    }
  }
}
