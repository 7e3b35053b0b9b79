import { applyDelta } from "../format/delta.js";
import { decodeMark } from "../format/field.js";
import {
  BLOCK_BYTES,
  type Blob,
  blockName,
  decodeIndex,
  decompress,
  decompressTable,
  fileName,
  fitsDelta,
  LONGEST_CHAIN,
  MOST_DELTA_BYTES,
  type PackIndex,
} from "../format/pack-layout.js";
import { INDEX_NAME, RECORDS_NAME, RESERVED } from "../format/reserved.js";
import { checkFormat, checkRecord, isObject, parseJson, type RevisionRecord } from "../history/record.js";
import { parseTombstone } from "../history/tombstone.js";
import { badEntry, damaged, hasCode } from "../support/errors.js";
import { collect, lazy } from "../support/flow.js";
import { addTo } from "../support/lists.js";
import { Recent } from "../support/recent.js";
import type { Directory } from "../zip/directory.js";
import { extendCrc } from "../zip/inflate.js";
import type { Password } from "../zip/password.js";
import { type Located, readContents } from "../zip/read-entry.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable } from "./entry-table.js";
import { entryName } from "./name-index.js";
import type { StoredVersion } from "./stored-version.js";

/** Reads versions out of a pack, which it trusts no more than any other input. */
export class PackReader {
  /** The central records of the packed versions. */
  readonly directory: Directory;
  readonly #entryTable: EntryTable;
  readonly #catalog: Catalog;
  readonly #blobs: Blob[];
  /** Where each blob starts in its block. */
  readonly #starts: number[];
  readonly #blocks = new Recent<number>(20 << 20);
  readonly #contents = new Recent<number>(32 << 20);
  #entries: Map<number, number[]> | undefined;

  private constructor(entryTable: EntryTable, catalog: Catalog, { blobs, directory }: PackIndex) {
    this.directory = directory;
    this.#entryTable = entryTable;
    this.#catalog = catalog;
    this.#blobs = blobs;
    const filled = new Map<number, number>();
    this.#starts = blobs.map((blob) => {
      if (!Array.isArray(blob)) return 0;
      const start = filled.get(blob[0]) ?? 0;
      filled.set(blob[0], start + blob[1]);
      return start;
    });
  }

  static async open(entryTable: EntryTable, catalog: Catalog): Promise<PackReader> {
    const entry = catalog.names.reserved.get(INDEX_NAME);
    if (entry === undefined) throw damaged(entryTable.reader.name, `${INDEX_NAME} is missing`);
    return entryTable.readOwn(entry, (bytes) => {
      const index = decodeIndex(decompressTable(bytes));
      for (let at = 0; at < index.directory.count; at++) {
        const record = index.directory.record(at);
        const isVersion = decodeMark(record.extra)?.revision && !entryName(record).startsWith(RESERVED);
        if (!isVersion || !parseTombstone(record.comment.toString("latin1"))?.revision)
          throw badEntry("it lists something that is not an old version");
      }
      return new PackReader(entryTable, catalog, index);
    });
  }

  readonly records: () => Promise<Map<number, RevisionRecord>> = lazy(async () => {
    const entry = this.#catalog.names.reserved.get(RECORDS_NAME);
    if (entry === undefined) return new Map();
    return this.#entryTable.readOwn(entry, async (bytes) => {
      const table = parseJson(decompressTable(bytes));
      await checkFormat(table, this.#entryTable.reader.name);
      if (!isObject(table) || !Array.isArray(table.records)) throw badEntry("it is not a list of revision records");
      return new Map(table.records.map(checkRecord).map((record) => [record.revision, record]));
    });
  });

  /** The zip entry that holds a version's data, unless a block does. */
  entryOf(version: StoredVersion): Located | undefined {
    const blob = this.#blob(version.record.offset);
    if (Array.isArray(blob)) {
      if (!fitsDelta(version)) throw badEntry("it is of a size or method that no block of a pack holds");
      return undefined;
    }
    const entry = this.#locate(blob);
    if (entry.record.size !== version.size || entry.record.crc32 !== version.crc32)
      throw badEntry("its pack holds other contents for it");
    return entry;
  }

  async *contents(version: StoredVersion, password: Password | undefined): AsyncGenerator<Buffer> {
    const entry = this.entryOf(version);
    if (entry) return yield* readContents(this.#entryTable.reader, entry, password);
    const contents = await this.#rebuild(version.record.offset, LONGEST_CHAIN);
    if (contents.length !== version.size) throw badEntry("its size in the pack is not the one that it declares");
    if (extendCrc(0, contents) !== version.crc32) throw badEntry("its CRC-32 does not match");
    yield Buffer.from(contents); // The cache keeps the original, which a caller must not be able to alter.
  }

  #blob(number: number): Blob {
    if (number < 0 || number >= this.#blobs.length) throw badEntry("its pack lacks contents that it needs");
    return this.#blobs[number];
  }

  #locate(blob: Exclude<Blob, unknown[]>): Located {
    const entry = "file" in blob ? this.#catalog.names.reserved.get(fileName(blob.file)) : this.#findEntry(blob);
    if (entry === undefined) throw badEntry("an entry that its pack builds on is missing");
    return this.#entryTable.locate(entry);
  }

  /** Another tool may have written the same contents again, and so under another revision. */
  #findEntry({ entry, revision }: { entry: number; revision: number }): number | undefined {
    const catalog = this.#catalog;
    if (!this.#entries) {
      this.#entries = new Map();
      for (let index = 0; index < catalog.directory.count; index++) {
        if (catalog.names.nameOf[index] >= 0) addTo(this.#entries, catalog.fingerprint(index), index);
      }
    }
    const alike = this.#entries.get(entry);
    return alike?.find((index) => catalog.timeline.born[index] === revision) ?? alike?.[0];
  }

  /** A base always has a lower number than its delta, so a cycle cannot be written down. */
  #rebuild(number: number, linksLeft: number): Promise<Buffer> {
    return this.#contents.get(number, async () => {
      const blob = this.#blob(number);
      if (!Array.isArray(blob)) return this.#readWhole(this.#locate(blob), MOST_DELTA_BYTES);
      const [block, length, back] = blob;
      if (back > 0 && linksLeft === 0) throw badEntry("its chain of deltas is longer than a pack allows");
      const base = back > 0 ? await this.#rebuild(number - back, linksLeft - 1) : undefined;
      const piece = (await this.#block(block)).subarray(this.#starts[number], this.#starts[number] + length);
      if (piece.length < length) throw badEntry(`${blockName(block)} is shorter than its index says`);
      return base ? applyDelta(base, piece, MOST_DELTA_BYTES) : Buffer.from(piece);
    });
  }

  #block(block: number): Promise<Buffer> {
    return this.#blocks.get(block, async () => {
      const entry = this.#catalog.names.reserved.get(blockName(block));
      if (entry === undefined) throw badEntry(`${blockName(block)}, which it needs, is missing`);
      const most = BLOCK_BYTES + MOST_DELTA_BYTES;
      return decompress(await this.#readWhole(this.#entryTable.locate(entry), most + BLOCK_BYTES), most);
    });
  }

  async #readWhole(entry: Located, mostBytes: number): Promise<Buffer> {
    this.#entryTable.reader.keepReads?.();
    if (entry.record.size > mostBytes) throw badEntry("it builds on more bytes than a pack allows");
    return collect(readContents(this.#entryTable.reader, entry)).catch((error: unknown) => {
      throw hasCode(error, "DAMAGED", "UNSUPPORTED")
        ? badEntry(`it builds on ${entry.record.name}, and ${error.message}`)
        : error;
    });
  }
}
