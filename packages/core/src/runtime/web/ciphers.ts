/** What age is made of. WebCrypto lacks ChaCha20 and scrypt. */

import { x25519 as curve } from "@noble/curves/ed25519.js";
import { hmac } from "@noble/hashes/hmac.js";
import { scryptAsync } from "@noble/hashes/scrypt.js";
import { sha256 } from "@noble/hashes/sha2.js";
import type { Cryptography } from "../contract.js";
import { randomBytes } from "./system.js";

export { seal, unseal } from "./chacha.js";

export const hmacSha256: Cryptography["hmacSha256"] = (key, bytes) => hmac(sha256, key, bytes);

export const x25519: Cryptography["x25519"] = (secret = randomBytes(32)) => ({
  publicKey: curve.getPublicKey(secret),
  agree(point) {
    try {
      return curve.getSharedSecret(secret, point);
    } catch {
      return undefined; // It refuses the zeros itself.
    }
  },
});

export const scrypt: Cryptography["scrypt"] = (password, salt, workFactor) =>
  scryptAsync(password, salt, { N: 2 ** workFactor, r: 8, p: 1, dkLen: 32, maxmem: 2 ** (workFactor + 11) });
