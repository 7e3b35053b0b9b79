/** Opening an envelope with a key. */

import { equal, sha256 } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { badEntry, damaged, ZvError } from "../support/errors.js";
import type { Layout } from "../zip/layout.js";
import { parseHeader, sealedLength, unsealWhole } from "./age.js";
import type { Identity } from "./identity.js";
import type { Keyring } from "./keyring.js";
import { encodeState, type Manifest, parseManifest, type State } from "./manifest.js";
import { NAMES, segmentName, slotName } from "./names.js";
import { type Part, Parts } from "./parts.js";
import { type Placed, SegmentReader } from "./segment-reader.js";
import { type Keys, type Lock, unlock, wrongKey } from "./slots.js";

export interface Envelope {
  /** The zip outside. */
  parts: Parts;
  layout: Layout;
  state: State;
  manifest: Manifest;
  keys: Keys;
  segments: Placed[];
  /** The archive inside. */
  inner: SegmentReader;
}

/** `seenWith` is the identity that this archive had when it was last opened. `justSealed` is the ending that this writer has just given it. */
export async function openEnvelope(
  reader: ByteReader,
  layout: Layout,
  keyring: Keyring,
  seenWith?: Identity,
  justSealed?: Uint8Array,
): Promise<Envelope> {
  const { name: archive } = reader;
  const parts = Parts.listedIn(reader, layout);
  const state = await parts.state();
  const sealedManifest = await parts.parse(NAMES.manifest, (bytes) => bytes);
  const files: Uint8Array[] = [];
  for (const number of state.slots) files.push(await parts.parse(slotName(number), (bytes) => bytes));

  const header = parseHeader(sealedManifest);
  const lock: Lock = { archive, files, fits: (identity) => header?.keyFrom(identity) !== undefined };
  const identity =
    seenWith && lock.fits(seenWith)
      ? seenWith
      : await unlock(keyring, { ...lock, needsPassword: seenWith !== undefined });
  if (!identity && seenWith)
    throw new ZvError(
      "WRONG_ARCHIVE",
      `${archive} has another identity than when it was opened. If it was rotated, open it again.`,
    );
  if (!identity) throw await whyNotOpened(parts, keyring, lock);

  const manifest = await parts.parse(NAMES.manifest, (bytes) => manifestIn(bytes, identity));
  for (const [name, bytes] of [
    [NAMES.state, encodeState(state)],
    ...files.map((file, nth) => [slotName(state.slots[nth]), file]),
  ] as [string, Uint8Array][])
    if (manifest.hashes[name] !== sha256(bytes)) throw damaged(archive, `${name} has been altered`);
  if (manifest.segments.length !== state.segments)
    throw damaged(archive, "it has other segments than its manifest lists");
  const placed = [...manifest.segments, manifest.ending].map((segment, index) => {
    const name = index < state.segments ? segmentName(index) : NAMES.ending;
    const { start, size } = parts.byName.get(name) as Part;
    if (size !== sealedLength(segment.length)) throw damaged(archive, `${name} has been altered`);
    return { ...segment, name, start };
  });
  const ending =
    justSealed?.length === manifest.ending.length
      ? justSealed
      : await parts.parse(NAMES.ending, (bytes) => unsealWhole(manifest.ending.key, bytes));
  if (!ending) throw damaged(archive, `${NAMES.ending} has been altered`);

  const segments = placed.slice(0, -1);
  const slots = state.slots.map((number, nth) => ({
    number,
    recipient: manifest.recipients[number],
    file: files[nth],
  }));
  const keys = { identity, slots, lastSlot: manifest.lastSlot };
  return {
    parts,
    layout,
    state,
    manifest,
    keys,
    segments,
    inner: new SegmentReader(reader, layout.state, segments, ending),
  };
}

export function manifestIn(file: Uint8Array, identity: Identity): Manifest {
  const key = parseHeader(file)?.keyFrom(identity);
  const plain = key && unsealWhole(key, file);
  if (!plain) throw badEntry("it is not authentic");
  return parseManifest(plain, identity);
}

/** A key that opens the spare or a segment is right, and it is what it should have opened first that has been altered. */
async function whyNotOpened(parts: Parts, keyring: Keyring, { archive, files }: Lock): Promise<Error> {
  const spare = await parts.readIfSound(NAMES.spare);
  const first = parts.byName.get(segmentName(0));
  const header = first && parseHeader(await parts.reader.read(first.start, Math.min(first.size, 256)));
  const lock = {
    archive,
    files: spare && !files.some((file) => equal(file, spare)) ? [spare] : [],
    fits: (identity: Identity) => header?.keyFrom(identity) !== undefined,
  };
  const isRight = await unlock({ ...keyring, opened: [] }, lock);
  keyring.password?.forget();
  return isRight ? damaged(archive, "its keys or its manifest have been altered") : wrongKey(keyring, archive);
}
