import { fromText, toText } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { MAX_METADATA_BYTES } from "../format/reserved.js";
import {
  checkFormat,
  checkRecord,
  isCount,
  isObject,
  parseJson,
  type RevisionRecord,
  type Tags,
} from "../history/record.js";
import { badEntry, damaged, hasCode, ZvError } from "../support/errors.js";
import { collect } from "../support/flow.js";
import type { Layout } from "../zip/layout.js";
import { type Located, locate, readContents } from "../zip/read-entry.js";

/** For an archive from a stranger. Old versions count too. */
export interface Limits {
  /** Of all contents together, unpacked. */
  bytes?: number;
  /** Of files and folders. */
  entries?: number;
}

/** An archive's entries by their index in its directory, and the reading of zv's own among them. */
export class EntryTable {
  readonly reader: ByteReader;
  readonly layout: Layout;
  readonly limits: Required<Limits> | undefined;

  constructor(reader: ByteReader, layout: Layout, limits?: Required<Limits>) {
    this.limits = limits;
    this.reader = reader;
    this.layout = layout;
  }

  locate(entry: number): Located {
    const { directory, extents, shift } = this.layout;
    const record = directory.record(entry);
    return locate(record, record.offset + shift, extents.limitOf(record.offset) + shift);
  }

  /** Reads one of zv's own entries whole. Damage to it is reported under its name. */
  readOwn<T>(entry: number, parse: (contents: Uint8Array) => T | Promise<T>): Promise<T> {
    const located = this.locate(entry);
    return this.blame(located, async () => {
      if (located.record.size > MAX_METADATA_BYTES) throw metadataLimit();
      return parse(await collect(readContents(this.reader, located)));
    });
  }

  async blame<T>({ record }: Located, read: () => T | Promise<T>): Promise<T> {
    try {
      return await read();
    } catch (error) {
      if (!hasCode(error, "DAMAGED", "UNSUPPORTED", "LIMIT")) throw error;
      const failure = damaged(this.reader.name, `${toText(record.name)} cannot be read, as ${error.message}`);
      throw error.code === "LIMIT" ? new ZvError("LIMIT", `${this.reader.name}: ${error.message}`) : failure;
    }
  }

  async parseRecord(contents: Uint8Array, revision: number): Promise<RevisionRecord> {
    const value = parseJson(contents);
    await checkFormat(value, this.reader.name);
    const record = checkRecord(value);
    if (record.revision !== revision) throw badEntry("it is the record of another revision");
    return record;
  }
}

export function metadataLimit(): ZvError {
  return new ZvError("LIMIT", `one of zv's own records passes the limit of ${MAX_METADATA_BYTES >> 20} MiB.`);
}

export function encodeTags(tags: Tags): Uint8Array {
  return fromText(JSON.stringify({ tags: [...tags] }));
}

export function parseTags(contents: Uint8Array): Tags {
  const value = parseJson(contents);
  const isPair = (pair: unknown): boolean => Array.isArray(pair) && typeof pair[0] === "string" && isCount(pair[1]);
  if (isObject(value) && Array.isArray(value.tags) && value.tags.every(isPair)) return new Map(value.tags);
  throw badEntry("it is not a list of tags");
}
