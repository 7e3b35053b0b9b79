/** Files of age-encryption.org/v1 with one stanza, X25519 or scrypt. zv writes no others, and reads none. */

import {
  equal,
  fromBase64,
  fromText,
  hmacSha256,
  randomBytes,
  scrypt,
  seal,
  toBase64,
  toText,
  unseal,
  x25519,
} from "#runtime";
import { joined } from "../support/arrays.js";
import { hkdf, type Identity } from "./identity.js";

const VERSION = "age-encryption.org/v1";
export const CHUNK = 64 << 10;
export const TAG = 16;
/** What comes before the first chunk of a file for a public key: its header, and the nonce. */
export const PREAMBLE = 168 + 16;
/** As age has it: about a second, and 256 MB. */
export const WORK_FACTOR = 18;
const HEADER = /^(age-encryption\.org\/v1\n-> (X25519|scrypt) (\S+)(?: ([1-9]\d?))?\n(\S{43})\n---) (\S{43})\n/;
const NO_SALT = new Uint8Array(0);
const ZERO_NONCE = new Uint8Array(12);

/** A new file: what comes before its chunks, and their key. Neither is ever used for other bytes. */
export interface Opening {
  preamble: Uint8Array;
  key: Uint8Array;
}

function opening(stanza: string, wrapKey: Uint8Array): Opening {
  const [fileKey, nonce] = [randomBytes(16), randomBytes(16)];
  const signed = `${VERSION}\n-> ${stanza}\n${toBase64(joined(seal(wrapKey, ZERO_NONCE, fileKey)))}\n---`;
  const header = `${signed} ${toBase64(macOf(signed, fileKey))}\n`;
  return { preamble: joined([fromText(header), nonce]), key: hkdf(fileKey, nonce, "payload") };
}

const macOf = (signed: string, fileKey: Uint8Array): Uint8Array =>
  hmacSha256(hkdf(fileKey, NO_SALT, "header"), fromText(signed));

const wrapKeyOf = (shared: Uint8Array, share: Uint8Array, recipient: Uint8Array): Uint8Array =>
  hkdf(shared, joined([share, recipient]), `${VERSION}/X25519`);

const stretched = (password: Uint8Array, salt: Uint8Array, workFactor: number): Promise<Uint8Array> =>
  scrypt(password, joined([fromText(`${VERSION}/scrypt`), salt]), workFactor);

export function openingFor(recipient: Uint8Array): Opening {
  const { publicKey, agree } = x25519();
  return opening(`X25519 ${toBase64(publicKey)}`, wrapKeyOf(agree(recipient) as Uint8Array, publicKey, recipient));
}

export async function openingForPassword(password: Uint8Array): Promise<Opening> {
  const salt = randomBytes(16);
  return opening(`scrypt ${toBase64(salt)} ${WORK_FACTOR}`, await stretched(password, salt, WORK_FACTOR));
}

export interface Header {
  /** Undefined if the file is for a public key. */
  workFactor: number | undefined;
  /** The length of the header and the nonce. */
  length: number;
  /** Each gives the key of the chunks, if the file is for that one and its header is sound. */
  keyFrom(identity: Identity): Uint8Array | undefined;
  keyFromPassword(password: Uint8Array): Promise<Uint8Array | undefined>;
}

export function parseHeader(file: Uint8Array): Header | undefined {
  const [whole = "", signed, type, ...fields] = HEADER.exec(toText(file, "latin1", 0, PREAMBLE)) ?? [];
  const [argument, body, mac] = [fields[0], fields[2], fields[3]].map((text) => canonical(text ?? ""));
  const workFactor = fields[1] === undefined ? undefined : Number(fields[1]);
  const isScrypt = type === "scrypt";
  const length = whole.length + 16;
  if (!whole || !body || !mac || file.length < length) return undefined;
  if (argument?.length !== (isScrypt ? 16 : 32) || isScrypt !== (workFactor !== undefined)) return undefined;
  const keyFromWrap = (wrapKey: Uint8Array): Uint8Array | undefined => {
    const fileKey = unseal(wrapKey, ZERO_NONCE, body);
    if (!fileKey || !isSameSecret(macOf(signed, fileKey), mac)) return undefined;
    return hkdf(fileKey, file.subarray(whole.length, length), "payload");
  };
  return {
    workFactor,
    length,
    keyFrom({ keys }) {
      const shared = isScrypt ? undefined : keys.agree(argument);
      return shared && keyFromWrap(wrapKeyOf(shared, argument, keys.publicKey));
    },
    keyFromPassword: async (password) =>
      workFactor === undefined ? undefined : keyFromWrap(await stretched(password, argument, workFactor)),
  };
}

function canonical(base64: string): Uint8Array | undefined {
  const bytes = fromBase64(base64);
  return toBase64(bytes) === base64 ? bytes : undefined;
}

/** It takes as long wherever they differ. */
export function isSameSecret(a: Uint8Array, b: Uint8Array): boolean {
  const key = randomBytes(32);
  return equal(hmacSha256(key, a), hmacSha256(key, b));
}

export const chunksIn = (length: number): number => Math.max(1, Math.ceil(length / CHUNK));

/** Of a file for a public key, with `length` bytes in it. */
export const sealedLength = (length: number): number => PREAMBLE + length + TAG * chunksIn(length);

/** The reverse of `sealedLength`, for a preamble of any length. */
export function plainLength(sealed: number, preamble = PREAMBLE): number {
  return Math.max(0, sealed - preamble - TAG * Math.ceil((sealed - preamble) / (CHUNK + TAG)));
}

function nonceOf(chunk: number, length: number): Uint8Array {
  const nonce = new Uint8Array(12);
  new DataView(nonce.buffer).setUint32(7, chunk);
  nonce[11] = Number(chunk === chunksIn(length) - 1);
  return nonce;
}

/** The whole file, in pieces. */
export function* sealed({ preamble, key }: Opening, plain: Uint8Array): Generator<Uint8Array> {
  yield preamble;
  for (let chunk = 0; chunk < chunksIn(plain.length); chunk++)
    yield* seal(key, nonceOf(chunk, plain.length), plain.subarray(chunk * CHUNK, (chunk + 1) * CHUNK));
}

/** One chunk of a file that holds `length` bytes. Undefined unless it is authentic, and in its place. */
export function unsealChunk(key: Uint8Array, chunk: number, length: number, bytes: Uint8Array): Uint8Array | undefined {
  const isWhole = bytes.length === Math.min(CHUNK, length - chunk * CHUNK) + TAG;
  return isWhole ? unseal(key, nonceOf(chunk, length), bytes) : undefined;
}

export function unsealWhole(key: Uint8Array, file: Uint8Array, preamble = PREAMBLE): Uint8Array | undefined {
  const length = plainLength(file.length, preamble);
  if (file.length !== preamble + length + TAG * chunksIn(length)) return undefined;
  const chunks: Uint8Array[] = [];
  for (let chunk = 0, at = preamble; chunk < chunksIn(length); chunk++, at += CHUNK + TAG) {
    const plain = unsealChunk(key, chunk, length, file.subarray(at, at + CHUNK + TAG));
    if (!plain) return undefined;
    chunks.push(plain);
  }
  return joined(chunks);
}
