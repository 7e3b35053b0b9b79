/** The data of an exported entry. What is stored or deflated already is checked and copied, and the rest is encoded. */

import { crc32 } from "#runtime";
import { BLOCK_SIZE, inBlocks } from "../bytes/blocks.js";
import { decodeSums } from "../format/field.js";
import type { Job } from "../operation/job.js";
import { headerDifference } from "../snapshot/damage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { copyOf } from "../support/arrays.js";
import { collect, drain } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { checkLevel, encodeWhole } from "../zip/deflate.js";
import { crcOf, inflateWithEnd, isExactStream } from "../zip/inflate.js";
import { isPlain, methodOf } from "../zip/methods.js";
import type { PlainEntry, PlainWriter } from "../zip/plain-writer.js";
import {
  forEachExtent,
  isSmall,
  type Located,
  type Parts,
  readParts,
  readRange,
  splitEntry,
} from "../zip/read-entry.js";
import { NO_BYTES, STORED } from "../zip/records.js";

export interface Exported {
  version: StoredVersion;
  entry: PlainEntry;
  mustBeStored: boolean;
  /** Whether a revision's record vouches for the CRC-32 in its headers. */
  isRecorded: boolean;
}

/** Small entries are read this much at a time. */
const RUN_BYTES = 8 << 20;

/** Returns the zip's length. */
export async function writeZip(snapshot: Snapshot, items: Exported[], writer: PlainWriter, job: Job): Promise<number> {
  job.begin(
    "exporting",
    sum(items, ({ version }) => version.size),
  );
  let [run, runBytes] = [[] as (Exported & Located)[], 0];
  const flush = async (): Promise<void> => {
    // The order of their names may jump all over the archive, so they are read in the archive's own.
    const extents = new Map<Located, Uint8Array>();
    const inPlace = run.toSorted((a, b) => a.start - b.start);
    await forEachExtent(snapshot.reader, inPlace, (item, extent) => void extents.set(item, copyOf(extent)));
    for (const item of run) {
      try {
        const data = exactData(extents.get(item) as Uint8Array, item);
        await (data ? writer.add(item.entry, item.record, data) : encode(snapshot, item, writer, job));
        if (data) job.advance(item.record.size);
      } catch (error) {
        throw snapshot.about(item.version, error);
      }
      if (job.overdue) await job.breathe();
    }
    [run, runBytes] = [[], 0];
  };
  for (const item of items) {
    const { version, entry, mustBeStored, isRecorded } = item;
    const found = version.packed ? undefined : snapshot.locate(version.index);
    const fits =
      found && isPlain(found.record) && (found.record.method === STORED || (!mustBeStored && version.size > 0));
    const source = fits && (version.size === 0 || !entry.name.endsWith("/")) ? found : undefined;
    if (source && isSmall(source) && version.size < BLOCK_SIZE) {
      run.push({ version, entry, mustBeStored, isRecorded, ...source });
      runBytes += source.limit - source.start;
      if (runBytes >= RUN_BYTES) await flush();
      continue;
    }
    await flush();
    try {
      if (!(source && (await copyLong(snapshot, { ...item, ...source }, writer, job))))
        await encode(snapshot, item, writer, job);
    } catch (error) {
      throw snapshot.about(version, error);
    }
  }
  await flush();
  return writer.finish(snapshot.layout.comment);
}

/** The CRC-32 that data has which is still as zv made it from checked contents. */
function crcAsWritten({ local }: Parts, { record, isRecorded }: Exported & Located): number | undefined {
  const addsUp = record.method !== STORED || record.size === record.compressedSize;
  return isRecorded && addsUp && !headerDifference(local, record) ? decodeSums(record).dataCrc32 : undefined;
}

/** Undefined if the data is not fit to copy. */
function exactData(extent: Uint8Array, item: Exported & Located): Uint8Array | undefined {
  const { record } = item;
  const parts = splitEntry(extent, record);
  const data = extent.subarray(parts.headerLength, parts.headerLength + record.compressedSize);
  return crcAsWritten(parts, item) === crc32(data) || inflateWithEnd(data, record).isExact ? data : undefined;
}

/** False if the data, as it was read, is not fit to copy. Nothing has been written then. */
async function copyLong(snapshot: Snapshot, item: Exported & Located, writer: PlainWriter, job: Job): Promise<boolean> {
  const [{ reader }, { entry, record, start }] = [snapshot, item];
  const parts = await readParts(reader, item);
  const expected = crcAsWritten(parts, item);
  async function* data(progress: number): AsyncGenerator<Uint8Array> {
    for await (const chunk of readRange(reader, start + parts.headerLength, record.compressedSize)) {
      job.advance(Math.floor((chunk.length * progress) / record.compressedSize));
      yield chunk;
    }
  }
  // A stream cannot take an entry back, and another tool's data may be sound and yet unfit to copy.
  if (writer.isStream && expected === undefined && !(await isExactStream(data(0), record))) {
    await drain(snapshot.contents(item.version)); // Damage is told before the entry begins.
    return false;
  }
  return writer.copy(entry, record, data(record.size), async (written) =>
    expected === undefined ? isExactStream(written, record) : (await crcOf(written)) === expected,
  );
}

async function encode(
  snapshot: Snapshot,
  { version, entry, mustBeStored }: Exported,
  writer: PlainWriter,
  job: Job,
): Promise<void> {
  const { record, size } = version;
  const level = mustBeStored || methodOf(record) === STORED ? 0 : checkLevel();
  const contents = entry.name.endsWith("/") ? [NO_BYTES] : job.count(snapshot.contents(version));
  if (size >= BLOCK_SIZE && !entry.name.endsWith("/")) return writer.encode(entry, size, inBlocks(contents), level);
  const { encoding, data } = encodeWhole(await collect(contents), level, "");
  await writer.add(entry, encoding, data);
}
