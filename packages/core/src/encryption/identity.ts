/** age's X25519 identities and recipients, and their spelling in Bech32 (BIP 173). */

import { fromText, hmacSha256, randomBytes, toText, x25519 } from "#runtime";
import type { KeyPair } from "../runtime/contract.js";
import { invalidArgument } from "../support/errors.js";

const DIGITS = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const GENERATORS = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
const [SECRET_PREFIX, PUBLIC_PREFIX] = ["age-secret-key-", "age"];

/** HKDF-SHA-256 (RFC 5869) for one block of output. */
export function hkdf(secret: Uint8Array, salt: Uint8Array, info: string): Uint8Array {
  return hmacSha256(hmacSha256(salt.length > 0 ? salt : new Uint8Array(32), secret), fromText(`${info}\x01`));
}

export class Identity {
  readonly keys: KeyPair;
  readonly #secret: Uint8Array;

  constructor(secret: Uint8Array = randomBytes(32)) {
    this.#secret = secret;
    this.keys = x25519(secret);
  }

  get recipient(): string {
    return encode(PUBLIC_PREFIX, this.keys.publicKey);
  }

  /** Tells archives apart, and gives away nothing with which one could be forged. */
  get fingerprint(): string {
    return toText(this.derive("zipver fingerprint"), "hex", 0, 16);
  }

  derive(purpose: string): Uint8Array {
    return hkdf(this.#secret, new Uint8Array(0), purpose);
  }

  /** An identity file. It has no line for the public key, which must stay secret for an archive's own identity. */
  reveal(): string {
    return `${encode(SECRET_PREFIX, this.#secret).toUpperCase()}\n`;
  }
}

/** The identities in the text of an identity file. No error quotes any of it. */
export function parseIdentities(text: string): Identity[] {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim());
  const identities = lines.flatMap((line, index) => {
    if (line === "" || line.startsWith("#")) return [];
    const secret = decode(SECRET_PREFIX, line);
    if (secret) return new Identity(secret);
    const what = /^age1/.test(line)
      ? "is a public key, which opens nothing"
      : "is no key of the form AGE-SECRET-KEY-1…";
    throw invalidArgument(`line ${index + 1} of the identity ${what}.`);
  });
  if (identities.length === 0) throw invalidArgument("the identity has no key in it.");
  return identities;
}

/** The public key. No error quotes the text, which may be a secret key by mistake. */
export function parseRecipient(text: string): Uint8Array {
  const key = decode(PUBLIC_PREFIX, text);
  // A point of low order gives a secret that everyone knows.
  if (key && x25519().agree(key)) return key;
  throw invalidArgument("a recipient is a public key of age, as age-keygen -y prints it: age1 and 58 more characters.");
}

function checksumOf(prefix: string, digits: number[]): number {
  const codes = [...fromText(prefix)];
  let sum = 1;
  for (const value of [...codes.map((code) => code >> 5), 0, ...codes.map((code) => code & 31), ...digits]) {
    const top = sum >> 25;
    sum = ((sum & 0x1ffffff) << 5) ^ value;
    for (const [bit, generator] of GENERATORS.entries()) if ((top >> bit) & 1) sum ^= generator;
  }
  return sum ^ 1;
}

/** Bits that are left over make one more value, with zeros after them. */
export function regrouped(values: Iterable<number>, from: number, to: number): number[] {
  const groups: number[] = [];
  let [held, bits] = [0, 0];
  for (const value of values) {
    held = ((held << from) | value) & 0xffff;
    for (bits += from; bits >= to; bits -= to) groups.push((held >> (bits - to)) & ((1 << to) - 1));
  }
  return bits > 0 ? [...groups, (held << (to - bits)) & ((1 << to) - 1)] : groups;
}

function encode(prefix: string, key: Uint8Array): string {
  const digits = regrouped(key, 8, 5);
  const sum = checksumOf(prefix, [...digits, 0, 0, 0, 0, 0, 0]);
  const all = [...digits, ...[25, 20, 15, 10, 5, 0].map((shift) => (sum >> shift) & 31)];
  return `${prefix}1${all.map((digit) => DIGITS[digit]).join("")}`;
}

function decode(prefix: string, text: string): Uint8Array | undefined {
  const lower = text === text.toUpperCase() ? text.toLowerCase() : text;
  const digits = [...lower.slice(prefix.length + 1, -6)].map((digit) => DIGITS.indexOf(digit));
  const key = Uint8Array.from(regrouped(digits, 5, 8).slice(0, 32));
  return key.length === 32 && encode(prefix, key) === lower ? key : undefined;
}
