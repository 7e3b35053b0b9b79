import { crc32 } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import { BLOCK_SIZE, inBlocks } from "../bytes/blocks.js";
import type { ByteReader } from "../bytes/bytes.js";
import { headersFor, type NewVersion, unknownIn } from "../format/headers.js";
import { MAX_METADATA_BYTES } from "../format/reserved.js";
import type { Contents, Kind } from "../history/version.js";
import { metadataLimit } from "../snapshot/entry-table.js";
import type { Chunks } from "../support/flow.js";
import { aligned } from "../zip/alignment.js";
import { toNanoseconds } from "../zip/attributes.js";
import { BLOCK_TABLE_FIELD } from "../zip/block-table.js";
import { type Encoding, encodeBlocks, encodeWhole } from "../zip/deflate.js";
import { isEncrypted } from "../zip/methods.js";
import { type Located, readData } from "../zip/read-entry.js";
import {
  encodeCentral,
  encodeDescriptor,
  encodeField,
  encodeLocal,
  FLAG_DESCRIPTOR,
  findField,
  type Header,
  NO_BYTES,
  STORED,
  UNFINISHED,
} from "../zip/records.js";
import type { Conventions } from "./conventions.js";

/** An entry that has been written, and is not yet in the directory. */
export interface Written extends Contents {
  central: Uint8Array;
  start: number;
  end: number;
}

export interface Encoded {
  encoding: Encoding;
  data: Uint8Array;
}

/** Stands in until the true values are known. Its size makes a scan take the entry for one that was cut short. */
const PLACEHOLDER: Encoding = {
  method: STORED,
  crc32: 0,
  size: 0,
  compressedSize: UNFINISHED,
  dataCrc32: 0,
  sha256: "",
};

/** Lays entries end to end. */
export class EntryWriter {
  readonly appender: Appender;
  readonly shift: number;
  readonly conventions: Conventions;

  constructor(appender: Appender, shift: number, conventions: Conventions) {
    this.appender = appender;
    this.shift = shift;
    this.conventions = conventions;
  }

  levelFor(name: string, kind: Kind, level: number): number {
    return kind !== "file" || this.conventions.mustBeStored(name) ? 0 : level;
  }

  /** An encoded local header for a stored entry, as it has to be at this position. */
  align(name: string, header: Uint8Array, position: number = this.appender.position): Uint8Array {
    return aligned(header, position, this.conventions.alignmentOf(name));
  }

  async write(version: NewVersion, { encoding, data }: Encoded): Promise<Written> {
    const start = this.appender.position;
    const { local, central } = headersFor(version, encoding, start - this.shift);
    await this.appender.write(this.#encodeLocal(version, local), data);
    return this.#written(encodeCentral(central), start, encoding);
  }

  /** Writes contents of any length. If they fail part-way, nothing of the entry remains. */
  async stream(
    version: NewVersion,
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    level: number,
  ): Promise<Written> {
    const start = this.appender.mark();
    const blocks = inBlocks(chunks);
    const ownLevel = this.levelFor(version.name, version.metadata.kind, level);
    try {
      const first: Uint8Array = (await blocks.next()).value ?? NO_BYTES;
      if (first.length < BLOCK_SIZE) return await this.write(version, encodeWhole(first, ownLevel));
      const header = (local: Header): Uint8Array => this.align(version.name, encodeLocal(local, true), start);
      await this.appender.write(header(headersFor(version, PLACEHOLDER, 0).local));
      const encoding = await encodeBlocks(resume(first, blocks), ownLevel, (data) => this.appender.write(data));
      const { local, central } = headersFor(version, encoding, start - this.shift);
      await this.appender.patch(header(local));
      return this.#written(encodeCentral(central), start, encoding);
    } catch (error) {
      this.appender.rewind(start);
      throw error;
    } finally {
      await blocks.return(undefined);
    }
  }

  /** Writes an entry's data as it is, under a new header. That works for any method, and through encryption. */
  async clone(version: NewVersion, reader: ByteReader, source: Located, sha256: string | undefined): Promise<Written> {
    const start = this.appender.mark();
    const { record } = source;
    const table = isEncrypted(record) ? undefined : findField(record.extra, BLOCK_TABLE_FIELD);
    const data = {
      ...record,
      sha256: sha256 ?? "",
      dataCrc32: 0,
      blockTable: table && encodeField(BLOCK_TABLE_FIELD, table),
      copyOf: record,
    };
    // The fields say which cipher it is.
    const unknown =
      version.metadata.unknown ?? (isEncrypted(record) ? { ...unknownIn(record), comment: NO_BYTES } : undefined);
    const copy = { ...version, metadata: { ...version.metadata, unknown } };
    const { local } = headersFor(copy, data, 0);
    await this.appender.write(this.#encodeLocal(copy, local));
    for await (const chunk of readData(reader, source)) {
      data.dataCrc32 = crc32(chunk, data.dataCrc32);
      await this.appender.write(chunk);
    }
    if (local.flags & FLAG_DESCRIPTOR) await this.appender.write(encodeDescriptor(local));
    return this.#written(encodeCentral(headersFor(copy, data, start - this.shift).central), start, {
      ...record,
      sha256,
    });
  }

  /** Writes one of zv's own entries, and returns its central record. */
  async writeOwn(own: NewVersion, contents: Uint8Array, level = 6): Promise<Uint8Array> {
    if (contents.length > MAX_METADATA_BYTES) throw metadataLimit();
    return (await this.write(own, encodeWhole(contents, this.levelFor(own.name, "file", level)))).central;
  }

  #written(central: Uint8Array, start: number, { sha256, crc32, size }: Contents): Written {
    return { central, start, end: this.appender.position, sha256, crc32, size };
  }

  #encodeLocal({ name }: NewVersion, local: Header): Uint8Array {
    return local.method === STORED ? this.align(name, encodeLocal(local)) : encodeLocal(local);
  }
}

/** One of zv's own entries, as of a revision. */
export function ownEntry(name: string, { revision, time }: { revision: number; time: string }): NewVersion {
  return { name, revision, metadata: { kind: "file", mode: 0o644, mtimeNs: toNanoseconds(new Date(time)) } };
}

async function* resume(first: Uint8Array, rest: Chunks): AsyncGenerator<Uint8Array> {
  yield first;
  yield* rest;
}
