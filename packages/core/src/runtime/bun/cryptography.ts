import type { Cryptography } from "../contract.js";

// Bun has no ChaCha20.
export { seal, unseal } from "../web/chacha.js";

/** These spare most commands the loading of `node:crypto`. */
export const sha256: Cryptography["sha256"] = (bytes) => Bun.SHA256.hash(bytes, "hex");
export const startSha256: Cryptography["startSha256"] = () => new Bun.CryptoHasher("sha256");
