import { chacha20poly1305 } from "@noble/ciphers/chacha.js";
import type { Cryptography } from "../contract.js";

const TAG_LENGTH = 16;

export const seal: Cryptography["seal"] = (key, nonce, plain) => {
  const sealed = chacha20poly1305(key, nonce).encrypt(plain);
  return [sealed.subarray(0, -TAG_LENGTH), sealed.subarray(-TAG_LENGTH)];
};

export const unseal: Cryptography["unseal"] = (key, nonce, sealed) => {
  try {
    return chacha20poly1305(key, nonce).decrypt(sealed);
  } catch {
    return undefined;
  }
};
