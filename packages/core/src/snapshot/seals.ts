/**
 * An entry under AES may have no CRC-32, so adoption would take any later entry of its name for it. Its seal tells them
 * apart. That is a checksum of its sizes and time, and so reveals nothing that the directory does not.
 */

import { crc32, fromText } from "#runtime";
import { get32, put32 } from "../bytes/fields.js";
import { badEntry } from "../support/errors.js";
import { universalMtime } from "../zip/attributes.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable } from "./entry-table.js";

const ROW = 12;

function needsSeal({ directory }: Catalog, entry: number): boolean {
  return directory.isEncrypted(entry) && directory.crc32(entry) === 0;
}

function sealOf({ directory }: Catalog, entry: number): number {
  const record = directory.record(entry);
  return crc32(fromText(`${record.size} ${record.compressedSize} ${universalMtime(record) ?? record.dosTime}`));
}

/** It is empty if none of the entries needs one. */
export function encodeSeals(catalog: Catalog, entries: number[]): Uint8Array {
  const sealed = entries.filter((entry) => needsSeal(catalog, entry));
  const rows = new Uint8Array(ROW * sealed.length);
  for (const [row, entry] of sealed.entries()) {
    put32(rows, catalog.nameHash(entry), ROW * row);
    put32(rows, sealOf(catalog, entry), ROW * row + 4);
    put32(rows, catalog.timeline.born[entry], ROW * row + 8);
  }
  return rows;
}

/** The entries whose seal does not match, because another tool has replaced them since they were adopted. */
export async function brokenSeals(entryTable: EntryTable, catalog: Catalog, entries: number[]): Promise<number[]> {
  const known = new Set<string>();
  for (const list of catalog.series.seals.values()) {
    await entryTable.readOwn(list, (rows) => {
      if (rows.length % ROW !== 0) throw badEntry("it is not a list of seals");
      for (let at = 0; at < rows.length; at += ROW) {
        const version = `${get32(rows, at)} ${get32(rows, at + 8)}`;
        known.add(version).add(`${version} ${get32(rows, at + 4)}`);
      }
    });
  }
  return entries.filter((entry) => {
    if (!needsSeal(catalog, entry)) return false;
    const version = `${catalog.nameHash(entry)} ${catalog.timeline.born[entry]}`;
    return known.has(version) && !known.has(`${version} ${sealOf(catalog, entry)}`);
  });
}
