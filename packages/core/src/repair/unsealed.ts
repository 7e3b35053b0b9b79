/** What can be read of the archive inside a damaged envelope. */

import { equal, sha256, toText } from "#runtime";
import { Overlay } from "../bytes/overlay.js";
import { type Header, parseHeader, plainLength } from "../encryption/age.js";
import { manifestIn } from "../encryption/envelope.js";
import type { Identity } from "../encryption/identity.js";
import type { Keyring } from "../encryption/keyring.js";
import { type Manifest, parseState, type State } from "../encryption/manifest.js";
import { NAMES, segmentIndexOf, segmentName, slotName, slotNumberOf } from "../encryption/names.js";
import { type Part, Parts, partAt } from "../encryption/parts.js";
import { FIRST_PROTECTION, newId, type Sealing, withWrite } from "../encryption/seal.js";
import { type Placed, SegmentReader } from "../encryption/segment-reader.js";
import { type Keys, type Slot, unlock, withSlot, wrongKey } from "../encryption/slots.js";
import { decodeMark } from "../format/field.js";
import type { Problem } from "../inspect/verify.js";
import type { Notices } from "../operation/notices.js";
import { hasCode, unlessDamaged, ZvError } from "../support/errors.js";
import { FIRST_DOS_TIME } from "../zip/attributes.js";
import { readLayout } from "../zip/locate.js";
import { NO_BYTES } from "../zip/records.js";
import type { Survivors } from "./survivors.js";

export interface Unsealed {
  /** What is not authentic reads as zeros. */
  view: Overlay;
  /** For the new envelope. It is no later state of any copy, so none is replaced by it unseen. */
  sealing: Omit<Sealing, "job">;
  lost: Problem[];
}

/** Whether these are the entries of an envelope. zv's own entries have its field, and those of an envelope do not. */
export function isSealed({ spots }: Survivors): boolean {
  return spots.some(({ known }) => {
    const name = toText(known.name);
    const isOfEnvelope = [NAMES.marker, NAMES.state, NAMES.spare].includes(name) || segmentIndexOf(name) !== undefined;
    return isOfEnvelope && known.dosTime === FIRST_DOS_TIME && !decodeMark(known.extra);
  });
}

export async function unseal(
  view: Overlay,
  survivors: Survivors,
  keyring: Keyring,
  notices: Notices,
): Promise<Unsealed> {
  const archive = view.name;
  const parts = await partsOf(view, survivors);
  const numbered = (numberOf: (name: string) => number | undefined): number[] =>
    [...parts.byName.keys()].flatMap((name) => numberOf(name) ?? []).sort((a, b) => a - b);
  const headerOf = async (name: string): Promise<Header | undefined> => {
    const part = parts.byName.get(name);
    return part && parseHeader(await view.read(part.start, Math.min(part.size, 256)));
  };

  const slots: Slot[] = [];
  for (const number of numbered(slotNumberOf)) {
    const file = await parts.readIfSound(slotName(number));
    if (file) slots.push({ number, recipient: undefined, file });
  }
  const spare = await parts.readIfSound(NAMES.spare);
  if (spare && !slots.some(({ file }) => equal(file, spare)))
    slots.unshift({ number: 0, recipient: undefined, file: spare });
  const indices = numbered(segmentIndexOf);
  const samples = await Promise.all(
    [NAMES.manifest, NAMES.ending, ...indices.slice(0, 8).map(segmentName)].map(headerOf),
  );
  const fits = (identity: Identity): boolean => samples.some((header) => header?.keyFrom(identity));
  const identity = await unlock(keyring, { archive, files: slots.map(({ file }) => file), fits }).catch(
    (error: unknown) => {
      if (!hasCode(error, "ENCRYPTED")) throw error;
      const message = `${archive} is encrypted, and it takes the key to repair more than parity can.`;
      throw new ZvError("DAMAGED", message, { about: error.about });
    },
  );
  if (!identity && slots.length > 0) throw wrongKey(keyring, archive);
  if (!identity) throw new ZvError("DAMAGED", `${archive} has lost all its keys. Only its recovery key opens it now.`);

  const manifest = await parts.parse(NAMES.manifest, (bytes) => manifestIn(bytes, identity)).catch(unlessDamaged);
  const state = await parts.parse(NAMES.state, (bytes) => parseState(bytes, archive)).catch(unlessDamaged);
  const lost: Problem[] = [];
  const segments: Placed[] = [];
  const count = manifest?.segments.length ?? Math.min((indices.at(-1) ?? -1) + 1, 2 * indices.length + 64);
  for (let index = 0; index <= count; index++) {
    const name = index < count ? segmentName(index) : NAMES.ending;
    const part = parts.byName.get(name);
    const listed = manifest && (manifest.segments[index] ?? manifest.ending);
    const key = listed?.key ?? (await headerOf(name))?.keyFrom(identity) ?? new Uint8Array(32);
    if (listed || part)
      segments.push({ name, key, length: listed?.length ?? plainLength((part as Part).size), start: part?.start ?? 0 });
    else if (index < count) lost.push({ name: null, revision: null, reason: `${name} is missing` });
  }
  if (!manifest)
    notices.warn({
      code: "MANIFEST_LOST",
      message: `the manifest of ${archive} was lost, so nothing vouches that its segments are all there, and all its own.`,
      archive,
    });
  const strays = [...parts.byName.keys()].filter(
    (name) =>
      !Object.values(NAMES).includes(name) &&
      segmentIndexOf(name) === undefined &&
      !slotNumberOf(name) &&
      !name.startsWith(".zv/"),
  );
  for (const name of strays)
    lost.push({ name, revision: null, reason: "it lay beside the encrypted data, and is left out" });

  const inner = new SegmentReader(view, await view.stat(), segments, NO_BYTES, true);
  const keys = await keysFrom(identity, slots, manifest, state, { archive, notices });
  const id = state?.id ?? toText((await parts.readIfSound(NAMES.marker)) ?? NO_BYTES);
  return {
    view: new Overlay(inner, inner.home),
    sealing: {
      keys,
      id: id || newId(),
      writes: withWrite([], true),
      protection: state?.protection ?? FIRST_PROTECTION,
    },
    lost,
  };
}

/** By the directory, or else by a scan. */
async function partsOf(view: Overlay, { spots }: Survivors): Promise<Parts> {
  const layout = await readLayout(view).catch(() => undefined);
  const byName = layout ? Parts.listedIn(view, layout).byName : new Map<string, Part>();
  for (const { start, known } of spots) byName.set(toText(known.name), partAt(start, known));
  return new Parts(view, byName, layout);
}

/** The slots that are sound, and that the manifest vouches for if there is one. */
async function keysFrom(
  identity: Identity,
  found: Slot[],
  manifest: Manifest | undefined,
  state: State | undefined,
  { archive, notices }: { archive: string; notices: Notices },
): Promise<Keys> {
  const numbers = new Map(
    Object.entries(manifest?.hashes ?? {}).flatMap(([name, hash]) =>
      slotNumberOf(name) ? [[hash, slotNumberOf(name) as number]] : [],
    ),
  );
  const lastSlot =
    manifest?.lastSlot ?? Math.max(0, ...found.map(({ number }) => number)) + Number(found[0]?.number === 0);
  const slots = found.flatMap(({ number, file }) => {
    const own = manifest ? numbers.get(sha256(file)) : number || lastSlot;
    return own ? { number: own, recipient: manifest?.recipients[own], file } : [];
  });
  const expected = manifest ? numbers.size : state?.slots.length;
  if (slots.length !== expected)
    notices.warn({
      code: "KEY_DROPPED",
      message: `${archive} ${expected ? "has" : "may have"} lost some of its passwords and recipients. The repaired archive has ${slots.length} that work.`,
    });
  const keys = { identity, slots, lastSlot };
  if (slots.length > 0) return keys;
  // An envelope needs a slot. This one is of no use, and has no name, so that no rotation carries the recovery key on.
  const {
    slots: [filler],
    lastSlot: number,
  } = await withSlot(keys, identity.recipient);
  return { identity, slots: [{ ...filler, recipient: undefined }], lastSlot: number };
}
