/** Holding one set against the bytes that it covers, and making again what differs. */

import { equal, md5 } from "#runtime";
import type { Read } from "../bytes/bytes.js";
import type { Patch } from "../bytes/overlay.js";
import { readerOf } from "../bytes/stand-ins.js";
import type { Job } from "../operation/job.js";
import { copyOf } from "../support/arrays.js";
import { combine, healingFactors } from "./galois.js";
import { batchesOf, makeEntries, slicesOf } from "./make.js";
import { type Description, decodeDescription, decodeRecovery, decodeSums, fitsSum, indexLayout } from "./packets.js";
import { endOf, entryOf, hasSoundData, localHeaderOf, nameOf, type ParitySet, placesIn, slicesIn } from "./set.js";

export interface Verdict {
  /** Whether the covered bytes and the set's own entry are as they were written, once the patches are applied. */
  isWhole: boolean;
  patches: Patch[];
}

interface Index extends Description {
  sums: Uint8Array;
}

/** `spare` reads another copy of the archive. What it has is used only where it fits this set's checksums. */
export async function healSet(set: ParitySet, read: Read, job: Job, spare?: Read): Promise<Verdict> {
  const place = entryOf(set);
  const entry = await readPadded(read, place.start, place.length);
  const header = localHeaderOf(set);
  const isEntrySound = equal(entry.subarray(0, header.length), header) && hasSoundData(set, entry);
  const entries = [entry, ...(spare && !isEntrySound ? [await readPadded(spare, place.start, place.length)] : [])];
  const index = indexIn(set, entries);
  if (!index) return { isWhole: false, patches: [] };

  const damaged: number[] = [];
  for await (const { first, bytes } of batchesOf(set, (at, length) => readPadded(read, at, length))) {
    for (const [nth, slice] of slicesOf(bytes, set.sliceSize).entries())
      if (!fitsSum(slice, set.sliceSize, index.sums, first + nth)) damaged.push(first + nth);
    job.advance(bytes.length);
    if (job.overdue) await job.breathe();
  }
  // A cut may have taken nothing but zeros.
  const last = slicesIn(set) - 1;
  if (damaged.at(-1) !== last && (await read(endOf(set) - 1, 1)).length === 0) damaged.push(last);
  if (damaged.length === 0 && isEntrySound) return { isWhole: true, patches: [] };

  const span = await readPadded(read, set.start, set.length);
  const slices = slicesOf(span, set.sliceSize);
  const patchFor = (number: number): Patch => ({
    start: set.start + number * set.sliceSize,
    bytes: copyOf(slices[number]),
  });
  const missing: number[] = [];
  for (const number of damaged) {
    const other = spare && (await readPadded(spare, set.start + number * set.sliceSize, slices[number].length));
    if (other && fitsSum(other, set.sliceSize, index.sums, number)) slices[number].set(other);
    else missing.push(number);
  }
  if (!recover(set, slices, missing, recoveryIn(set, entries, index)))
    return { isWhole: false, patches: damaged.filter((number) => !missing.includes(number)).map(patchFor) };
  if (!equal(md5(span), index.md5)) return { isWhole: false, patches: [] };

  const patches = damaged.map(patchFor);
  const healed: Read = (at, length) => readerOf("", span).read(at - set.start, length);
  if (!isEntrySound) await makeEntries([set], healed, job, (bytes) => patches.push({ start: set.at, bytes }));
  return { isWhole: true, patches };
}

/** What a file that is cut short lacks is damage like any other. */
async function readPadded(read: Read, position: number, length: number): Promise<Uint8Array> {
  const bytes = await read(position, length);
  if (bytes.length === length) return bytes;
  const padded = new Uint8Array(length);
  padded.set(bytes);
  return padded;
}

/** The description must be the first entry's, since another copy may have other contents in the same place. */
function indexIn(set: ParitySet, entries: Uint8Array[]): Index | undefined {
  const at = indexLayout(nameOf(set), slicesIn(set));
  const copiesIn = (entry: Uint8Array): Uint8Array[] =>
    placesIn(set).flatMap(({ part, start, length }) =>
      part === "index" ? [entry.subarray(start, start + length)] : [],
    );
  const description = copiesIn(entries[0])
    .map((copy) => decodeDescription(copy.subarray(at.description)))
    .find((found) => found?.name === nameOf(set));
  if (!description) return undefined;
  const sums = entries
    .flatMap(copiesIn)
    .map((copy) => decodeSums(copy.subarray(at.sums), description.setId, slicesIn(set)))
    .find(Boolean);
  return sums && { ...description, sums };
}

/** The sound recovery slices, by their exponents. */
function recoveryIn(set: ParitySet, entries: Uint8Array[], { setId }: Index): Map<number, Uint8Array> {
  const found = new Map<number, Uint8Array>();
  for (const entry of entries) {
    for (const { part, start, length } of placesIn(set)) {
      if (part === "index" || found.has(part)) continue;
      const slice = decodeRecovery(entry.subarray(start, start + length), setId, part);
      if (slice) found.set(part, slice);
    }
  }
  return found;
}

/** Fills in the missing slices, if there is enough recovery. */
function recover(set: ParitySet, slices: Uint8Array[], missing: number[], recovery: Map<number, Uint8Array>): boolean {
  if (missing.length === 0) return true;
  const factors = missing.length <= recovery.size && healingFactors(slices.length, missing, [...recovery.keys()]);
  if (!factors) return false;
  const made = slicesOf(combine([...slices, ...recovery.values()], factors, set.sliceSize), set.sliceSize);
  for (const [nth, number] of missing.entries()) slices[number].set(made[nth].subarray(0, slices[number].length));
  return true;
}
