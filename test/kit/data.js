// Data that is the same for the same seed.

import { createCipheriv } from "node:crypto";

/** Returns a function like `Math.random`. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return (state >>> 8) / 2 ** 24;
  };
}

/** Bytes that do not compress. */
export function noise(length, seed = 0) {
  const key = Buffer.alloc(16);
  key.writeUInt32LE(seed);
  return createCipheriv("aes-128-ctr", key, key).update(Buffer.alloc(length));
}

export function prose(lines, seed = 0) {
  const bytes = noise(lines * 2, seed);
  const line = (_, index) => `line ${index} has the value ${bytes.readUInt16LE(index * 2)}\n`;
  return Array.from({ length: lines }, line).join("");
}
