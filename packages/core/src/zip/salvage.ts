/** Finding entries without a directory, by walking from one local header to the next. */

import type { Storage } from "../storage/storage.js";
import { drain } from "../support/flow.js";
import type { Job } from "../support/job.js";
import { faultOf } from "./batches.js";
import { decodeEnd, END_SIGNATURE, END_SIZE, ZIP64_REACH } from "./end-record.js";
import { inflateStream } from "./inflate.js";
import { readRange } from "./reader.js";
import {
  CENTRAL_SIGNATURE,
  CENTRAL_SIZE,
  type CentralRecord,
  centralLength,
  DESCRIPTOR_SIGNATURE,
  decodeCentral,
  decodeLocal,
  descriptorReadings,
  FLAG_DESCRIPTOR,
  type Header,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  LONGEST_DESCRIPTOR,
  localLength,
  NO_BYTES,
} from "./records.js";

const WINDOW = 1 << 20;
const SIGNATURES = [LOCAL_SIGNATURE, CENTRAL_SIGNATURE, DESCRIPTOR_SIGNATURE, END_SIGNATURE];

/** An entry as its local header and data descriptor tell it. */
export interface Found {
  start: number;
  header: Header;
  /** Where it ends, or undefined if the file does first. */
  end: number | undefined;
}

export interface Salvage {
  entries: Found[];
  /** What is left of the directory. */
  centrals: { start: number; record: CentralRecord }[];
  comment: Buffer;
  /** Bytes before or between entries that belong to none. */
  unreadable: number;
}

export class Scanner {
  readonly #storage: Storage;
  readonly #size: number;
  readonly #job: Job;
  #window = NO_BYTES;
  #start = 0;

  constructor(storage: Storage, size: number, job: Job) {
    this.#storage = storage;
    this.#size = size;
    this.#job = job;
  }

  /** Each entry's data is stepped over, so a zip that is stored in it is never seen. */
  async scan(): Promise<Salvage> {
    const salvage: Salvage = { entries: [], centrals: [], comment: NO_BYTES, unreadable: 0 };
    /** Where the zip starts whose end record came last. */
    let closed: number | undefined;
    let reached = 0;
    this.#job.begin("scanning", this.#size);
    for (let at = await this.#next(0); at < this.#size; at = await this.#next(at)) {
      const signature = (await this.#bytes(at, 4)).readUInt32LE();
      const entry = signature === LOCAL_SIGNATURE ? await this.entryAt(at) : undefined;
      const record = signature === CENTRAL_SIGNATURE ? await this.#centralAt(at) : undefined;
      if ((entry || record) && closed) {
        // A whole zip with more after it was the data of an entry whose header is lost.
        const from = closed;
        salvage.entries = salvage.entries.filter(({ start }) => start < from);
        salvage.centrals = salvage.centrals.filter(({ start }) => start < from);
        [salvage.comment, closed] = [NO_BYTES, undefined];
        salvage.unreadable += at - from;
      } else if ((entry || record) && salvage.centrals.length === 0) {
        salvage.unreadable += at - reached;
      }

      const from = at;
      if (entry) {
        salvage.entries.push(entry);
        // An entry that runs off the end may be a stored zip, so what it holds is not searched.
        if (entry.end === undefined) break;
        at = (await this.#endsWhereItSays(entry)) ? entry.end : at + 4;
        reached = at;
      } else if (record) {
        salvage.centrals.push({ start: at, record });
        at += centralLength(await this.#bytes(at, CENTRAL_SIZE), 0);
      } else {
        if (signature === END_SIGNATURE) ({ closed, comment: salvage.comment } = await this.#endAt(at));
        at += 4;
      }
      this.#job.advance(at - from);
    }
    return salvage;
  }

  /** Undefined if there is no plausible local header here. */
  async entryAt(start: number): Promise<Found | undefined> {
    const fixed = await this.#bytes(start, LOCAL_SIZE);
    if (fixed.length < LOCAL_SIZE || fixed.readUInt32LE() !== LOCAL_SIGNATURE) return undefined;
    const length = localLength(fixed);
    if (start + length > this.#size) return undefined;
    const header = decodeLocal(Buffer.from(await this.#bytes(start, length)));
    if (header.name.length === 0 || header.name.includes(0) || header.method > 99) return undefined;
    if (header.flags & FLAG_DESCRIPTOR) return this.#withDescriptor(start, header, start + length);
    const end = start + length + header.compressedSize;
    return { start, header, end: end <= this.#size ? end : undefined };
  }

  /** The right descriptor is the one that gives its own distance from the start of the data. */
  async #withDescriptor(start: number, header: Header, dataStart: number): Promise<Found> {
    for (let at = await this.#next(dataStart); ; at = await this.#next(at + 4)) {
      // A descriptor starts at a signature, or has none and ends at one.
      for (const from of [at, at - 12, at - 20].filter((candidate) => candidate >= dataStart)) {
        for (const { length, ...sums } of descriptorReadings(await this.#bytes(from, LONGEST_DESCRIPTOR))) {
          if (sums.compressedSize !== from - dataStart || (from === at) !== (length % 8 === 0)) continue;
          const end = from + length;
          if (length === 16 || (await this.#isBoundary(end))) return { start, header: { ...header, ...sums }, end };
        }
      }
      if (at >= this.#size) return { start, header, end: undefined };
    }
  }

  async #endsWhereItSays({ header, end = 0 }: Found): Promise<boolean> {
    if (header.flags & FLAG_DESCRIPTOR || (await this.#isBoundary(end))) return true;
    try {
      await drain(inflateStream(readRange(this.#storage, end - header.compressedSize, header.compressedSize), header));
      return true;
    } catch (error) {
      return faultOf(error).code === "UNSUPPORTED";
    }
  }

  async #isBoundary(at: number): Promise<boolean> {
    return "PK".startsWith((await this.#bytes(at, 2)).toString("latin1"));
  }

  async #centralAt(at: number): Promise<CentralRecord | undefined> {
    const fixed = await this.#bytes(at, CENTRAL_SIZE);
    if (fixed.length < CENTRAL_SIZE || at + centralLength(fixed, 0) > this.#size) return undefined;
    const record = decodeCentral(Buffer.from(await this.#bytes(at, centralLength(fixed, 0))));
    return record.name.length > 0 && !record.name.includes(0) && record.method <= 99 ? record : undefined;
  }

  async #endAt(at: number): Promise<{ closed: number | undefined; comment: Buffer }> {
    const from = Math.max(0, at - ZIP64_REACH);
    const end = decodeEnd(await this.#bytes(from, at - from + END_SIZE), at - from);
    const base = end ? at - end.zip64Length - end.directorySize - end.directoryOffset : -1;
    if (!end || base < 0) return { closed: undefined, comment: NO_BYTES };
    return { closed: base, comment: Buffer.from(await this.#bytes(at + END_SIZE, end.commentLength)) };
  }

  /** The position of the next signature, or the file's size. */
  async #next(from: number): Promise<number> {
    for (let at = from; at + 4 <= this.#size; ) {
      if (this.#job.overdue) await this.#job.breathe();
      if ((await this.#bytes(at, 4)).length < 4) break;
      const window = this.#window;
      for (
        let hit = window.indexOf("PK", at - this.#start);
        hit >= 0 && hit + 4 <= window.length;
        hit = window.indexOf("PK", hit + 2)
      ) {
        if (SIGNATURES.includes(window.readUInt32LE(hit))) return this.#start + hit;
      }
      at = this.#start + window.length - 3;
    }
    return this.#size;
  }

  async #bytes(at: number, length: number): Promise<Buffer> {
    if (at < this.#start || Math.min(at + length, this.#size) > this.#start + this.#window.length) {
      this.#window = await this.#storage.read(at, Math.max(length, Math.min(WINDOW, this.#size - at)));
      this.#start = at;
    }
    return this.#window.subarray(at - this.#start, at - this.#start + length);
  }
}
