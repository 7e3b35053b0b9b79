/** What other tools' formats call for: PAR2's hash, and WinZip's AES. */

import { ecb } from "@noble/ciphers/aes.js";
import { hmac } from "@noble/hashes/hmac.js";
import { md5 as hashMd5, sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2Async } from "@noble/hashes/pbkdf2.js";
import type { Cryptography } from "../contract.js";

export const md5: Cryptography["md5"] = (bytes) => hashMd5(bytes);
export const startMd5: Cryptography["startMd5"] = () => hashMd5.create();
export const pbkdf2Sha1: Cryptography["pbkdf2Sha1"] = (password, salt, rounds, length) =>
  pbkdf2Async(sha1, password, salt, { c: rounds, dkLen: length });
export const startHmacSha1: Cryptography["startHmacSha1"] = (key) => hmac.create(sha1, key);
export const aesBlocks: Cryptography["aesBlocks"] = (key) => (blocks) =>
  ecb(key, { disablePadding: true }).encrypt(blocks);
