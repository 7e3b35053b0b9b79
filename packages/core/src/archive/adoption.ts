/**
 * Adoption fixes the revision numbers of foreign entries without touching a byte of theirs. An entry under
 * `.zv/adopted/` lists them by name hash and CRC-32, so they are recognised wherever another tool moves them.
 */

import { LAST_REVISION } from "../history/record.js";
import { badEntry } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { Catalog } from "./catalog.js";

const ROW = 12;

export function encodeAdoption(catalog: Catalog, entries: number[]): Buffer {
  const bytes = Buffer.alloc(ROW * entries.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let row = 0; row < entries.length; row++) {
    view.setUint32(ROW * row, catalog.nameHash(entries[row]), true);
    view.setUint32(ROW * row + 4, catalog.directory.crc32(entries[row]), true);
    view.setUint32(ROW * row + 8, catalog.timeline.born[entries[row]], true);
  }
  return bytes;
}

/** Gives each of the unnumbered `entries` that `rows` lists its revision, and returns the others. */
export function applyAdoption(catalog: Catalog, entries: number[], rows: Buffer): number[] {
  if (rows.length % ROW !== 0) throw badEntry("it is not a list of adopted entries");
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  const { directory, timeline } = catalog;
  const count = rows.length / ROW;
  const revisionIn = (row: number): number => Math.min(view.getUint32(ROW * row + 8, true), LAST_REVISION);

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
