/** CRC-32, eight bytes at a step. pako's own is not exported. */

import type { Compression } from "../contract.js";

let tables: Int32Array | undefined;

function makeTables(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    table[byte] = crc;
  }
  for (let at = 256; at < table.length; at++) table[at] = (table[at - 256] >>> 8) ^ table[table[at - 256] & 255];
  return table;
}

export const crc32: Compression["crc32"] = (bytes, before = 0) => {
  tables ??= makeTables();
  const t = tables;
  let crc = ~before;
  let at = 0;
  for (const end = bytes.length - 7; at < end; at += 8) {
    crc =
      t[1792 + ((crc ^ bytes[at]) & 255)] ^
      t[1536 + (((crc >>> 8) ^ bytes[at + 1]) & 255)] ^
      t[1280 + (((crc >>> 16) ^ bytes[at + 2]) & 255)] ^
      t[1024 + ((crc >>> 24) ^ bytes[at + 3])] ^
      t[768 + bytes[at + 4]] ^
      t[512 + bytes[at + 5]] ^
      t[256 + bytes[at + 6]] ^
      t[bytes[at + 7]];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ t[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
};
