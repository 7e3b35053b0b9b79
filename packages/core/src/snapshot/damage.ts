/** Reading entries back to see that they are what their records say. */

import { CORES, crc32, sha256, startSha256, toText } from "#runtime";
import { sha256Of } from "../bytes/hash.js";
import { attributesIn } from "../format/attributes.js";
import { decodeMark, decodeSums, marksDiffer } from "../format/field.js";
import type { Job } from "../operation/job.js";
import { Pool } from "../operation/pool.js";
import { badEntry, damaged } from "../support/errors.js";
import { type Chunks, collect, drain, inOrder } from "../support/flow.js";
import { partition, sum } from "../support/lists.js";
import { hasUnixMode } from "../zip/attributes.js";
import { entryTask, type Fault, faultOf, runBatches } from "../zip/batches.js";
import { crcOf, decodeStream, inflateWhole } from "../zip/inflate.js";
import { isPlain } from "../zip/methods.js";
import { isSmall, type Located, type Parts, readParts, readRange, SMALL } from "../zip/read-entry.js";
import { type CentralRecord, FLAG_DESCRIPTOR, FLAG_ENCRYPTED, type Header, sameSums } from "../zip/records.js";
import type { Snapshot } from "./snapshot.js";
import { inPackOrder, type StoredVersion } from "./stored-version.js";

/**
 * `contents` checks size and CRC-32, as every read does. `sums` adds zv's own, and `everything` compares the headers too.
 * `bytes` and `headers` are like those two, but do not inflate data that is still as zv wrote it.
 */
export type Depth = "contents" | "bytes" | "headers" | "sums" | "everything";

type Sums = ReturnType<typeof decodeSums>;

function compareSums(expected: Sums, actual: Sums): void {
  if (expected.sha256 !== undefined && expected.sha256 !== actual.sha256) throw badEntry("its SHA-256 does not match");
  if (expected.dataCrc32 !== undefined && expected.dataCrc32 !== actual.dataCrc32) {
    throw badEntry("its compressed data has been altered");
  }
}

/** Data whose CRC-32 is `asWritten` is what zv made of checked contents, and is not inflated. */
export const damageTask = entryTask<Sums & { asWritten?: number }>("check", (data, expected, sums) => {
  if (sums.asWritten !== undefined && sums.asWritten === crc32(data)) return;
  const contents = inflateWhole(data, expected);
  compareSums(sums, sums.sha256 === undefined ? {} : { sha256: sha256(contents), dataCrc32: crc32(data) });
});

/** In what the two headers of an entry differ, if they do. */
export function headerDifference(local: Header, central: CentralRecord): string | undefined {
  if (local.method !== central.method || (local.flags ^ central.flags) & FLAG_ENCRYPTED) return "method";
  if (!(local.flags & FLAG_DESCRIPTOR) && !sameSums(local, central)) return "size or CRC-32";
  if (marksDiffer(local.extra, central.extra)) return "revision, time or mode";
  const mark = decodeMark(local.extra);
  if (mark?.mode && hasUnixMode(central) && central.externalAttributes >>> 16 !== mark.mode) return "mode";
  return mark && attributesIn(local.extra) !== attributesIn(central.extra) ? "attributes" : undefined;
}

/** Reads an entry's data, checks its size and CRC-32, and returns zv's sums of it. */
export async function measure(data: Chunks, record: CentralRecord, job: Job): Promise<Required<Sums>> {
  if (record.size <= SMALL && record.compressedSize <= SMALL && isPlain(record)) {
    const whole = await collect(data);
    job.advance(record.size);
    return { sha256: sha256(inflateWhole(whole, record)), dataCrc32: crc32(whole) };
  }
  const digest = startSha256();
  let dataCrc32 = 0;
  async function* tapped(): AsyncGenerator<Uint8Array> {
    for await (const chunk of data) {
      dataCrc32 = crc32(chunk, dataCrc32);
      yield chunk;
    }
  }
  for await (const chunk of job.count(decodeStream(tapped(), record))) digest.update(chunk);
  return { sha256: toText(digest.digest(), "hex"), dataCrc32 };
}

/** Inflating is about four times as fast as deflating. Large entries are streamed, and need no worker. */
export function workOfChecking(entries: { size: number }[]): number {
  return sum(entries, ({ size }) => (size <= SMALL ? size / 4 : 0));
}

/** Whether a fault only says that an entry could not be checked, for its method or its password. */
export function isUnchecked({ code }: Fault): boolean {
  return code === "UNSUPPORTED" || code === "WRONG_PASSWORD";
}

/** The faults of those entries that have any. */
export async function damagedEntries<T extends Located>(
  snapshot: Snapshot,
  entries: T[],
  depth: Depth,
  job: Job,
): Promise<Map<T, Fault>> {
  const { reader } = snapshot;
  const faults = new Map<T, Fault>();
  const isQuick = depth === "bytes" || depth === "headers";
  const expectations = (entry: T, parts: Parts): Sums & { asWritten?: number } => {
    if (depth === "contents") return {};
    const difference = depth !== "sums" && headerDifference(parts.local, entry.record);
    if (difference && depth !== "bytes") throw badEntry(`its local and central headers differ in ${difference}`);
    const sums = decodeSums(entry.record);
    return isQuick && !difference ? { ...sums, asWritten: sums.dataCrc32 } : sums;
  };
  const [small, large] = partition(
    entries.toSorted((a, b) => a.start - b.start),
    isSmall,
  );

  const work = workOfChecking(small.map(({ record }) => record)) / (isQuick ? 8 : 1);
  await Pool.with(job, work, (pool) =>
    runBatches(reader, pool, small, {
      task: damageTask,
      describe: expectations,
      done: (entry, fault) => {
        if (fault) faults.set(entry, fault);
        job.advance(entry.record.size);
      },
    }),
  );

  const checkLarge = async (entry: T): Promise<void> => {
    try {
      const parts = await readParts(reader, entry);
      const sums = expectations(entry, parts);
      const data = readRange(reader, entry.start + parts.headerLength, entry.record.compressedSize);
      if (sums.asWritten !== undefined)
        compareSums({ dataCrc32: sums.asWritten }, { dataCrc32: await crcOf(job.count(data)) });
      else if (sums.sha256 === undefined) await drain(job.count(decodeStream(data, entry.record, snapshot.password)));
      else compareSums(sums, await measure(data, entry.record, job));
    } catch (error) {
      faults.set(entry, faultOf(error));
    }
  };
  await drain(inOrder(large, CORES, checkLarge));
  return faults;
}

/** The faults of those versions that have any, packed or not. */
export async function damagedVersions(
  snapshot: Snapshot,
  versions: StoredVersion[],
  depth: Depth,
  job: Job,
): Promise<Map<StoredVersion, Fault>> {
  job.begin(
    "checking",
    sum(versions, ({ size }) => size),
  );
  snapshot.expectToRead(versions);
  const [packed, loose] = partition(versions, (version) => version.packed);
  const located = loose.map((version) => ({ version, ...snapshot.locate(version.index) }));
  const faults = new Map<StoredVersion, Fault>();
  for (const [{ version }, fault] of await damagedEntries(snapshot, located, depth, job)) faults.set(version, fault);

  for (const version of inPackOrder(packed, (each) => each)) {
    try {
      const { record } = version;
      compareSums(
        { sha256: decodeSums(record).sha256 },
        { sha256: await sha256Of(job.count(snapshot.contents(version))) },
      );
    } catch (error) {
      faults.set(version, faultOf(error));
    }
  }
  return faults;
}

/** Throws for the first version that is damaged, or the first of the entries of zv's `own`. */
export async function requireSound(
  snapshot: Snapshot,
  versions: StoredVersion[],
  depth: Depth,
  job: Job,
  own: number[] = [],
): Promise<void> {
  for (const [version, fault] of await damagedVersions(snapshot, versions, depth, job)) {
    if (!isUnchecked(fault)) throw snapshot.about(version, badEntry(fault.reason));
  }
  const located = own.map((entry) => snapshot.locate(entry));
  job.expect(sum(located, ({ record }) => record.size));
  for (const [{ record }, fault] of await damagedEntries(snapshot, located, depth, job)) {
    if (!isUnchecked(fault)) throw damaged(snapshot.name, `${toText(record.name)} cannot be read, as ${fault.reason}`);
  }
}
