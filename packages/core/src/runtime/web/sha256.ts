/** SHA-256 (FIPS 180-4). WebCrypto cannot hash piece by piece, and each commit would load five times this for a package's. */

import type { Cryptography, Digest } from "../contract.js";
import { toText } from "./bytes.js";

/** The first 32 bits of the fractions of the roots of the first primes. */
function fractions(count: number, root: (value: number) => number): Int32Array {
  const primes: number[] = [];
  for (let next = 2; primes.length < count; next++) if (primes.every((prime) => next % prime)) primes.push(next);
  return Int32Array.from(primes, (prime) => (root(prime) % 1) * 2 ** 32);
}

const START = /* @__PURE__ */ fractions(8, Math.sqrt);
const CONSTANTS = /* @__PURE__ */ fractions(64, Math.cbrt);
const WORDS = /* @__PURE__ */ new Int32Array(64);

/** Takes in the whole blocks from `at` on, and returns where they end. */
function absorb(state: Int32Array, bytes: Uint8Array, start: number): number {
  const K = CONSTANTS;
  const W = WORDS;
  let at = start;
  while (at + 64 <= bytes.length) {
    // Destructuring would make it three times slower.
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    let e = state[4];
    let f = state[5];
    let g = state[6];
    let h = state[7];
    for (let t = 0; t < 16; t++, at += 4)
      W[t] = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    for (let t = 16; t < 64; t++) {
      const x = W[t - 15];
      const y = W[t - 2];
      const s0 = ((x >>> 7) | (x << 25)) ^ ((x >>> 18) | (x << 14)) ^ (x >>> 3);
      const s1 = ((y >>> 17) | (y << 15)) ^ ((y >>> 19) | (y << 13)) ^ (y >>> 10);
      W[t] = (((W[t - 16] + s0) | 0) + ((W[t - 7] + s1) | 0)) | 0;
    }
    for (let t = 0; t < 64; t++) {
      const s1 = ((e >>> 6) | (e << 26)) ^ ((e >>> 11) | (e << 21)) ^ ((e >>> 25) | (e << 7));
      const s0 = ((a >>> 2) | (a << 30)) ^ ((a >>> 13) | (a << 19)) ^ ((a >>> 22) | (a << 10));
      const sum = (((h + s1) | 0) + (((g ^ (e & (f ^ g))) + ((K[t] + W[t]) | 0)) | 0)) | 0;
      const majority = (a & b) ^ (c & (a ^ b));
      h = g;
      g = f;
      f = e;
      e = (d + sum) | 0;
      d = c;
      c = b;
      b = a;
      a = (sum + ((s0 + majority) | 0)) | 0;
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
    state[4] += e;
    state[5] += f;
    state[6] += g;
    state[7] += h;
  }
  return at;
}

export function startSha256(): Digest {
  const [state, block] = [START.slice(), new Uint8Array(64)];
  let length = 0;
  return {
    update(bytes) {
      const held = length % 64;
      const first = held > 0 ? Math.min(64 - held, bytes.length) : 0;
      block.set(bytes.subarray(0, first), held);
      if (held + first === 64) absorb(state, block, 0);
      block.set(bytes.subarray(absorb(state, bytes, first)));
      length += bytes.length;
    },
    digest() {
      const held = length % 64;
      block.fill(0, held)[held] = 0x80;
      if (held >= 56) {
        absorb(state, block, 0);
        block.fill(0);
      }
      for (let at = 63, bits = 8 * length; bits > 0; at--, bits = Math.floor(bits / 256)) block[at] = bits % 256;
      absorb(state, block, 0);
      return new Uint8Array(32).map((_, at) => state[at >> 2] >>> (24 - 8 * (at & 3)));
    },
  };
}

export const sha256: Cryptography["sha256"] = (bytes) => {
  const digest = startSha256();
  digest.update(bytes);
  return toText(digest.digest(), "hex");
};
