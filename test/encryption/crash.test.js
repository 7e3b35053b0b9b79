// Power cuts and failing calls at every step of a change to an encrypted archive.

import { describe } from "vitest";
import { ENCRYPT, encrypted, THEIRS } from "../kit/encryption.js";
import { testEveryFault } from "../kit/faults.js";
import { noise, openArchive, put } from "../kit/kit.js";

async function withTwoKeys() {
  const archive = await openArchive(await encrypted(), ENCRYPT);
  await archive.changeKeys({ addRecipient: THEIRS.recipient });
  return archive.bytes();
}

const OPERATIONS = {
  create: [() => undefined, (archive) => put(archive, { a: noise(3000) })],
  add: [encrypted, (archive) => put(archive, { a: noise(5000) })],
  "add without parity": [() => encrypted({ parity: false }), (archive) => put(archive, { a: noise(5000) })],
  purge: [encrypted, (archive) => archive.vacuum({ purge: ["file1"] })],
  "adding a key": [encrypted, (archive) => archive.changeKeys({ addRecipient: THEIRS.recipient })],
  "removing a key": [withTwoKeys, (archive) => archive.changeKeys({ remove: 2 })],
  rotation: [withTwoKeys, (archive) => archive.changeKeys({ rotate: true, remove: 2 })],
};

describe.each(Object.keys(OPERATIONS))("%s", (name) => testEveryFault(...OPERATIONS[name], undefined, ENCRYPT));
