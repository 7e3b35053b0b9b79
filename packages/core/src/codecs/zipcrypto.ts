/** PKWARE's traditional encryption (APPNOTE 6.1). */

import type { Cipher } from "./cipher.js";
import { crcStep } from "./crc.js";
import { littleEndian } from "./input.js";

/** The head ends in the high byte of `check`. Some writers put the low one before it. */
export function zipCrypto(check: number): Cipher {
  return {
    headLength: 12,
    tailLength: 0,
    async open(head, password) {
      const keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);
      for (const byte of password) mix(keys, byte);
      const decrypt = (data: Uint8Array): Uint8Array => {
        const plain = new Uint8Array(data.length);
        for (let at = 0; at < data.length; at++) {
          const seed = keys[2] | 2;
          plain[at] = data[at] ^ (Math.imul(seed, seed ^ 1) >>> 8);
          mix(keys, plain[at]);
        }
        return plain;
      };
      const found = littleEndian(decrypt(head).subarray(10));
      return found >> 8 === check >> 8 ? { sure: found === check, decrypt, finish: () => {} } : undefined;
    },
  };
}

function mix(keys: Int32Array, byte: number): void {
  keys[0] = crcStep(keys[0], byte);
  keys[1] = Math.imul(keys[1] + (keys[0] & 0xff), 134775813) + 1;
  keys[2] = crcStep(keys[2], keys[1] >>> 24);
}
