/** Writes an ordinary zip. Nothing in it depends on the time zone or the clock. */

import { fromText } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import { contains, joined } from "../support/arrays.js";
import { badEntry, ZvError } from "../support/errors.js";
import type { Chunks } from "../support/flow.js";
import { bytesOfName, isRawName } from "../support/raw-names.js";
import { aligned } from "./alignment.js";
import { attributesFor, dosTimeInUtc, timestampField, toNanoseconds } from "./attributes.js";
import { encodeBlocks } from "./deflate.js";
import { encodeEnd } from "./end-record.js";
import {
  type CentralRecord,
  DEFLATED,
  encodeCentral,
  encodeDescriptor,
  encodeLocal,
  FLAG_DESCRIPTOR,
  FLAG_UTF8,
  MAX_16,
  MAX_32,
  NO_BYTES,
  STORED,
  type Sums,
} from "./records.js";

/** What a DOS time can hold, with a day to spare for a reader's zone. */
const [EARLIEST, LATEST] = [Date.UTC(1980, 0, 2), Date.UTC(2107, 11, 30)];

export interface PlainEntry {
  name: string;
  /** Type and permission bits. */
  mode: number;
  mtime: Date;
  /** A DOS time that is all that is known. It is written as it is, in place of `mtime`. */
  wallClock: number | undefined;
  /** For its data, if that is stored. */
  alignment: number;
  comment: string;
}

type Coding = Sums & { method: number };

/** Why other tools would refuse or alter a name, if they would. */
export function plainNameFault(name: string): ZvError | undefined {
  const fault = (reason: string): ZvError => new ZvError("INVALID_NAME", reason);
  if (name.includes("\\")) return fault("a plain zip cannot hold a backslash in a name");
  if (/^(\/|[a-z]:|$)|(^|\/)\.\.(\/|$)/i.test(name)) return fault("its name points outside the archive");
  return fromText(name).length > MAX_16 ? fault("its name is too long for a zip in UTF-8") : undefined;
}

/** The nearest name that leads nowhere else. After "./", no tool takes "Q: notes" for a drive. */
export function plainName(name: string, isTaken: (name: string) => boolean): string {
  const inside = name
    .replaceAll("\\", "_")
    .replace(/(?<=^|\/)\.\.(?=\/|$)/g, "__")
    .replace(/^\/|^$/, "_");
  let free = inside;
  for (let nth = 2; free !== name && !free.endsWith("/") && isTaken(free); nth++)
    free = inside.replace(/(\.[^./]*)?$/, ` (${nth})$&`);
  return /^[a-z]:/i.test(free) ? `./${free}` : free;
}

function recordOf(
  { name, mode, mtime, wallClock, comment }: PlainEntry,
  coding: Coding,
  offset: number,
  isStream: boolean,
): CentralRecord {
  const given = wallClock === undefined ? mtime : dosTimeInUtc(wallClock);
  const time = new Date(Math.min(Math.max(given.getTime(), EARLIEST), LATEST));
  const day = ((time.getUTCFullYear() - 1980) << 9) | ((time.getUTCMonth() + 1) << 5) | time.getUTCDate();
  // The Unix time can hold the 1970s. Only a stream uses that, since the bytes of an exported file must never change.
  const stamp = isStream && given.getTime() >= 0 && given < time ? given : time;
  const { madeBy, externalAttributes } = attributesFor(mode);
  return {
    madeBy,
    versionNeeded: 20,
    flags: isRawName(name) ? 0 : FLAG_UTF8,
    method: coding.method,
    dosTime: day * 0x10000 + ((time.getUTCHours() << 11) | (time.getUTCMinutes() << 5) | (time.getUTCSeconds() >> 1)),
    crc32: coding.crc32,
    compressedSize: coding.compressedSize,
    size: coding.size,
    internalAttributes: 0,
    externalAttributes,
    offset,
    name: bytesOfName(name),
    extra: wallClock === undefined ? timestampField(toNanoseconds(stamp)) : NO_BYTES,
    comment: comment === "" ? NO_BYTES : fromText(comment),
  };
}

export class PlainWriter {
  /** What is written to a stream cannot be changed or taken back. */
  readonly isStream: boolean;
  readonly #appender: Appender;
  readonly #centrals: Uint8Array[] = [];

  constructor(appender: Appender, isStream = false) {
    this.isStream = isStream;
    this.#appender = appender;
  }

  /** For data that is stored or deflated already. */
  add(entry: PlainEntry, coding: Coding, data: Uint8Array): Promise<void> {
    const record = recordOf(entry, coding, this.#appender.position, this.isStream);
    this.#centrals.push(encodeCentral(record));
    return this.#appender.write(localOf(entry, record, false), data);
  }

  /** Like `add`, for long data. `check` is given each chunk as it is written. If it says no, the entry is taken back. */
  async copy(
    entry: PlainEntry,
    coding: Coding,
    data: Chunks,
    check: (written: AsyncIterable<Uint8Array>) => Promise<boolean>,
  ): Promise<boolean> {
    const appender = this.#appender;
    const record = recordOf(entry, coding, appender.position, this.isStream);
    async function* written(): AsyncGenerator<Uint8Array> {
      for await (const chunk of data) {
        await appender.write(chunk);
        yield chunk;
      }
    }
    await appender.write(localOf(entry, record, true));
    const isSound = await check(written());
    if (isSound) this.#centrals.push(encodeCentral(record));
    else if (this.isStream) throw badEntry("its data fails its check");
    else appender.rewind(record.offset);
    return isSound;
  }

  /** For long contents. Level 0 stores. In a stream, their sums follow them. */
  async encode(entry: PlainEntry, size: number, blocks: Chunks, level: number): Promise<void> {
    const appender = this.#appender;
    // A size past 4 GiB tells whoever reads the zip from its start that the sums will be zip64's.
    const unknown = {
      method: level === 0 ? STORED : DEFLATED,
      crc32: 0,
      size: size < MAX_32 ? 0 : size,
      compressedSize: 0,
    };
    const begun = recordOf(entry, unknown, appender.position, this.isStream);
    if (this.isStream) begun.flags |= FLAG_DESCRIPTOR;
    if (!this.isStream) appender.mark();
    await appender.write(localOf(entry, begun, true));
    const record = { ...begun, ...(await encodeBlocks(blocks, level, (data) => appender.write(data))) };
    await (this.isStream ? appender.write(encodeDescriptor(record)) : appender.patch(localOf(entry, record, true)));
    this.#centrals.push(encodeCentral(record));
  }

  /** Returns the zip's length. */
  async finish(comment: Uint8Array): Promise<number> {
    const directory = joined(this.#centrals);
    const safe = contains(comment, "PK\x05\x06") ? NO_BYTES : comment;
    const end = encodeEnd(this.#centrals.length, directory.length, this.#appender.position, safe);
    await this.#appender.finish([directory, end]);
    return this.#appender.position;
  }
}

/** The time is in the directory alone, since EPUB wants its first header without extra fields. */
function localOf({ alignment }: PlainEntry, record: CentralRecord, isLong: boolean): Uint8Array {
  const { versionNeeded, flags, method, dosTime, crc32, compressedSize, size, name } = record;
  const header = encodeLocal(
    { versionNeeded, flags, method, dosTime, crc32, compressedSize, size, name, extra: NO_BYTES },
    isLong,
  );
  return method === STORED ? aligned(header, record.offset, alignment) : header;
}
