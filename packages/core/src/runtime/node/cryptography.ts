import { createCipheriv, createHash, createHmac, hash, randomBytes as nodeRandomBytes, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";
import type { Cryptography } from "../contract.js";

export const sha256: Cryptography["sha256"] = (bytes) => hash("sha256", bytes, "hex");
export const startSha256: Cryptography["startSha256"] = () => createHash("sha256");
export const md5: Cryptography["md5"] = (bytes) => hash("md5", bytes, "buffer");
export const startMd5: Cryptography["startMd5"] = () => createHash("md5");
export const randomBytes: Cryptography["randomBytes"] = (length) => nodeRandomBytes(length);
export const pbkdf2Sha1: Cryptography["pbkdf2Sha1"] = (password, salt, rounds, length) =>
  promisify(pbkdf2)(password, salt, rounds, length, "sha1");
export const startHmacSha1: Cryptography["startHmacSha1"] = (key) => createHmac("sha1", key);

export const aesBlocks: Cryptography["aesBlocks"] = (key) => {
  const cipher = createCipheriv(`aes-${8 * key.length}-ecb`, key, null);
  return (blocks) => cipher.update(blocks);
};
