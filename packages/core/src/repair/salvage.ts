/** Finding entries without a directory, by walking from one local header to the next. */

import { find, toText } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { get16, get32 } from "../bytes/fields.js";
import { windowed } from "../bytes/window.js";
import type { Job } from "../operation/job.js";
import { contains, copyOf } from "../support/arrays.js";
import { drain } from "../support/flow.js";
import { faultOf } from "../zip/batches.js";
import { decodeEnd, END_SIGNATURE, END_SIZE, ZIP64_REACH } from "../zip/end-record.js";
import { decodeStream, endOfDeflated } from "../zip/inflate.js";
import { isPlain } from "../zip/methods.js";
import { readRange } from "../zip/read-entry.js";
import {
  CENTRAL_SIGNATURE,
  CENTRAL_SIZE,
  type CentralRecord,
  centralLength,
  DEFLATED,
  DESCRIPTOR_SIGNATURE,
  decodeCentral,
  decodeLocal,
  descriptorReadings,
  FLAG_DESCRIPTOR,
  type Header,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  LONGEST_DESCRIPTOR,
  localLength,
  NO_BYTES,
  STORED,
  type Sums,
  sameSums,
  signatureBytes,
  UNFINISHED,
} from "../zip/records.js";
import { endsOfStored } from "./true-end.js";

const WINDOW = 1 << 20;
const SIGNATURES = [LOCAL_SIGNATURE, CENTRAL_SIGNATURE, DESCRIPTOR_SIGNATURE, END_SIGNATURE];
/** What follows a central record. */
const LATER = [CENTRAL_SIGNATURE, END_SIGNATURE];

/** An entry as its local header and data descriptor tell it. */
export interface Found {
  start: number;
  header: Header;
  /** Where it ends, or undefined if the file does first. */
  end: number | undefined;
}

export interface Salvage {
  entries: Found[];
  /** What is left of the directory. A record is not whole if it does not end where the next begins. */
  centrals: { start: number; record: CentralRecord; isWhole: boolean }[];
  comment: Uint8Array;
  /** Bytes before or between entries that belong to none. */
  unreadable: number;
  /** Whether something follows the last entry that is neither an entry nor the directory. */
  endsEarly: boolean;
  /** How many bytes follow it, if those start with zeros. They may have been just the directory. */
  blank: number;
}

/** Whether the lengths in a local header agree with each other. */
function isPlausible(header: Header): boolean {
  const { extra, size, compressedSize } = header;
  let fields = 0;
  while (fields + 4 <= extra.length) fields += 4 + get16(extra, fields + 2);
  if (fields > extra.length) return false;
  // No method or cipher makes data much longer.
  return isPlain(header) && header.method === STORED ? size === compressedSize : compressedSize <= 1.25 * size + 1024;
}

export class Scanner {
  readonly #reader: ByteReader;
  readonly #nearby: ByteReader;
  readonly #size: number;
  readonly #job: Job;
  readonly #entriesEnd: number;
  #window = NO_BYTES;
  #start = 0;

  /** What is unreadable from `entriesEnd` on is known to be no loss. */
  constructor(reader: ByteReader, size: number, job: Job, entriesEnd = size) {
    this.#entriesEnd = entriesEnd;
    this.#reader = reader;
    this.#nearby = windowed(reader);
    this.#size = size;
    this.#job = job;
  }

  /** Each entry's data is stepped over, so a zip that is stored in it is never seen. */
  async scan(): Promise<Salvage> {
    const salvage: Salvage = {
      entries: [],
      centrals: [],
      comment: NO_BYTES,
      unreadable: 0,
      endsEarly: false,
      blank: 0,
    };
    /** Where the zip starts whose end record came last. */
    let closed: number | undefined;
    let reached = 0;
    this.#job.begin("scanning", this.#size);
    /** Where the last entry or directory record ends. What follows it there is known by three bytes of four. */
    let seam = -1;
    for (let at = await this.#next(0); at < this.#size; at = await this.#nextFrom(at, at === seam)) {
      const signature = await this.#signatureAt(at);
      const entry = signature === LOCAL_SIGNATURE ? await this.#confirmedAt(at) : undefined;
      const central = signature === CENTRAL_SIGNATURE ? await this.#centralAt(at, at === seam) : undefined;
      if ((entry || central) && closed) {
        // A whole zip with more after it was the data of an entry whose header is lost.
        const from = closed;
        salvage.entries = salvage.entries.filter(({ start }) => start < from);
        salvage.centrals = salvage.centrals.filter(({ start }) => start < from);
        [salvage.comment, closed] = [NO_BYTES, undefined];
        salvage.unreadable += at - from;
      } else if ((entry || central) && salvage.centrals.length === 0) {
        salvage.unreadable += Math.max(0, Math.min(at, this.#entriesEnd) - reached);
      }

      const from = at;
      if (entry) {
        salvage.entries.push(entry);
        at = entry.resume;
        reached = at;
      } else if (central) {
        salvage.centrals.push(central);
        at += central.isWhole ? centralLength(await this.#bytes(at, CENTRAL_SIZE), 0) : CENTRAL_SIZE;
      } else {
        if (signature === END_SIGNATURE) ({ closed, comment: salvage.comment } = await this.#endAt(at));
        at += 4;
      }
      if ((entry && at === entry.end) || central?.isWhole) seam = at;
      this.#job.advance(at - from);
    }
    // The file ends inside a header, or in what follows a lost one.
    const mayLack = salvage.centrals.length === 0 && reached < this.#entriesEnd;
    const rest = mayLack ? toText(await this.#bytes(reached, 3), "latin1") : "";
    salvage.endsEarly = rest === "PK\x03" || (rest !== "" && !"PK".startsWith(rest.slice(0, 2)) && /[^\0]/.test(rest));
    if (/^\0+$/.test(rest)) salvage.blank = this.#size - reached;
    return salvage;
  }

  async startsEntry(start: number): Promise<boolean> {
    return hasSignature(await this.#nearby.read(start, 4), 0, LOCAL_SIGNATURE);
  }

  /** Undefined if there is no plausible local header here. */
  async entryAt(start: number): Promise<Found | undefined> {
    const fixed = await this.#bytes(start, LOCAL_SIZE);
    if (fixed.length < LOCAL_SIZE || get32(fixed) !== LOCAL_SIGNATURE) return undefined;
    const length = localLength(fixed);
    if (start + length > this.#size) return undefined;
    const header = decodeLocal(copyOf(await this.#bytes(start, length)));
    if (header.name.length === 0 || header.name.includes(0) || header.method > 99) return undefined;
    if (header.flags & FLAG_DESCRIPTOR) return this.#withDescriptor(start, header, start + length);
    const end = start + length + header.compressedSize;
    return { start, header, end: end <= this.#size ? end : undefined };
  }

  /** The entry with the sizes that its data bears out, and where the search for the next one goes on. */
  async #confirmedAt(start: number): Promise<(Found & { resume: number }) | undefined> {
    const found = await this.entryAt(start);
    if (!found) return undefined;
    const { header, end } = found;
    if (end !== undefined && (await this.#fitsItsSums(header, end))) return { ...found, resume: end };
    const dataStart = start + localLength(await this.#bytes(start, LOCAL_SIZE));
    const truth = header.compressedSize >= UNFINISHED ? "cut short" : await this.#measure(header, dataStart);
    if (typeof truth === "object") return { start, ...truth, resume: truth.end };
    // What is cut short may be a stored zip, so it is not searched.
    if (end === undefined && truth === "cut short") return { ...found, resume: this.#size };
    const steppedOver = end !== undefined && (header.flags & FLAG_DESCRIPTOR || (await this.#isBoundary(end)));
    return { ...found, resume: steppedOver ? end : start + 4 };
  }

  async #fitsItsSums(header: Header, end: number): Promise<boolean> {
    // A descriptor has been matched with its place.
    if (header.flags & FLAG_DESCRIPTOR) return true;
    if (!isPlain(header)) return isPlausible(header);
    try {
      const data = readRange(this.#nearby, end - header.compressedSize, header.compressedSize);
      if (header.method === STORED) return await drain(decodeStream(data, header)).then(() => true);
      const sums = await endOfDeflated(data);
      return typeof sums === "object" && sameSums(sums, header);
    } catch (error) {
      return !faultOf(error);
    }
  }

  /** Finds the end of an entry by its CRC-32, with no trust in its sizes. */
  async #measure(
    header: Header,
    dataStart: number,
  ): Promise<{ header: Header; end: number } | "cut short" | "corrupt"> {
    const described = (header.flags & FLAG_DESCRIPTOR) !== 0;
    const accept = async (sums: Sums): Promise<{ header: Header; end: number } | undefined> => {
      const end = dataStart + sums.compressedSize;
      const mended = { ...header, ...sums };
      if (!described) return sums.crc32 === header.crc32 ? { header: mended, end } : undefined;
      // It may be the flag that is wrong.
      if (sums.size > 0 && sameSums(sums, header))
        return { header: { ...mended, flags: header.flags & ~FLAG_DESCRIPTOR }, end };
      for (const { crc32, length } of descriptorReadings(await this.#bytes(end, LONGEST_DESCRIPTOR)).reverse()) {
        if (crc32 === sums.crc32 && sums.size > 0 && (await this.#isBoundary(end + length)))
          return { header: mended, end: end + length };
      }
      return undefined;
    };
    const left = this.#size - dataStart;
    if (isPlain(header) && header.method === DEFLATED) {
      const sums = await endOfDeflated(readRange(this.#nearby, dataStart, left));
      return typeof sums === "object" ? ((await accept(sums)) ?? "corrupt") : sums;
    }
    if (isPlain(header)) {
      const reach = described ? left : Math.min(left, Math.max(header.size, header.compressedSize));
      for await (const sums of endsOfStored(readRange(this.#nearby, dataStart, reach))) {
        const found = await accept(sums);
        if (found) return found;
      }
    }
    return isPlausible(header) ? "cut short" : "corrupt";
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

  async #isBoundary(at: number): Promise<boolean> {
    return "PK".startsWith(toText(await this.#bytes(at, 2), "latin1"));
  }

  /** Unless one is expected here, only a record that makes sense is taken for one. */
  async #centralAt(at: number, isExpected: boolean): Promise<Salvage["centrals"][number] | undefined> {
    const fixed = await this.#bytes(at, CENTRAL_SIZE);
    if (fixed.length < CENTRAL_SIZE) return undefined;
    const length = centralLength(fixed, 0);
    const record = decodeCentral(copyOf(await this.#bytes(at, Math.min(length, this.#size - at))));
    const isSane =
      at + length <= this.#size && record.name.length > 0 && !record.name.includes(0) && record.method <= 99;
    if (!isSane && !(isExpected && (await this.#next(at + 4)) < this.#size)) return undefined;
    const swallowsNext = [record.name, record.extra, record.comment].some((part) =>
      LATER.some((signature) => contains(part, signatureBytes(signature))),
    );
    const endsWell = (await this.#isBoundary(at + length)) || (await this.#signatureAt(at + length)) !== undefined;
    return { start: at, record, isWhole: at + length <= this.#size && !swallowsNext && endsWell };
  }

  async #endAt(at: number): Promise<{ closed: number | undefined; comment: Uint8Array }> {
    const from = Math.max(0, at - ZIP64_REACH);
    const end = decodeEnd(await this.#bytes(from, at - from + END_SIZE), at - from);
    const base = end ? at - end.zip64Length - end.directorySize - end.directoryOffset : -1;
    if (!end || (base < 0 && at + END_SIZE + end.commentLength !== this.#size))
      return { closed: undefined, comment: NO_BYTES };
    const comment = copyOf(await this.#bytes(at + END_SIZE, end.commentLength));
    return { closed: base < 0 ? undefined : base, comment };
  }

  /** One of those that follow the entries may have a wrong byte. */
  async #signatureAt(at: number): Promise<number | undefined> {
    const bytes = await this.#bytes(at, 4);
    const differences = (signature: number): number =>
      signatureBytes(signature).filter((byte, nth) => byte !== bytes[nth]).length;
    const near = this.#size - at < CENTRAL_SIZE ? [END_SIGNATURE] : LATER;
    return SIGNATURES.find((each) => differences(each) === 0) ?? near.find((each) => differences(each) === 1);
  }

  async #nextFrom(at: number, isSeam: boolean): Promise<number> {
    return isSeam && (await this.#signatureAt(at)) !== undefined ? at : this.#next(at);
  }

  /** The position of the next signature, or the file's size. */
  async #next(from: number): Promise<number> {
    for (let at = from; at + 4 <= this.#size; ) {
      if (this.#job.overdue) await this.#job.breathe();
      if ((await this.#bytes(at, 4)).length < 4) break;
      const window = this.#window;
      for (
        let hit = find(window, "PK", at - this.#start);
        hit >= 0 && hit + 4 <= window.length;
        hit = find(window, "PK", hit + 2)
      ) {
        if (SIGNATURES.includes(get32(window, hit))) return this.#start + hit;
      }
      at = this.#start + window.length - 3;
    }
    return this.#size;
  }

  async #bytes(at: number, length: number): Promise<Uint8Array> {
    if (at < this.#start || Math.min(at + length, this.#size) > this.#start + this.#window.length) {
      this.#window = await this.#reader.read(at, Math.max(length, Math.min(WINDOW, this.#size - at)));
      this.#start = at;
    }
    return this.#window.subarray(at - this.#start, at - this.#start + length);
  }
}
