/** Copying entries byte for byte from an old archive to a new one. */

import { crc32, toText } from "#runtime";
import { decodeSums } from "../format/field.js";
import { localFor } from "../format/headers.js";
import type { Job } from "../operation/job.js";
import type { Pool } from "../operation/pool.js";
import { damagedEntries, damageTask, headerDifference, isUnchecked } from "../snapshot/damage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { badEntry, damaged, hasCode } from "../support/errors.js";
import { sum } from "../support/lists.js";
import type { EntryWriter } from "../write/entry-writer.js";
import { type Fault, runBatches } from "../zip/batches.js";
import { crcOf } from "../zip/inflate.js";
import {
  forEachExtent,
  isSmall,
  type Located,
  type Parts,
  readData,
  readParts,
  splitEntry,
} from "../zip/read-entry.js";
import {
  encodeDescriptor,
  encodeLocal,
  FLAG_DESCRIPTOR,
  type Header,
  localLength,
  MAX_32,
  STORED,
  withOffset,
} from "../zip/records.js";

export interface Copy extends Located {
  /** Its central record in the new file, but for the offset. */
  central: Uint8Array;
  /** Absent for an entry under `.zv/` that zv does not know. */
  version?: StoredVersion;
}

export interface Checking {
  pool: Pool;
  /** Whether a version must be inflated, even if its stored bytes are still those that zv wrote. */
  atStake(version: StoredVersion): boolean;
}

/** Whether an entry's own header or descriptor has let its sizes wrap around. */
function lacksZip64({ local, headerLength, length }: Parts, { size, compressedSize }: Header): boolean {
  if (size < MAX_32 && compressedSize < MAX_32) return false;
  if (local.flags & FLAG_DESCRIPTOR) return length - headerLength - compressedSize < 20;
  return local.size !== size || local.compressedSize !== compressedSize;
}

export class Copier {
  readonly #snapshot: Snapshot;
  readonly #writer: EntryWriter;
  readonly #job: Job;
  readonly #centrals: Uint8Array[];
  readonly #checking: Checking | undefined;

  /**
   * With `checking`, each entry is checked too: a small one from the very bytes that are copied, a large one meanwhile.
   * Without, the caller vouches for the central records, and a local header that differs is mended.
   */
  constructor(
    snapshot: Snapshot,
    writer: EntryWriter,
    job: Job,
    centrals: Uint8Array[],
    checking: Checking | undefined,
  ) {
    this.#snapshot = snapshot;
    this.#writer = writer;
    this.#job = job;
    this.#centrals = centrals;
    this.#checking = checking;
  }

  async copy(copies: Copy[]): Promise<void> {
    const outcomes = await Promise.allSettled([this.#checkLarge(copies), this.#copyAll(copies)]);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  async #copyAll(copies: Copy[]): Promise<void> {
    const small: Copy[] = [];
    for (const copy of copies) {
      if (isSmall(copy)) {
        small.push(copy);
        continue;
      }
      await this.#copySmall(small.splice(0));
      await this.#copyLarge(copy);
    }
    await this.#copySmall(small);
  }

  async #checkLarge(copies: Copy[]): Promise<void> {
    const large = this.#checking ? copies.filter((copy) => !isSmall(copy)) : [];
    if (large.length === 0) return;
    this.#job.expect(sum(large, ({ record }) => record.size));
    for (const [copy, fault] of await damagedEntries(this.#snapshot, large, "contents", this.#job)) {
      this.#judge(copy, fault);
    }
  }

  #copySmall(copies: Copy[]): Promise<void> {
    const { reader } = this.#snapshot;
    const forward = (copy: Copy, bytes: Uint8Array): Promise<void> => {
      this.#list(copy);
      this.#job.advance(copy.record.compressedSize);
      const headerLength = localLength(bytes);
      return this.#writer.appender.write(
        this.#aligned(copy, bytes.subarray(0, headerLength)),
        bytes.subarray(headerLength),
      );
    };
    if (!this.#checking) {
      return forEachExtent(reader, copies, (copy, extent) => {
        const parts = splitEntry(extent, copy.record);
        return headerDifference(parts.local, copy.record)
          ? this.#mend(copy)
          : forward(copy, extent.subarray(0, parts.length));
      });
    }
    const { pool, atStake } = this.#checking;
    return runBatches(reader, pool, copies, {
      task: damageTask,
      describe: ({ version, record }, { local }) =>
        !version || atStake(version) || headerDifference(local, record)
          ? {}
          : { asWritten: decodeSums(record).dataCrc32 },
      forward,
      done: (copy, fault) => this.#judge(copy, fault),
    });
  }

  async #copyLarge(copy: Copy): Promise<void> {
    const { reader } = this.#snapshot;
    const parts = await readParts(reader, copy).catch((error: unknown) => {
      throw this.#about(copy, error);
    });
    const { local, length, headerLength } = parts;
    if (lacksZip64(parts, copy.record) || (!this.#checking && headerDifference(local, copy.record)))
      return this.#mend(copy);
    this.#list(copy);
    await this.#writer.appender.write(this.#aligned(copy, await reader.read(copy.start, headerLength)));
    await this.#copyData(copy);
    const end = headerLength + copy.record.compressedSize;
    if (length > end) await this.#writer.appender.write(await reader.read(copy.start + end, length - end));
  }

  /** The contents are checked from another read. So these bytes must match zv's sum of them, or else a second read. */
  async #copyData(copy: Copy): Promise<void> {
    const { reader } = this.#snapshot;
    let crc = 0;
    for await (const chunk of this.#job.count(readData(reader, copy))) {
      crc = crc32(chunk, crc);
      await this.#writer.appender.write(chunk);
    }
    if (crc === decodeSums(copy.record).dataCrc32) return;
    this.#job.expect(copy.record.compressedSize);
    if (crc !== (await crcOf(this.#job.count(readData(reader, copy)))))
      throw this.#about(copy, badEntry("two reads of it gave different bytes"));
  }

  /** Gives an entry whose headers differ a local one that says what the central one does. */
  async #mend(copy: Copy): Promise<void> {
    const { record } = copy;
    const { appender } = this.#writer;
    this.#list(copy);
    await appender.write(this.#aligned(copy, encodeLocal(localFor(record))));
    await this.#copyData(copy);
    if (record.flags & FLAG_DESCRIPTOR) await appender.write(encodeDescriptor(record));
  }

  #aligned({ version, record }: Copy, header: Uint8Array): Uint8Array {
    return version && record.method === STORED ? this.#writer.align(version.name, header) : header;
  }

  #list({ central }: Copy): void {
    this.#centrals.push(withOffset(central, this.#writer.appender.position - this.#writer.shift));
  }

  /** What zv cannot decode is carried unchecked. */
  #judge(copy: Copy, fault: Fault | undefined): void {
    if (fault && !isUnchecked(fault)) throw this.#about(copy, badEntry(fault.reason));
  }

  #about({ version, record }: Copy, error: unknown): unknown {
    if (version) return this.#snapshot.about(version, error);
    return hasCode(error, "DAMAGED")
      ? damaged(this.#snapshot.name, `${toText(record.name)} cannot be read, as ${error.message}`)
      : error;
  }
}
