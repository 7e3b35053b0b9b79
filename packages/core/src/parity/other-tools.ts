/** Telling another tool's edit from rot. To parity they look alike, and healing the edit would undo it. */

import { equal } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { Overlay, type Patch } from "../bytes/overlay.js";
import { windowed } from "../bytes/window.js";
import type { Layout } from "../zip/layout.js";
import {
  CENTRAL_SIGNATURE,
  CENTRAL_SIZE,
  centralLength,
  decodeCentral,
  decodeLocal,
  type Header,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  localLength,
} from "../zip/records.js";
import { overlap, type Range } from "./set.js";

const FACTS: ((a: Header, b: Header) => boolean)[] = [
  (a, b) => equal(a.name, b.name),
  (a, b) => a.crc32 === b.crc32,
  (a, b) => a.dosTime === b.dosTime,
];

/** Whether the patches would change what both headers of an entry agree on. Rot does not hit both in the same way. */
export async function undoesEdit(reader: ByteReader, layout: Layout, patches: Patch[]): Promise<boolean> {
  const { directory, shift, home, tailEntries } = layout;
  const patched = new Overlay(reader, (await reader.stat()).size);
  for (const patch of patches) patched.put(patch);
  const [before, after] = [windowed(reader), windowed(patched)];
  const ranges = patches.map(({ start, bytes }) => ({ start, length: bytes.length }));
  const isTouched = (range: Range): boolean => ranges.some((each) => overlap(each, range));
  for (let entry = 0; entry < directory.count; entry++) {
    const length = directory.starts[entry + 1] - directory.starts[entry];
    const localAt = directory.offset(entry) + shift;
    const centralAt = home + tailEntries.length + directory.starts[entry];
    if (!isTouched({ start: localAt, length: LOCAL_SIZE + length }) && !isTouched({ start: centralAt, length }))
      continue;
    const [local, central] = [await localHeaderAt(before, localAt), directory.record(entry)];
    const healed = [await localHeaderAt(after, localAt), await centralRecordAt(after, centralAt)];
    // Where an earlier record has a rotten length, no record starts at this place once it is healed.
    const changes = (isSame: (typeof FACTS)[number]): boolean =>
      !(healed[0] && isSame(healed[0], central)) || (healed[1] !== undefined && !isSame(healed[1], central));
    if (local && FACTS.some((isSame) => isSame(local, central) && changes(isSame))) return true;
  }
  return false;
}

async function localHeaderAt(reader: ByteReader, position: number): Promise<Header | undefined> {
  const fixed = await reader.read(position, LOCAL_SIZE);
  if (fixed.length < LOCAL_SIZE || !hasSignature(fixed, 0, LOCAL_SIGNATURE)) return undefined;
  const bytes = await reader.read(position, localLength(fixed));
  return bytes.length === localLength(fixed) ? decodeLocal(bytes) : undefined;
}

async function centralRecordAt(reader: ByteReader, position: number): Promise<Header | undefined> {
  const fixed = await reader.read(position, CENTRAL_SIZE);
  if (fixed.length < CENTRAL_SIZE || !hasSignature(fixed, 0, CENTRAL_SIGNATURE)) return undefined;
  return decodeCentral(await reader.read(position, centralLength(fixed, 0)));
}
