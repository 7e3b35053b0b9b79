// Archives with parity, and ways to damage them.

import { noise, openArchive, prose, put, repairArchive } from "./kit.js";
import { sha } from "./readers.js";
import { dissect } from "./zip-bytes.js";

export const SECTOR = 4096;

/** A history in memory. Each revision edits one of some texts, and adds a little that does not compress. */
export async function grown(revisions, { before, after, files = 4 } = {}) {
  const archive = await openArchive(new Uint8Array());
  for (let revision = 1; revision <= revisions; revision++) {
    const text = `${prose(150, revision % files)}${noise(1500, revision).toString("base64")}`;
    await put(archive, { [`f${revision % files}`]: text }, { message: `Edit ${revision}` });
    if (revision === 1) await before?.(archive);
  }
  await archive.tag("last");
  await after?.(archive);
  return archive.bytes();
}

export const packed = (revisions = 40) => grown(revisions, { after: (archive) => archive.pack() });
export const alwaysProtected = (revisions = 8) => grown(revisions, { before: (archive) => archive.protect() });

export const parityIn = (bytes) => dissect(bytes).entries.filter(({ name }) => name.endsWith(".par2"));

/** With other bytes in a stretch, all of which differ. */
export function spoiled(bytes, at, length = SECTOR) {
  const [copy, other] = [Buffer.from(bytes), noise(length, at)];
  for (let index = at; index < Math.min(at + length, bytes.length); index++) copy[index] ^= other[index - at] || 1;
  return copy;
}

/** Every revision with its message, its tags, and the hash of what is read for each file. */
export async function historyIn(bytes) {
  const archive = await openArchive(bytes);
  const history = [];
  for (const { revision, message, tags, partial } of await archive.log()) {
    const files = {};
    for (const name of partial ? [] : (await archive.entries({ at: revision })).keys())
      files[name] = sha(await archive.read(name, { at: revision }));
    history.push({ revision, message, tags, partial, files });
  }
  return history;
}

/** The result of a repair, with the `bytes` that it wrote. */
export async function repaired(box, bytes, options) {
  const result = await repairArchive(bytes, box.path("repaired.zip"), { force: true, ...options });
  return { ...result, bytes: box.bytes("repaired.zip") };
}

/** The places at which damage was not healed byte for byte. */
export async function unhealed(box, bytes, places, damage = spoiled) {
  const failures = [];
  for (const at of places) {
    const result = await repaired(box, damage(bytes, at));
    if (result.lost.length > 0 || !result.bytes.equals(bytes)) failures.push({ at, lost: result.lost });
  }
  return failures;
}

export const every = (step, end) => Array.from({ length: Math.ceil(end / step) }, (_, index) => index * step);
