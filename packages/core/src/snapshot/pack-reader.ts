import { crc32, toText } from "#runtime";
import { type Blocks, rangeOf } from "../bytes/blocks.js";
import { applyDelta } from "../format/delta.js";
import { decodeMark } from "../format/field.js";
import {
  BLOCK_BYTES,
  blockName,
  decodeIndex,
  decompress,
  decompressTable,
  fitsDelta,
  LONGEST_CHAIN,
  MOST_DELTA_BYTES,
  type Piece,
} from "../format/pack-layout.js";
import { INDEX_NAME, RECORDS_NAME, RESERVED, SPARES_NAME } from "../format/reserved.js";
import { checkFormat, checkRecord, isObject, parseJson, type RevisionRecord } from "../history/record.js";
import { parseTombstone } from "../history/tombstone.js";
import { copyOf } from "../support/arrays.js";
import { badEntry, damaged, hasCode } from "../support/errors.js";
import { collect, lazy } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { Recent } from "../support/recent.js";
import { Directory } from "../zip/directory.js";
import type { Password } from "../zip/password.js";
import { type Located, readContents } from "../zip/read-entry.js";
import { NO_BYTES } from "../zip/records.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable } from "./entry-table.js";
import { mostForRecords, requireWithinLimits } from "./limits.js";
import { entryName } from "./name-index.js";
import { PackParts } from "./pack-parts.js";
import type { StoredVersion } from "./stored-version.js";

/** Reads versions out of a pack, which it trusts no more than any other input. */
export class PackReader {
  /** The central records of the packed versions. */
  readonly directory: Directory;
  readonly parts: PackParts;
  readonly #entryTable: EntryTable;
  readonly #catalog: Catalog;
  readonly #blocks = new Recent<number>(20 << 20);
  readonly #contents = new Recent<number>(32 << 20);
  readonly #long = lazy(async () => new (await import("./long-reader.js")).LongReader(this.parts));

  private constructor(catalog: Catalog, directory: Directory, parts: PackParts) {
    this.directory = directory;
    this.parts = parts;
    this.#entryTable = parts.entryTable;
    this.#catalog = catalog;
  }

  static async open(entryTable: EntryTable, catalog: Catalog): Promise<PackReader> {
    const entry = catalog.names.reserved.get(INDEX_NAME);
    if (entry === undefined) throw damaged(entryTable.reader.name, `${INDEX_NAME} is missing`);
    const pack = await entryTable.readOwn(entry, (bytes) => {
      const index = decodeIndex(decompressTable(bytes, mostForRecords(entryTable)));
      return new PackReader(catalog, ofVersions(index.directory, "old"), new PackParts(entryTable, catalog, index));
    });
    if (entryTable.limits) requireWithinLimits(entryTable, catalog, pack.holdings());
    return pack;
  }

  /** A long delta that no version has may still be unpacked, as another's base. */
  holdings(): { bytes: number; entries: number } {
    const { directory, parts } = this;
    let bytes = 0;
    for (let entry = 0; entry < directory.count; entry++) bytes += directory.size(entry);
    const made = sum(parts.blobs, (blob) => ("delta" in blob ? blob.size : 0));
    return { bytes: Math.max(bytes, made), entries: directory.count };
  }

  readonly records: () => Promise<Map<number, RevisionRecord>> = lazy(async () => {
    const entry = this.#catalog.names.reserved.get(RECORDS_NAME);
    if (entry === undefined) return new Map();
    return this.#entryTable.readOwn(entry, async (bytes) => {
      const table = parseJson(decompressTable(bytes, mostForRecords(this.#entryTable)));
      await checkFormat(table, this.#entryTable.reader.name);
      if (!isObject(table) || !Array.isArray(table.records)) throw badEntry("it is not a list of revision records");
      return new Map(table.records.map(checkRecord).map((record) => [record.revision, record]));
    });
  });

  /** The central records of a standalone pack's copies of the versions that were live when it was made. */
  readonly spares: () => Promise<Directory> = lazy(async () => {
    const entry = this.#catalog.names.reserved.get(SPARES_NAME);
    if (entry === undefined) return new Directory(NO_BYTES);
    return this.#entryTable.readOwn(entry, (bytes) =>
      ofVersions(new Directory(decompressTable(bytes, mostForRecords(this.#entryTable))), "live"),
    );
  });

  /** The zip entry that holds a version's data as it is, if one does. */
  entryOf(version: StoredVersion): Located | undefined {
    const blob = this.parts.blob(version.record.offset);
    if (Array.isArray(blob) && !fitsDelta(version))
      throw badEntry("it is of a size or method that no block of a pack holds");
    if (Array.isArray(blob) || "delta" in blob) return undefined;
    const entry = this.parts.locate(blob);
    if (entry.record.size !== version.size || entry.record.crc32 !== version.crc32)
      throw badEntry("its pack holds other contents for it");
    return entry;
  }

  /** For a version that is a long delta. */
  async blocksOf(version: StoredVersion): Promise<Blocks | undefined> {
    return "delta" in this.parts.blob(version.record.offset) ? (await this.#long()).blocksOf(version) : undefined;
  }

  async *contents(version: StoredVersion, password: Password | undefined): AsyncGenerator<Uint8Array> {
    const entry = this.entryOf(version);
    if (entry) return yield* readContents(this.#entryTable.reader, entry, password);
    const blocks = await this.blocksOf(version);
    if (blocks) return yield* rangeOf(blocks);
    const contents = await this.#rebuild(version.record.offset, LONGEST_CHAIN);
    if (contents.length !== version.size) throw badEntry("its size in the pack is not the one that it declares");
    if (crc32(contents) !== version.crc32) throw badEntry("its CRC-32 does not match");
    yield copyOf(contents); // The cache keeps the original, which a caller must not be able to alter.
  }

  /** A base always has a lower number than its delta, so a cycle cannot be written down. */
  #rebuild(number: number, linksLeft: number): Promise<Uint8Array> {
    return this.#contents.get(number, async () => {
      const blob = this.parts.blob(number);
      if ("delta" in blob) throw badEntry("it builds on more bytes than a pack allows");
      if (!Array.isArray(blob)) return this.#readWhole(this.parts.locate(blob), MOST_DELTA_BYTES);
      const [block, length, back] = blob;
      if (back > 0 && linksLeft === 0) throw badEntry("its chain of deltas is longer than a pack allows");
      const base = back > 0 ? await this.#rebuild(number - back, linksLeft - 1) : undefined;
      const start = this.parts.starts[number];
      const piece = (await this.#blockOf(blob)).subarray(start, start + length);
      if (piece.length < length) throw badEntry(`${blockName(block)} is shorter than its index says`);
      return base ? applyDelta(base, piece, MOST_DELTA_BYTES) : copyOf(piece);
    });
  }

  #blockOf(piece: Piece): Promise<Uint8Array> {
    return this.#blocks.get(piece[0], async () => {
      const most = BLOCK_BYTES + MOST_DELTA_BYTES;
      return decompress(await this.#readWhole(this.parts.locate(piece), most + BLOCK_BYTES), most);
    });
  }

  async #readWhole(entry: Located, mostBytes: number): Promise<Uint8Array> {
    this.#entryTable.reader.keepReads?.();
    if (entry.record.size > mostBytes) throw badEntry("it builds on more bytes than a pack allows");
    return collect(readContents(this.#entryTable.reader, entry)).catch((error: unknown) => {
      throw hasCode(error, "DAMAGED", "UNSUPPORTED")
        ? badEntry(`it builds on ${toText(entry.record.name)}, and ${error.message}`)
        : error;
    });
  }
}

function ofVersions(directory: Directory, age: "old" | "live"): Directory {
  for (let at = 0; at < directory.count; at++) {
    const record = directory.record(at);
    const isVersion = decodeMark(record.extra)?.revision && !entryName(record).startsWith(RESERVED);
    if (!isVersion || (age === "old" && !parseTombstone(toText(record.comment, "latin1"))?.revision))
      throw badEntry(`it lists something that is not ${age === "old" ? "an old" : "a"} version`);
  }
  return directory;
}
