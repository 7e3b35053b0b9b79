/** Writing one change of an envelope around a change of the archive inside it. */

import { fromText, randomBytes, sha256, toBase64, toText } from "#runtime";
import { Appender } from "../bytes/appender.js";
import { noBytes } from "../bytes/stand-ins.js";
import type { Protection } from "../format/protection.js";
import type { Job } from "../operation/job.js";
import { beforeCommit, beforeCovering, type Covering } from "../parity/cover.js";
import { type Fill, runFill } from "../places/place.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { joined } from "../support/arrays.js";
import { damaged } from "../support/errors.js";
import { writeEnding } from "../write/trailer.js";
import type { Trailer } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { encodeLocal, NO_BYTES } from "../zip/records.js";
import { openingFor, parseHeader, sealed, unsealWhole } from "./age.js";
import { centralOf, headerOf, laidOut } from "./entries.js";
import type { Envelope } from "./envelope.js";
import { encodeManifest, encodeState, type State } from "./manifest.js";
import { NAMES, slotName } from "./names.js";
import { README } from "./readme.js";
import { SegmentWriter } from "./segment-writer.js";
import type { Keys } from "./slots.js";

export const FIRST_PROTECTION: Protection = { when: "always", percent: 5 };

export interface Sealing extends Pick<State, "id" | "writes" | "protection"> {
  keys: Keys;
  /** The envelope whose segments stay: where they are if `outer` goes on from them, or else as copies. */
  kept?: Envelope;
  /** Leaves no parity open. */
  forGood?: boolean;
  job: Job;
}

export const newId = (): string => toText(randomBytes(16), "hex");

/** The list of writes with one more. */
export function withWrite(writes: string[], isAnew: boolean): string[] {
  return [...writes, `${isAnew ? "!" : ""}${toBase64(randomBytes(6))}`];
}

/** `outer` is at the start of a new file, or where the old one's segments end. Returns nothing if `fill` gives up. */
export async function seal(outer: Appender, sealing: Sealing, fill: Fill): Promise<Trailer | undefined> {
  const { keys, kept, id, writes, protection, job } = sealing;
  const { identity, slots, lastSlot } = keys;
  const old = outer.position > 0 ? kept : undefined;
  const { shift = 0, comment = NO_BYTES } = old?.layout ?? {};
  outer.expectReads();
  const front = old ? frontOf(old) : await writeFront(outer, sealing);

  const [home, earlier] = [kept?.inner.home ?? 0, kept?.manifest.segments ?? []];
  const recipient = identity.keys.publicKey;
  const writer = new SegmentWriter(outer, {
    old: kept?.inner ?? noBytes(outer.target.name),
    home,
    segments: earlier.length,
    recipient,
  });
  const inner = new Appender(writer, home);
  const end = await runFill(fill, inner);
  if (end === undefined) return undefined;
  writer.truncate(end);
  const innerHome = inner.home ?? (await readLayout(writer)).home;
  const ending = await writer.read(innerHome, end - innerHome);
  const added = await writer.finish(innerHome, shift);

  const segments = [...earlier, ...added.segments];
  const state = encodeState({
    id,
    writes,
    segments: segments.length,
    slots: slots.map(({ number }) => number),
    protection,
  });
  const inClear = new Map([
    ...slots.map(({ number, file }) => [slotName(number), file] as const),
    [NAMES.state, state],
  ]);
  const opening = openingFor(recipient);
  const manifest = encodeManifest(
    {
      segments,
      ending: { length: ending.length, key: opening.key },
      recipients: Object.fromEntries(slots.map((slot) => [slot.number, slot.recipient])),
      lastSlot,
      hashes: { ...front.hashes, ...Object.fromEntries([...inClear].map(([name, bytes]) => [name, sha256(bytes)])) },
    },
    identity,
  );
  const files = new Map([
    [NAMES.ending, [...sealed(opening, ending)]],
    [NAMES.manifest, [...sealed(openingFor(recipient), manifest)]],
    ...[...inClear].map(([name, bytes]): [string, Uint8Array[]] => [name, [bytes]]),
  ]);
  const pieces = [front.directory, joined(added.centrals)];
  const directory = { pieces, count: front.count + added.centrals.length, shift, comment };
  return writeEnding(outer, directory, await coveringFor(old, sealing, job), laidOut(files, 0, true));
}

/** The entries that come before the new segments. */
interface Front {
  directory: Uint8Array;
  count: number;
  hashes: Record<string, string | undefined>;
}

const IN_FRONT = [NAMES.readme, NAMES.marker, NAMES.spare];

function frontOf({ layout: { directory }, manifest }: Envelope): Front {
  const hashes = Object.fromEntries(IN_FRONT.map((name) => [name, manifest.hashes[name]]));
  return { directory: directory.bytes, count: directory.count, hashes };
}

async function writeFront(outer: Appender, { keys, kept, id, job }: Sealing): Promise<Front> {
  const contents = [fromText(README), fromText(id), keys.slots[0].file];
  const { bytes, centrals } = laidOut(new Map(IN_FRONT.map((name, nth) => [name, [contents[nth]]])), 0, false);
  await outer.write(bytes);
  if (kept) job.begin("copying", kept.inner.home);
  for (const { name, key, length } of kept?.segments ?? []) {
    const file = await (kept as Envelope).parts.parse(name, (read) => read);
    const isSound = parseHeader(file)?.keyFrom(keys.identity) && unsealWhole(key, file);
    if (!isSound) throw damaged(outer.target.name, `${name} has been altered`);
    const header = headerOf(name, file);
    centrals.push(centralOf(header, outer.position));
    await outer.write(encodeLocal(header), file);
    job.advance(length);
  }
  const hashes = Object.fromEntries(IN_FRONT.map((name, nth) => [name, sha256(contents[nth])]));
  return { directory: joined(centrals), count: centrals.length, hashes };
}

/** As for a plain archive, where a new file counts as a pack. */
async function coveringFor(old: Envelope | undefined, sealing: Sealing, job: Job): Promise<Covering | undefined> {
  const {
    protection: { when, percent },
    forGood = false,
  } = sealing;
  if (!old) return when === "never" ? undefined : { percent, forGood: true, covered: [], job };
  if (when === "never") return undefined;
  const snapshot = await Snapshot.load(old.parts.reader, old.layout);
  if (when === "pack" && !forGood) return void (await beforeCommit(snapshot, job));
  return { percent, forGood, covered: await beforeCovering(snapshot, job), job };
}
