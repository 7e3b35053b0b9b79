/** The zip entries of an envelope. All are stored, and none tells the time. */

import { crc32, fromText } from "#runtime";
import { joined } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import { attributesFor, FIRST_DOS_TIME, unixMode } from "../zip/attributes.js";
import { encodeCentral, encodeLocal, type Header, LOCAL_SIZE, NO_BYTES, STORED } from "../zip/records.js";
import { tailField } from "../zip/tail-entries.js";

/** The data may be in pieces. */
export function headerOf(name: string, ...data: Uint8Array[]): Header {
  const [check, size] = [data.reduce((value, piece) => crc32(piece, value), 0), sum(data, ({ length }) => length)];
  const constant = { versionNeeded: 10, flags: 0, method: STORED, dosTime: FIRST_DOS_TIME, extra: NO_BYTES };
  return { ...constant, crc32: check, compressedSize: size, size, name: fromText(name) };
}

export function centralOf(header: Header, offset: number, isTail = false): Uint8Array {
  return encodeCentral({
    ...header,
    ...attributesFor(unixMode("file", 0o644), undefined),
    extra: isTail ? tailField(LOCAL_SIZE + header.name.length + header.size) : NO_BYTES,
    internalAttributes: 0,
    offset,
    comment: NO_BYTES,
  });
}

/** Entries end to end from `offset` on, and their central records. */
export function laidOut(
  files: Map<string, Uint8Array[]>,
  offset: number,
  isTail: boolean,
): { bytes: Uint8Array; centrals: Uint8Array[] } {
  const [pieces, centrals]: Uint8Array[][] = [[], []];
  let next = offset;
  for (const [name, data] of files) {
    const header = headerOf(name, ...data);
    centrals.push(centralOf(header, next, isTail));
    pieces.push(encodeLocal(header), ...data);
    next += LOCAL_SIZE + header.name.length + header.size;
  }
  return { bytes: joined(pieces), centrals };
}
