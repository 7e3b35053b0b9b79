/** PKWARE's traditional encryption (APPNOTE 6.1). */

import type { Cipher } from "./cipher.js";

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

/** The head ends in the high byte of `check`. Info-ZIP and 7-Zip put the low one before it. */
export function zipCrypto(check: number): Cipher {
  return {
    headLength: 12,
    tailLength: 0,
    async open(head, password) {
      const keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);
      for (const byte of password) mix(keys, byte);
      const decrypt = (data: Buffer): Buffer => {
        const plain = Buffer.allocUnsafe(data.length);
        for (let at = 0; at < data.length; at++) {
          const seed = keys[2] | 2;
          plain[at] = data[at] ^ (Math.imul(seed, seed ^ 1) >>> 8);
          mix(keys, plain[at]);
        }
        return plain;
      };
      const found = decrypt(head).readUInt16LE(10);
      return found >> 8 === check >> 8 ? { sure: found === check, decrypt, finish: () => {} } : undefined;
    },
  };
}

function mix(keys: Int32Array, byte: number): void {
  keys[0] = CRC_TABLE[(keys[0] ^ byte) & 0xff] ^ (keys[0] >>> 8);
  keys[1] = Math.imul(keys[1] + (keys[0] & 0xff), 134775813) + 1;
  keys[2] = CRC_TABLE[(keys[2] ^ (keys[1] >>> 24)) & 0xff] ^ (keys[2] >>> 8);
}
