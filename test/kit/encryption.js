// Encrypted archives, and ways to tamper with them. These keys are for tests alone.

import { crc32 } from "node:zlib";
import { Identity } from "../../packages/core/src/encryption/identity.ts";
import { noise, openArchive, put } from "./kit.js";
import { dissect } from "./zip-bytes.js";

const pair = (seed) => {
  const identity = new Identity(noise(32, seed));
  return { identity: identity.reveal(), recipient: identity.recipient };
};
export const [MINE, THEIRS] = [pair(1), pair(2)];
export const KEY = { identity: MINE.identity };
export const ENCRYPT = { create: true, encrypt: true, ...KEY };
/** For a scratch folder, and for a command in it. */
export const KEY_FILES = { "my.key": MINE.identity, "their.key": THEIRS.identity };
export const WITH_KEY = ["--identity-file", "my.key"];

/** Three revisions, in memory. */
export async function encrypted({ parity = true, size = 3000 } = {}) {
  const archive = await openArchive(new Uint8Array(), ENCRYPT);
  for (const revision of [1, 2, 3]) await put(archive, { [`file${revision}`]: noise(size, revision) });
  if (!parity) await archive.protect({ when: "never" });
  return archive.bytes();
}

export const entryIn = (bytes, name) => dissect(bytes).entries.find((entry) => entry.name === name);
export const dataIn = (bytes, name) => bytes.subarray(entryIn(bytes, name).dataAt, entryIn(bytes, name).end);

/** With other data of the same length in an entry, and CRCs that fit it. */
export function forged(bytes, name, edit) {
  const copy = Buffer.from(bytes);
  const { start, centralAt } = entryIn(copy, name);
  const data = dataIn(copy, name);
  data.set(edit(Buffer.from(data)));
  for (const at of [start + 14, centralAt + 16]) copy.writeUInt32LE(crc32(data), at);
  return copy;
}

/** The ephemeral share or the salt, and the nonce, of each age file anywhere in the bytes, with the start of its data. */
export function agesIn(bytes) {
  const found = bytes
    .toString("latin1")
    .matchAll(/age-encryption\.org\/v1\n-> \w+ (\S+).*\n\S+\n--- \S+\n([\s\S]{16})([\s\S]{16})/g);
  return [...found].map(([, share, nonce, data]) => ({ share, nonce, data }));
}
