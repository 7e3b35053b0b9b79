/** Finding one entry's data by whichever of its headers is sound, and checking it. */

import { equal } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { get16 } from "../bytes/fields.js";
import type { Piece } from "../bytes/spliced.js";
import { withMark } from "../format/headers.js";
import type { Job } from "../operation/job.js";
import { measure } from "../snapshot/damage.js";
import { badEntry, hasCode } from "../support/errors.js";
import { faultOf } from "../zip/batches.js";
import { isEncrypted, isPlain } from "../zip/methods.js";
import { sameName } from "../zip/names.js";
import { readRange } from "../zip/read-entry.js";
import {
  type CentralRecord,
  decodeLocal,
  descriptorReadings,
  encodeDescriptor,
  encodeLocal,
  FLAG_DESCRIPTOR,
  type Header,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  LONGEST_DESCRIPTOR,
  NO_BYTES,
  sameSums,
} from "../zip/records.js";
import { type Reading, reconcile } from "./headers.js";
import type { Found } from "./salvage.js";

/** A place in the file where there was an entry. */
export interface Site {
  start: number;
  /** Where the next one starts. */
  limit: number;
  central?: CentralRecord;
  /** The entry as its local header and descriptor tell it. */
  found(): Promise<Found | undefined>;
}

/** A sound entry. Its pieces are its bytes, with new headers in place of damaged ones. */
export interface Survivor {
  record: CentralRecord;
  pieces: Piece[];
}

export interface Examined {
  /** As for `Reconciled.readings`. */
  survivors: Survivor[];
  timesDiffer: boolean;
}

type Sums = { sha256: string; dataCrc32: number };

interface Proof {
  header: Header;
  dataStart: number;
  /** Undefined if the data cannot be decoded, and is taken on trust. */
  sums: Sums | undefined;
}

/** Throws the first fault that it met, if no header leads to sound data. */
export async function examine(reader: ByteReader, site: Site, job: Job): Promise<Examined> {
  const { start, limit, central } = site;
  const fixed = await reader.read(start, LOCAL_SIZE);
  if (fixed.length < LOCAL_SIZE) throw badEntry("its local header is missing");
  const [nameLength, extraLength] = [get16(fixed, 26), get16(fixed, 28)];
  const localEnd = start + LOCAL_SIZE + nameLength + extraLength;
  const bytes = localEnd <= limit ? await reader.read(start, localEnd - start) : NO_BYTES;
  const seen = hasSignature(bytes, 0, LOCAL_SIGNATURE) ? decodeLocal(bytes) : undefined;

  async function* attempts(): AsyncGenerator<[Header, number]> {
    if (central) {
      const fitsName = nameLength === central.name.length || (seen && sameName(seen.name, central.name));
      yield [central, fitsName ? localEnd : localEnd - nameLength + central.name.length];
    }
    const found = await site.found();
    if (found?.end !== undefined) yield [found.header, localEnd];
    else if (!central) throw badEntry("it runs past the end of the file");
    // Entries lie end to end, so the next one's start tells where the data is.
    for (const descriptor of !central ? [] : central.flags & FLAG_DESCRIPTOR ? [16, 24, 12, 20] : [0])
      yield [central as Header, limit - descriptor - (central as Header).compressedSize];
  }
  const proof = await prove(reader, attempts(), site, seen, job);
  const local = proof.dataStart === localEnd ? seen : undefined;
  const { readings, timesDiffer } = reconcile(proof.header, central, local);
  const dataEnd = proof.dataStart + proof.header.compressedSize;
  const after = local && local.flags & FLAG_DESCRIPTOR ? await reader.read(dataEnd, LONGEST_DESCRIPTOR) : NO_BYTES;
  const descriptor = descriptorReadings(after).find(
    (each) => sameSums(each, proof.header) && dataEnd + each.length <= limit,
  );

  const survivorOf = (reading: Reading): Survivor => {
    const { mark } = reading;
    const record =
      mark && proof.sums && isPlain(reading.record)
        ? withMark(reading.record, mark, { ...proof.sums, compressedSize: reading.record.compressedSize })
        : reading.record;
    const isDescribed = (record.flags & FLAG_DESCRIPTOR) !== 0;
    if (local && agrees(local, reading.local) && (descriptor || !isDescribed))
      return { record, pieces: [{ start, length: dataEnd + (descriptor?.length ?? 0) - start }] };
    const flags = isEncrypted(record) ? record.flags : record.flags & ~FLAG_DESCRIPTOR;
    const pieces = [
      encodeLocal({ ...reading.local, flags }),
      { start: proof.dataStart, length: record.compressedSize },
      flags & FLAG_DESCRIPTOR ? encodeDescriptor(record) : NO_BYTES,
    ];
    return { record: { ...record, flags }, pieces };
  };
  return { survivors: readings.map(survivorOf), timesDiffer };
}

/**
 * What can be checked goes before what cannot: one flipped bit can make a header claim a cipher or a method, and any
 * data bears out a header whose sums are zeros.
 */
async function prove(
  reader: ByteReader,
  attempts: AsyncIterable<[Header, number]>,
  { start, limit, central }: Site,
  local: Header | undefined,
  job: Job,
): Promise<Proof> {
  const tried = new Set<string>();
  let fault: unknown;
  let fallback: Proof | undefined;
  let empty: Proof | undefined;
  let hasData = false;
  for await (const [header, dataStart] of attempts) {
    const { method, crc32, size, compressedSize } = header;
    const key = [dataStart, method, isEncrypted(header), crc32, size, compressedSize].join();
    if (tried.size === tried.add(key).size) continue;
    try {
      if (dataStart < start + LOCAL_SIZE || dataStart + compressedSize > limit)
        throw badEntry("it overlaps the next entry");
      hasData ||= compressedSize > 0 && header !== central;
      const record = {
        madeBy: 0,
        internalAttributes: 0,
        externalAttributes: 0,
        offset: 0,
        comment: NO_BYTES,
        ...header,
      };
      const sums = await measure(readRange(reader, dataStart, compressedSize), record, job).catch((error: unknown) => {
        if (!hasCode(error, "UNSUPPORTED")) throw error;
        return undefined;
      });
      if (!isPlain(header) && local && isPlain(local)) fallback ??= { header, dataStart, sums };
      else if (compressedSize === 0) empty ??= { header, dataStart, sums };
      else return { header, dataStart, sums };
    } catch (error) {
      fault ??= badEntry(faultOf(error).reason);
    }
  }
  if (empty && !hasData) return empty;
  if (fallback && (fallback.sums || !fault)) return fallback;
  throw fault;
}

function agrees(found: Header, wanted: Header): boolean {
  const keys = ["flags", "method", "dosTime"] as const;
  return (
    keys.every((key) => found[key] === wanted[key]) &&
    // zip64 asks for 4.5 in just the header that uses it.
    [wanted.versionNeeded, 45].includes(found.versionNeeded) &&
    ((found.flags & FLAG_DESCRIPTOR) !== 0 || (sameSums(found, wanted) && found.size === wanted.size)) &&
    equal(found.name, wanted.name) &&
    equal(found.extra, wanted.extra)
  );
}
