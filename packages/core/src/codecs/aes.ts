/** WinZip's AES encryption, AE-1 and AE-2: a salt, two bytes that check the key, AES in counter mode, and an HMAC. */

import { aesBlocks, equal, pbkdf2Sha1, startHmacSha1 } from "#runtime";
import { badEntry } from "../support/errors.js";
import type { Cipher } from "./cipher.js";

const BLOCK = 16;
const MAC_LENGTH = 10;

export function aes(keyBits: number): Cipher {
  const keyLength = keyBits / 8;
  return {
    headLength: keyLength / 2 + 2,
    tailLength: MAC_LENGTH,
    async open(head, password) {
      const keys = await pbkdf2Sha1(password, head.subarray(0, -2), 1000, 2 * keyLength + 2);
      if (!equal(keys.subarray(-2), head.subarray(-2))) return undefined;
      const encrypt = aesBlocks(keys.subarray(0, keyLength));
      const mac = startHmacSha1(keys.subarray(keyLength, 2 * keyLength));
      let position = 0;
      return {
        sure: true,
        decrypt(data) {
          mac.update(data);
          const skip = position % BLOCK;
          // The usual counter mode counts big-endian, and WinZip little-endian.
          const pad = encrypt(counters((position - skip) / BLOCK + 1, Math.ceil((skip + data.length) / BLOCK)));
          position += data.length;
          const plain = pad.subarray(skip, skip + data.length);
          for (let at = 0; at < data.length; at++) plain[at] ^= data[at];
          return plain;
        },
        finish(tail) {
          if (!equal(mac.digest().subarray(0, MAC_LENGTH), tail))
            throw badEntry("its authentication code does not match");
        },
      };
    },
  };
}

function counters(first: number, count: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(BLOCK * count));
  for (let nth = 0; nth < count; nth++) {
    view.setUint32(BLOCK * nth, first + nth, true);
    view.setUint32(BLOCK * nth + 4, (first + nth) / 2 ** 32, true);
  }
  return new Uint8Array(view.buffer);
}
