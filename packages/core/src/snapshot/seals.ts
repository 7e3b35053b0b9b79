/**
 * An entry under AES may have no CRC-32, so adoption would take any later entry of its name for it. Its seal tells them
 * apart, by what the directory shows anyway.
 */

import { crc32 } from "node:zlib";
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
  return crc32(`${record.size} ${record.compressedSize} ${universalMtime(record) ?? record.dosTime}`);
}

/** It is empty if none of the entries needs one. */
export function encodeSeals(catalog: Catalog, entries: number[]): Buffer {
  const sealed = entries.filter((entry) => needsSeal(catalog, entry));
  const rows = Buffer.alloc(ROW * sealed.length);
  for (const [row, entry] of sealed.entries()) {
    rows.writeUInt32LE(catalog.nameHash(entry), ROW * row);
    rows.writeUInt32LE(sealOf(catalog, entry), ROW * row + 4);
    rows.writeUInt32LE(catalog.timeline.born[entry], ROW * row + 8);
  }
  return rows;
}

/** Those of the adopted entries that are not the ones that were adopted. */
export async function brokenSeals(entryTable: EntryTable, catalog: Catalog, entries: number[]): Promise<number[]> {
  const known = new Set<string>();
  for (const list of catalog.series.seals.values()) {
    await entryTable.readOwn(list, (rows) => {
      if (rows.length % ROW !== 0) throw badEntry("it is not a list of seals");
      for (let at = 0; at < rows.length; at += ROW) {
        const version = `${rows.readUInt32LE(at)} ${rows.readUInt32LE(at + 8)}`;
        known.add(version).add(`${version} ${rows.readUInt32LE(at + 4)}`);
      }
    });
  }
  return entries.filter((entry) => {
    if (!needsSeal(catalog, entry)) return false;
    const version = `${catalog.nameHash(entry)} ${catalog.timeline.born[entry]}`;
    return known.has(version) && !known.has(`${version} ${sealOf(catalog, entry)}`);
  });
}
