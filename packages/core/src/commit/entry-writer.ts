import type { Appender } from "../bytes/appender.js";
import { BLOCK_SIZE, inBlocks } from "../bytes/blocks.js";
import type { ByteReader } from "../bytes/bytes.js";
import { joined } from "../bytes/put.js";
import {
  centralField,
  decodeMark,
  type Hint,
  LITERAL_BACKSLASH,
  localField,
  type Mark,
  ZV_FIELD,
} from "../format/field.js";
import { MAX_METADATA_BYTES, MIMETYPE, seriesName } from "../format/reserved.js";
import type { RevisionRecord } from "../history/record.js";
import type { Kind } from "../history/version.js";
import { metadataLimit } from "../snapshot/entry-table.js";
import { ZvError } from "../support/errors.js";
import type { Chunks } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { aligned } from "../zip/alignment.js";
import { attributesFor, encodeDosTime, timestampField, toNanoseconds, unixMode } from "../zip/attributes.js";
import { BLOCK_TABLE_FIELD } from "../zip/block-table.js";
import { type Encoding, encodeBlocks, encodeWhole } from "../zip/deflate.js";
import { MAX_DIRECTORY_BYTES } from "../zip/directory.js";
import { encodeEnd } from "../zip/end-record.js";
import { extendCrc } from "../zip/inflate.js";
import type { Trailer } from "../zip/layout.js";
import { UNICODE_PATH_FIELD } from "../zip/names.js";
import { type Located, readData } from "../zip/read-entry.js";
import {
  type CentralRecord,
  DEFLATED,
  encodeCentral,
  encodeDescriptor,
  encodeField,
  encodeLocal,
  FLAG_DESCRIPTOR,
  FLAG_ENCRYPTED,
  FLAG_UTF8,
  findField,
  type Header,
  NO_BYTES,
  STORED,
  UNFINISHED,
  withoutField,
} from "../zip/records.js";
import type { Conventions } from "./conventions.js";

/** Everything about a new entry but its contents. */
export interface Description {
  name: string;
  kind: Kind;
  /** Permission bits. */
  mode: number;
  mtimeNs: bigint;
  revision: number;
  hint?: Hint;
  /** An earlier entry of this name. Its spelling is reused, so that other tools see one name. */
  spelledLike?: CentralRecord;
}

/** An entry that has been written, and is not yet in the directory. */
export interface Written {
  central: Buffer;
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

/** Lays entries end to end, and then the directory. */
export class EntryWriter {
  readonly appender: Appender;
  readonly shift: number;
  readonly conventions: Conventions;

  constructor(appender: Appender, shift: number, conventions: Conventions) {
    this.appender = appender;
    this.shift = shift;
    this.conventions = conventions;
  }

  levelFor({ name, kind }: Pick<Description, "name" | "kind">, level: number): number {
    return kind !== "file" || this.conventions.mustBeStored(name) ? 0 : level;
  }

  /** An encoded local header for a stored entry, as it has to be at this position. */
  align(name: string, header: Buffer, position: number = this.appender.position): Buffer {
    return aligned(header, position, this.conventions.alignmentOf(name));
  }

  async write(description: Description, { encoding, data }: Encoded): Promise<Written> {
    const start = this.appender.position;
    const { local, central } = headersFor(description, encoding, start - this.shift);
    await this.appender.write(this.#encodeLocal(description, local), data);
    return { central: encodeCentral(central), start, end: this.appender.position };
  }

  /** Writes contents of any length. If they fail part-way, nothing of the entry remains. */
  async stream(
    description: Description,
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    level: number,
  ): Promise<Written & { encoding: Encoding }> {
    const start = this.appender.position;
    this.appender.target.hold?.(start);
    const blocks = inBlocks(chunks);
    try {
      const first: Buffer = (await blocks.next()).value ?? NO_BYTES;
      if (first.length < BLOCK_SIZE) {
        const encoded = encodeWhole(first, this.levelFor(description, level));
        return { ...(await this.write(description, encoded)), encoding: encoded.encoding };
      }
      const header = (local: Header): Buffer => this.align(description.name, encodeLocal(local, true), start);
      await this.appender.write(header(headersFor(description, PLACEHOLDER, 0).local));
      const encoding = await encodeBlocks(resume(first, blocks), this.levelFor(description, level), (data) =>
        this.appender.write(data),
      );
      const { local, central } = headersFor(description, encoding, start - this.shift);
      await this.appender.patch(start, header(local));
      return { central: encodeCentral(central), start, end: this.appender.position, encoding };
    } catch (error) {
      this.appender.rewind(start);
      throw error;
    } finally {
      await blocks.return(undefined);
    }
  }

  /** Writes an entry's data as it is, under a new header. That works for any method, and through encryption. */
  async clone(
    description: Description,
    reader: ByteReader,
    source: Located,
    sha256: string | undefined,
  ): Promise<Written> {
    const start = this.appender.position;
    this.appender.target.hold?.(start);
    const { record } = source;
    const encrypted = (record.flags & FLAG_ENCRYPTED) !== 0;
    const table = encrypted ? undefined : findField(record.extra, BLOCK_TABLE_FIELD);
    const build = (dataCrc32: number): { local: Header; central: CentralRecord } => {
      const encoding = {
        ...record,
        sha256: sha256 ?? "",
        dataCrc32,
        blockTable: table && encodeField(BLOCK_TABLE_FIELD, table),
      };
      const headers = headersFor(description, encoding, start - this.shift);
      // ZipCrypto checks a password against the time or the CRC, depending on the descriptor flag, so both stay.
      const flags = record.flags & ~FLAG_UTF8 & ~(encrypted ? 0 : FLAG_DESCRIPTOR);
      const needed = encrypted ? [ZV_FIELD, UNICODE_PATH_FIELD].reduce(withoutField, record.extra) : NO_BYTES;
      for (const header of [headers.local, headers.central]) {
        header.versionNeeded = record.versionNeeded;
        header.flags |= flags;
        header.dosTime = encrypted ? record.dosTime : header.dosTime;
        header.extra = Buffer.concat([header.extra, needed]);
      }
      return headers;
    };
    const { local } = build(0);
    await this.appender.write(this.#encodeLocal(description, local));
    let dataCrc32 = 0;
    for await (const chunk of readData(reader, source)) {
      dataCrc32 = extendCrc(dataCrc32, chunk);
      await this.appender.write(chunk);
    }
    if (local.flags & FLAG_DESCRIPTOR) await this.appender.write(encodeDescriptor(local));
    return { central: encodeCentral(build(dataCrc32).central), start, end: this.appender.position };
  }

  /** Writes one of zv's own entries, and returns its central record. */
  async writeOwn(name: string, contents: Buffer, revision: number, time: Date, level = 6): Promise<Buffer> {
    if (contents.length > MAX_METADATA_BYTES) throw metadataLimit();
    const description = ownDescription(name, revision, time);
    return (await this.write(description, encodeWhole(contents, this.levelFor(description, level)))).central;
  }

  writeRecord(record: RevisionRecord): Promise<Buffer> {
    const { revision, time } = record;
    return this.writeOwn(
      seriesName("revisions", revision),
      Buffer.from(JSON.stringify(record)),
      revision,
      new Date(time),
    );
  }

  /** Writes the directory, from `pieces` that hold `count` records, and the end record. */
  async finish(pieces: Buffer[], count: number, comment: Buffer): Promise<Trailer> {
    const home = this.appender.position;
    const size = sum(pieces, (piece) => piece.length);
    if (size > MAX_DIRECTORY_BYTES) {
      throw new ZvError(
        "LIMIT",
        "the archive's directory would pass the limit of 1 GiB. A pack or a vacuum shrinks it.",
      );
    }
    const tail = encodeEnd(count, size, home - this.shift, comment);
    await this.appender.finish([...pieces, tail]);
    return { pieces, tail, home, shift: this.shift, comment, end: this.appender.position };
  }

  #encodeLocal({ name }: Description, local: Header): Buffer {
    return local.method === STORED ? this.align(name, encodeLocal(local)) : encodeLocal(local);
  }
}

export function ownDescription(name: string, revision: number, time: Date): Description {
  return { name, kind: "file", mode: 0o644, mtimeNs: toNanoseconds(time), revision };
}

async function* resume(first: Buffer, rest: Chunks): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

function spell({ name, spelledLike }: Description): { name: Buffer; flags: number; extra: Buffer; literal: boolean } {
  if (!spelledLike) return { name: Buffer.from(name), flags: FLAG_UTF8, extra: NO_BYTES, literal: name.includes("\\") };
  const unicode = findField(spelledLike.extra, UNICODE_PATH_FIELD);
  return {
    name: spelledLike.name,
    flags: spelledLike.flags & FLAG_UTF8,
    extra: unicode ? encodeField(UNICODE_PATH_FIELD, unicode) : NO_BYTES,
    literal: ((decodeMark(spelledLike.extra)?.flags ?? 0) & LITERAL_BACKSLASH) !== 0,
  };
}

function headersFor(
  description: Description,
  encoding: Encoding,
  offset: number,
): { local: Header; central: CentralRecord } {
  const { kind, mtimeNs, revision, hint } = description;
  const { method, crc32, size, compressedSize } = encoding;
  const { name, flags, extra, literal } = spell(description);
  const mode = unixMode(kind, description.mode);
  const mark: Mark = { flags: literal ? LITERAL_BACKSLASH : 0, revision, mode, mtimeNs };
  const timestamp = timestampField(mtimeNs);
  const versionNeeded = method === DEFLATED || kind === "directory" ? 20 : 10;
  const dosTime = encodeDosTime(mtimeNs);
  const attributes = attributesFor(mode, description.spelledLike);
  const localExtra = description.name === MIMETYPE ? NO_BYTES : joined([timestamp, localField(mark), extra]);
  const centralExtra = joined([
    timestamp,
    centralField(mark, encoding.sha256 ? encoding : undefined, hint),
    extra,
    encoding.blockTable ?? NO_BYTES,
  ]);
  return {
    local: { versionNeeded, flags, method, dosTime, crc32, compressedSize, size, name, extra: localExtra },
    central: {
      madeBy: attributes.madeBy,
      versionNeeded,
      flags,
      method,
      dosTime,
      crc32,
      compressedSize,
      size,
      internalAttributes: 0,
      externalAttributes: attributes.externalAttributes,
      offset,
      name,
      extra: centralExtra,
      comment: NO_BYTES,
    },
  };
}
