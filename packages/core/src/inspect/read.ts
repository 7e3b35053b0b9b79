/** The bytes of one version, whole or in part, and those of the whole archive. */

import { allocateOwn, TOO_LONG } from "#runtime";
import { rangeOf } from "../bytes/blocks.js";
import { isCount } from "../history/record.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { unlock } from "../snapshot/unlock.js";
import { View, type ViewOptions } from "../snapshot/view.js";
import { copyInto, joined } from "../support/arrays.js";
import { badEntry, invalidArgument, quote, ZvError } from "../support/errors.js";
import { collect, drain } from "../support/flow.js";
import { endingOf } from "../zip/layout.js";
import { isPlain } from "../zip/methods.js";
import { readParts, readRange } from "../zip/read-entry.js";
import { STORED } from "../zip/records.js";

export interface ReadOptions extends ViewOptions, JobOptions {
  /** The first byte to read, counted from 0. */
  start?: number;
  /** The last byte to read, as in node:fs. It may lie past the end. */
  end?: number;
  /** Reads this many bytes from the file's end, in place of `start` and `end`. */
  last?: number;
  /** Makes sure that a part is checked, even where the whole file has to be read for that once. */
  checked?: boolean;
}

/** The versions that have been read whole for the sake of a part. */
const SOUND = new WeakMap<Snapshot, Set<number>>();

/** Finds the file now, and reads it as the chunks are asked for. */
export async function openFile(
  found: Snapshot,
  name: string,
  options: ReadOptions,
): Promise<{ length: number; chunks: AsyncGenerator<Uint8Array> }> {
  const [first, end] = [options.start ?? 0, options.end ?? Number.POSITIVE_INFINITY];
  const last = options.last ?? undefined;
  const isRange = first > 0 || end < Number.POSITIVE_INFINITY;
  if (!isCount(first) || Math.floor(end) !== end || end < first)
    throw invalidArgument(`start and end must be whole numbers from 0, in that order, not ${first} and ${end}.`);
  if (last !== undefined && (isRange || !isCount(last)))
    throw invalidArgument("last must be a whole number from 0, and stands in place of start and end.");
  const listed = await (await View.open(found, options)).file(name);
  const reachesEnd = last !== undefined || (isRange && end >= listed.size - 1);
  const snapshot = reachesEnd ? await withTrueSizes(found, new Job(options), listed.index) : found;
  const version = snapshot === found ? listed : snapshot.catalog.version(listed.index);
  const start = last === undefined ? first : Math.max(0, version.size - last);
  await unlock(snapshot, [version]);
  const length = Math.max(0, Math.min(end + 1, version.size) - start);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    const job = new Job(options);
    try {
      if (options.checked && length < version.size) await checkOnce(snapshot, version, job);
      job.begin("reading", length);
      yield* job.count(
        length === version.size ? snapshot.contents(version) : partOf(snapshot, version, start, length, job),
      );
    } catch (error) {
      throw snapshot.about(version, error);
    }
  }
  return { length, chunks: chunks() };
}

async function checkOnce(snapshot: Snapshot, version: StoredVersion, job: Job): Promise<void> {
  const sound = SOUND.get(snapshot) ?? new Set();
  if (sound.has(version.index) || (await snapshot.blocksOf(version))) return;
  job.begin("checking", version.size);
  await drain(job.count(snapshot.contents(version)));
  SOUND.set(snapshot, sound.add(version.index));
}

export async function readFile(snapshot: Snapshot, name: string, options: ReadOptions): Promise<Uint8Array> {
  const { length, chunks } = await openFile(snapshot, name, options);
  if (length < TOO_LONG) return collect(chunks);
  throw new ZvError("LIMIT", `${quote(name)} is too large for one buffer. Read it with readStream.`);
}

async function* partOf(
  snapshot: Snapshot,
  version: StoredVersion,
  start: number,
  length: number,
  job: Job,
): AsyncGenerator<Uint8Array> {
  if (length === 0) return;
  const blocks = await snapshot.blocksOf(version);
  if (blocks) return yield* rangeOf(blocks, start, start + length);
  const entry = await snapshot.entryOf(version);
  if (entry?.record.method === STORED && isPlain(entry.record)) {
    if (entry.record.compressedSize !== version.size)
      throw badEntry("its two sizes differ, though it is not compressed");
    const { headerLength } = await readParts(snapshot.reader, entry);
    return yield* readRange(snapshot.reader, entry.start + headerLength + start, length);
  }
  let at = 0;
  // What is encrypted is read to its end, where it is authenticated, and the last part waits for that.
  let last: Uint8Array | undefined;
  for await (const chunk of snapshot.contents(version)) {
    job.check();
    const part = chunk.subarray(Math.max(0, start - at), Math.max(0, start + length - at));
    at += chunk.length;
    if (at >= start + length) last ??= part;
    else if (part.length > 0) yield part;
    if (last && !version.encrypted) break;
  }
  if (last) yield last;
}

/** The zip as this snapshot has it. Its directory comes from memory, since a later commit may have overwritten it. */
export async function wholeZip({ reader, layout, name }: Snapshot): Promise<Uint8Array> {
  const { home, padding } = layout;
  const rest = joined([...(await endingOf(layout)), padding]);
  if (home + rest.length >= TOO_LONG) throw new ZvError("LIMIT", `${name} is too large for one buffer.`);
  const bytes = allocateOwn(home + rest.length);
  let at = 0;
  for await (const chunk of readRange(reader, 0, home)) at += copyInto(chunk, bytes, at);
  copyInto(rest, bytes, home);
  return bytes;
}
