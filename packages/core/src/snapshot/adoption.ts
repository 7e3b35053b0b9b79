/**
 * Adoption fixes the revision numbers of foreign entries without touching a byte of theirs. An entry under
 * `.zv/adopted/` lists them by name hash and CRC-32, so they are recognised wherever another tool moves them.
 */

import { seriesName } from "../format/reserved.js";
import { LAST_REVISION, type RevisionRecord } from "../history/record.js";
import { badEntry, damaged, hasCode, type ZvError } from "../support/errors.js";
import { addTo, bisect } from "../support/lists.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable } from "./entry-table.js";
import { brokenSeals, encodeSeals } from "./seals.js";

const ROW = 12;

/** The numbers of the first and the last list that count. */
type Lists = RevisionRecord["adopted"];

export interface Adoption {
  /** Every version that has no zv field. */
  foreign: number[];
  /** Those of them that no list has. */
  pending: number[];
  lists: Lists;
  /** Whether a list has a row for an entry that another tool has since removed. */
  outdated: boolean;
  /** Set if a list is missing or unreadable. */
  fault?: ZvError;
}

/** Gives the adopted entries their revisions. `claimed` is what the latest record says of the lists. */
export async function readAdoption(entryTable: EntryTable, catalog: Catalog, claimed: Lists): Promise<Adoption> {
  const [first, last] = claimed ?? [1, 0];
  const numbers = catalog.numbers("adopted").filter((number) => number >= first);
  const foreign = catalog.unnumbered();
  const lists: Lists = numbers.length > 0 ? [numbers[0], numbers[numbers.length - 1]] : undefined;
  const adoption: Adoption = { foreign, pending: foreign, lists, outdated: false };
  const gap = first + bisect(numbers.length, (index) => numbers[index] > first + index);
  if (gap <= last) adoption.fault = damaged(entryTable.reader.name, `${seriesName("adopted", gap)} is missing`);
  const keepFault = (error: unknown): undefined => {
    if (!hasCode(error, "DAMAGED", "LIMIT")) throw error;
    adoption.fault ??= error;
  };
  const apply = (rows: Uint8Array): void => {
    const others = applyRows(catalog, adoption.pending, rows);
    adoption.outdated ||= adoption.pending.length - others.length < rows.length / ROW;
    adoption.pending = others;
  };
  for (const number of numbers)
    await entryTable.readOwn(catalog.series.adopted.get(number) as number, apply).catch(keepFault);

  const replaced = catalog.series.seals.size > 0 && (await brokenSeals(entryTable, catalog, foreign).catch(keepFault));
  if (!replaced || replaced.length === 0) return adoption;
  for (const entry of replaced) catalog.timeline.born[entry] = 0;
  return { ...adoption, pending: catalog.unnumbered(), outdated: true };
}

/**
 * The list that the next record needs, if it needs one, and the lists that count from then on. An outdated row would
 * claim its entry if that ever came back, so one new list then replaces all.
 */
export function nextAdoption(catalog: Catalog, adoption: Adoption): { entries?: number[]; lists: Lists } {
  const { foreign, pending, lists, outdated } = adoption;
  if (pending.length === 0 && !outdated) return { lists };
  const number = catalog.last("adopted") + 1;
  const first = outdated || !lists ? number : lists[0];
  return { entries: outdated ? foreign : pending, lists: [first, number] };
}

/** The entries of zv's own that adopt these. */
export function encodeAdoption(catalog: Catalog, entries: number[]): ["adopted" | "seals", Uint8Array][] {
  const seals = encodeSeals(catalog, entries);
  const list: ["adopted", Uint8Array] = ["adopted", encodeRows(catalog, entries)];
  return seals.length > 0 ? [list, ["seals", seals]] : [list];
}

function encodeRows(catalog: Catalog, entries: number[]): Uint8Array {
  const bytes = new Uint8Array(ROW * entries.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let row = 0; row < entries.length; row++) {
    view.setUint32(ROW * row, catalog.nameHash(entries[row]), true);
    view.setUint32(ROW * row + 4, catalog.directory.crc32(entries[row]), true);
    view.setUint32(ROW * row + 8, catalog.timeline.born[entries[row]], true);
  }
  return bytes;
}

/** Gives each of the unnumbered `entries` that `rows` lists its revision, and returns the others. */
function applyRows(catalog: Catalog, entries: number[], rows: Uint8Array): number[] {
  if (rows.length % ROW !== 0) throw badEntry("it is not a list of adopted entries");
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  const { directory, timeline } = catalog;
  const count = rows.length / ROW;
  const revisionIn = (row: number): number => view.getUint32(ROW * row + 8, true);
  for (let row = 0; row < count; row++) {
    if (revisionIn(row) === 0 || revisionIn(row) > LAST_REVISION) throw badEntry("it has a revision that cannot be");
  }

  // Unless a tool has reordered the directory, the rows and the entries run side by side.
  let row = 0;
  for (; row < count && row < entries.length; row++) {
    const entry = entries[row];
    if (view.getUint32(ROW * row + 4, true) !== directory.crc32(entry)) break;
    if (view.getUint32(ROW * row, true) !== catalog.nameHash(entry)) break;
    timeline.born[entry] = revisionIn(row);
  }
  const waiting = new Map<string, number[]>();
  for (let rest = count - 1; rest >= row; rest--) {
    addTo(waiting, `${view.getUint32(ROW * rest, true)} ${view.getUint32(ROW * rest + 4, true)}`, revisionIn(rest));
  }
  return entries.slice(row).filter((entry) => {
    timeline.born[entry] = waiting.get(`${catalog.nameHash(entry)} ${directory.crc32(entry)}`)?.pop() ?? 0;
    return timeline.born[entry] === 0;
  });
}
