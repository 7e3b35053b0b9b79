/** The data of an exported entry. What is stored or deflated already is checked and copied, and the rest is encoded. */

import { BLOCK_SIZE, inBlocks } from "../bytes/blocks.js";
import { decodeSums } from "../format/field.js";
import { headerDifference } from "../snapshot/damage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { collect } from "../support/flow.js";
import type { Job } from "../support/job.js";
import { checkLevel, encodeWhole } from "../zip/deflate.js";
import { extendCrc, inflateWhole } from "../zip/inflate.js";
import { isPlain, methodOf } from "../zip/methods.js";
import type { PlainEntry, PlainWriter } from "../zip/plain-writer.js";
import {
  isSmall,
  type Located,
  type Parts,
  readParts,
  readRange,
  readSpans,
  roomIn,
  splitEntry,
} from "../zip/read-entry.js";
import { type CentralRecord, NO_BYTES, STORED } from "../zip/records.js";

export interface Exported {
  version: StoredVersion;
  entry: PlainEntry;
  mustBeStored: boolean;
}

export async function writeEntries(
  snapshot: Snapshot,
  items: Exported[],
  writer: PlainWriter,
  job: Job,
): Promise<void> {
  let run: (Exported & Located)[] = [];
  const flush = async (): Promise<void> => {
    for await (const { span, bytes } of readSpans(snapshot.reader, run)) {
      for (const item of span.entries) {
        try {
          await writer.add(item.entry, item.record, checkedData(roomIn(bytes, span, item), item.record));
        } catch (error) {
          throw snapshot.about(item.version, error);
        }
        job.advance(item.record.size);
      }
      if (job.overdue) await job.breathe();
    }
    run = [];
  };
  for (const item of items) {
    const { version, entry, mustBeStored } = item;
    const found = version.packed ? undefined : snapshot.locate(version.index);
    const fits =
      found && isPlain(found.record) && (found.record.method === STORED || (!mustBeStored && version.size > 0));
    const source = fits && (version.size === 0 || !entry.name.endsWith("/")) ? found : undefined;
    if (source && isSmall(source) && version.size < BLOCK_SIZE) {
      run.push({ version, entry, mustBeStored, record: source.record, start: source.start, limit: source.limit });
      continue;
    }
    await flush();
    await (source ? copyLong(snapshot, item, source, writer, job) : encode(snapshot, item, writer, job)).catch(
      (error: unknown) => {
        throw snapshot.about(version, error);
      },
    );
  }
  await flush();
}

/** The CRC-32 that data has which is still as zv made it from checked contents. */
function crcAsWritten({ local }: Parts, record: CentralRecord): number | undefined {
  return headerDifference(local, record) ? undefined : decodeSums(record).dataCrc32;
}

function checkedData(room: Buffer, record: CentralRecord): Buffer {
  const parts = splitEntry(room, record);
  const data = room.subarray(parts.headerLength, parts.headerLength + record.compressedSize);
  if (crcAsWritten(parts, record) !== extendCrc(0, data)) inflateWhole(data, record);
  return data;
}

async function copyLong(
  snapshot: Snapshot,
  { version, entry }: Exported,
  source: Located,
  writer: PlainWriter,
  job: Job,
): Promise<void> {
  const { reader } = snapshot;
  const { record, start } = source;
  const parts = await readParts(reader, source);
  const expected = crcAsWritten(parts, record);
  let crc = 0;
  async function* data(): AsyncGenerator<Buffer> {
    for await (const chunk of readRange(reader, start + parts.headerLength, record.compressedSize)) {
      crc = extendCrc(crc, chunk);
      job.advance(Math.floor((chunk.length * record.size) / record.compressedSize));
      yield chunk;
    }
  }
  if (expected === undefined) reader.keepReads?.();
  await writer.add(entry, record, data());
  if (crc === expected) return;
  for await (const _ of snapshot.contents(version)) job.check();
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
  if (size >= BLOCK_SIZE && !entry.name.endsWith("/")) return writer.encode(entry, inBlocks(contents), level);
  const { encoding, data } = encodeWhole(await collect(contents), level, "");
  await writer.add(entry, encoding, data);
}
