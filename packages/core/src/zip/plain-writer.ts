/** Writes an ordinary zip with yazl. */

import { once } from "node:events";
import { Readable } from "node:stream";
import type { ZipFile } from "yazl";
import type { Appender } from "../bytes/appender.js";
import { type Chunks, collect, ignore } from "../support/flow.js";
import { aligned } from "./alignment.js";
import { dosTimeInUtc } from "./attributes.js";

/** yazl follows a streamed entry with a data descriptor, which some readers refuse on a stored one. */
const BUFFERED = { stored: 64 << 20, deflated: 2 << 20 };
const YAZL_DONE = 3;
/** yazl deflates buffers on Node's thread pool as soon as it has them, so several are kept under way. */
const MOST_UNDER_WAY = 12;

export interface PlainEntry {
  name: string;
  /** Type and permission bits. */
  mode: number;
  mtime: Date;
  /** A DOS time that is all that is known. It is written as it is, in place of `mtime`. */
  wallClock: number | undefined;
  size: number;
  compress: boolean;
  /** For its data, if that is stored. */
  alignment: number;
  comment: string;
}

interface YazlEntry {
  state: number;
  doFileDataPump: unknown;
  relativeOffsetOfLocalHeader: number;
  getLocalFileHeader(): Buffer;
}

/** yazl takes the DOS time from the local-time getters. These answer in UTC, so the bytes are the same in every zone. */
class UniversalDate extends Date {
  override getFullYear = this.getUTCFullYear;
  override getMonth = this.getUTCMonth;
  override getDate = this.getUTCDate;
  override getHours = this.getUTCHours;
  override getMinutes = this.getUTCMinutes;
  override getSeconds = this.getUTCSeconds;
}

/** Why yazl would refuse or alter a name, if it would. */
export function plainNameFault(name: string): string | undefined {
  if (name.includes("\\")) return "a plain zip cannot hold a backslash in a name";
  return /^(\/|[a-z]:|$)|(^|\/)\.\.(\/|$)/i.test(name) ? "its name points outside the archive" : undefined;
}

export class PlainWriter {
  readonly #appender: Appender;
  readonly #zip: ZipFile;
  readonly #output: Readable;
  /**
   * yazl searches its list from the start for each entry, and keeps each entry's data until the end. Finished entries
   * wait here instead, which keeps time linear and memory flat.
   */
  readonly #finished: YazlEntry[] = [];
  readonly #active: YazlEntry[];

  static async open(appender: Appender): Promise<PlainWriter> {
    const { ZipFile } = await import("yazl");
    return new PlainWriter(appender, new ZipFile());
  }

  private constructor(appender: Appender, zip: ZipFile) {
    this.#appender = appender;
    this.#zip = zip;
    this.#output = zip.outputStream as Readable;
    this.#active = (zip as unknown as { entries: YazlEntry[] }).entries;
    this.#zip.on("error", (error) => this.#output.destroy(error));
    this.#output.on("error", ignore); // Reported by the next read.
  }

  async add(entry: PlainEntry, contents: Chunks): Promise<void> {
    const { name, mode, mtime, wallClock, size, compress, alignment, comment } = entry;
    if (!compress && alignment > 1) this.#alignNext(alignment);
    // Outside these years yazl throws, or falls back on the local zone.
    const given = wallClock === undefined ? mtime : dosTimeInUtc(wallClock);
    const time = Math.min(Math.max(given.getTime(), Date.UTC(1980, 0, 2)), Date.UTC(2107, 11, 30));
    const options = {
      mode,
      mtime: new UniversalDate(time),
      forceDosTimestamp: wallClock !== undefined,
      fileComment: comment,
    };
    if (name.endsWith("/")) {
      this.#zip.addEmptyDirectory(name, options);
    } else if (size <= BUFFERED[compress ? "deflated" : "stored"]) {
      this.#zip.addBuffer(await collect(contents), name, { ...options, compress });
    } else {
      const stream = Readable.from(contents, { objectMode: false }).on("error", (error) => this.#output.destroy(error));
      this.#zip.addReadStream(stream, name, { ...options, compress, size });
    }
    // A long entry is waited for, which bounds memory and lets its caller hear of a failure to read it.
    await this.#finishAllBut(size > BUFFERED.deflated ? 0 : MOST_UNDER_WAY);
  }

  /** yazl has no option for it, and may write an entry's header as soon as it has listed the entry. */
  #alignNext(alignment: number): void {
    this.#active.push = (entry): number => {
      Reflect.deleteProperty(this.#active, "push");
      const unpadded = entry.getLocalFileHeader.bind(entry);
      entry.getLocalFileHeader = (): Buffer => aligned(unpadded(), entry.relativeOffsetOfLocalHeader, alignment);
      return this.#active.push(entry);
    };
  }

  async #finishAllBut(count: number): Promise<void> {
    while (this.#active.length > count) {
      await this.#forward();
      if (this.#active[0].state !== YAZL_DONE) {
        await once(this.#output, "readable");
        continue;
      }
      const entry = this.#active.shift() as YazlEntry;
      entry.doFileDataPump = undefined;
      this.#finished.push(entry);
    }
  }

  async finish(comment: Buffer): Promise<void> {
    await this.#finishAllBut(0);
    for (const entry of this.#finished) this.#active.push(entry);
    const safe = !comment.includes("PK\x05\x06");
    this.#zip.end({ forceZip64Format: false, comment: (safe ? comment : "") as string });
    for await (const chunk of this.#output) await this.#appender.write(chunk);
    await this.#appender.flush();
  }

  async #forward(): Promise<void> {
    for (let chunk = this.#output.read(); chunk; chunk = this.#output.read()) await this.#appender.write(chunk);
    if (this.#output.errored) throw this.#output.errored;
  }
}
