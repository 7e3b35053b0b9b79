import type { Blocks } from "../bytes/blocks.js";
import type { ByteReader } from "../bytes/bytes.js";
import { requireFeatures, requireKnownPacks } from "../format/features.js";
import { DEFAULT_PROTECTION, type Protection, parseProtection } from "../format/protection.js";
import { INDEX_NAME, isPackPart, isParity, RECORDS_NAME, SETTINGS_NAME, SPARES_NAME } from "../format/reserved.js";
import { DEFAULT_SETTINGS, parseSettings, type Settings } from "../format/settings.js";
import type { Lineage } from "../history/lineage.js";
import type { Losses } from "../history/losses.js";
import { isEarly, type RevisionRecord, type Summary, sameSummary, savedAt, type Tags } from "../history/record.js";
import type { RefContext } from "../history/refs.js";
import type { Tell } from "../operation/notices.js";
import { untold } from "../operation/notices.js";
import { damaged, damageIn, hasCode, quote, ZvError } from "../support/errors.js";
import { lazy } from "../support/flow.js";
import { ascending, partition } from "../support/lists.js";
import type { CodePage } from "../zip/code-pages.js";
import { isZeros, type Layout } from "../zip/layout.js";
import type { Password } from "../zip/password.js";
import { contentsIn, forEachExtent, isSmall, type Located, readContents, seekable } from "../zip/read-entry.js";
import { type Adoption, readAdoption } from "./adoption.js";
import { Catalog } from "./catalog.js";
import { EntryTable, type Limits, parseTags } from "./entry-table.js";
import type { PackReader } from "./pack-reader.js";
import type { StoredVersion } from "./stored-version.js";

/** A commit drops what follows the end record, so it refuses more than could be an accident. */
const MOST_STRAY_BYTES = 4096;

/** How an archive is to be read. */
export interface Reading {
  codePage?: CodePage;
  password?: Password;
  warn?: Tell;
  limits?: Required<Limits> | undefined;
}

/** An archive at one moment. It reads what it needs when it is needed, and later commits do not change its answers. */
export class Snapshot extends EntryTable implements RefContext {
  /** The entries of the directory. It has every live version, but no packed one: see `history`. */
  readonly catalog: Catalog;
  readonly warn: Tell;
  readonly password: Password | undefined;
  /** The latest revision, or 0 if there is none. */
  head = 0;
  /** The latest revision that has a record. */
  recorded = 0;
  /** The revisions after that, which other tools made. The next commit records them. */
  implicit: number[] = [];
  adoption!: Adoption;
  /** A part of the pack that the latest record counts on, and the directory lacks. */
  missingFromPack: string | undefined;
  #headRecord: RevisionRecord | undefined;
  #summary: Summary | undefined;
  /** Damage that stops writers, though the latest files can still be read. */
  #fault: ZvError | undefined;
  /** Damage that leaves in doubt which files are the latest. */
  #readingFault: ZvError | undefined;

  private constructor(
    reader: ByteReader,
    layout: Layout,
    { codePage, password, limits, warn = untold }: Reading,
    earlier?: Catalog,
  ) {
    super(reader, layout, limits);
    this.password = password;
    this.warn = warn;
    this.catalog = new Catalog(layout.directory, codePage, undefined, earlier);
  }

  static async load(reader: ByteReader, layout: Layout, reading: Reading = {}, earlier?: Catalog): Promise<Snapshot> {
    const snapshot = new Snapshot(reader, layout, reading, earlier);
    if (reading.limits)
      await (await import("./limits.js")).checkDirectory(snapshot, snapshot.catalog, Boolean(earlier));
    await snapshot.#readLatestRecord();
    return snapshot;
  }

  get name(): string {
    return this.reader.name;
  }

  /** Whether there is a file, and it has no bytes. A writer takes that for a new archive, but it is no zip. */
  get isEmptyFile(): boolean {
    return this.layout.state.size === 0 && this.layout.state.stamp !== "";
  }

  /** Whether zv has ever made a revision of it. */
  get isWrittenByZv(): boolean {
    return this.catalog.timeline.numbered > 0;
  }

  /** When the latest recorded revision says that it was saved. */
  get recordedTime(): string | undefined {
    return this.#headRecord && savedAt(this.#headRecord);
  }

  /** False if it is known that no record has a derivation. An earlier release's merge may copy that word unchecked. */
  get mayHaveDerived(): boolean {
    return this.recorded > 0 && !(this.#headRecord?.underived && !isEarly(this.#headRecord));
  }

  get hasPack(): boolean {
    return [...this.catalog.unnumberedOwn].some(isPackPart);
  }

  get hasParity(): boolean {
    return this.layout.tailEntries.length > 0 || [...this.catalog.unnumberedOwn].some(isParity);
  }

  readonly pack: () => Promise<PackReader | undefined> = lazy(async () => {
    requireKnownPacks(this.name, this.catalog.unnumberedOwn);
    return this.hasPack ? (await import("./pack-reader.js")).PackReader.open(this, this.catalog) : undefined;
  });

  /** The catalog of every version, packed ones included. An entry has the same index in both. */
  readonly history: () => Promise<Catalog> = lazy(async () => {
    const pack = await this.pack();
    if (!pack) return this.catalog;
    const { catalog, adoption, implicit } = this;
    const present = { catalog, pending: adoption.pending, implicit: implicit.at(0), records: this.#storedRecords };
    return (await import("./whole-catalog.js")).wholeCatalog(pack, present);
  });

  readonly settings: () => Promise<Settings> = lazy(async () => {
    const entry = this.catalog.names.reserved.get(SETTINGS_NAME);
    return entry === undefined ? DEFAULT_SETTINGS : this.readOwn(entry, parseSettings);
  });

  readonly protection: () => Promise<Protection> = lazy(async () => {
    const entry = this.catalog.series.protection.get(this.catalog.last("protection"));
    return entry === undefined ? DEFAULT_PROTECTION : this.readOwn(entry, parseProtection);
  });

  readonly revisions: () => Promise<number[]> = lazy(async () => {
    const packed = await this.#packedRecords();
    return [...new Set([...packed.keys(), ...this.catalog.numbers("revisions"), ...this.implicit])].sort(ascending);
  });

  /** Ascending. */
  readonly records: () => Promise<RevisionRecord[]> = lazy(async () => [
    ...(await this.#storedRecords()),
    ...(await this.implicitRecords()),
  ]);

  readonly #storedRecords: () => Promise<RevisionRecord[]> = lazy(async () => {
    const records = new Map(await this.#packedRecords());
    const located = [...this.catalog.series.revisions].map(([revision, entry]) => ({
      revision,
      entry,
      ...this.locate(entry),
    }));
    const [small, large] = partition(located, isSmall);
    await forEachExtent(this.reader, small, async (item, extent) => {
      records.set(
        item.revision,
        await this.blame(item, () => this.parseRecord(contentsIn(extent, item.record), item.revision)),
      );
    });
    for (const { revision, entry } of large) records.set(revision, await this.#readRecord(revision, entry));
    return [...records.values()].sort((a, b) => a.revision - b.revision);
  });

  readonly tags: () => Promise<Tags> = lazy(async () => {
    const entry = this.catalog.series.tags.get(this.catalog.last("tags"));
    return entry === undefined ? new Map() : this.readOwn(entry, parseTags);
  });

  readonly lineage: () => Promise<Lineage> = lazy(async () => {
    const { joined, parseLineage } = await import("../history/lineage.js");
    const parts: Lineage[] = [];
    for (const entry of this.catalog.series.lineage.values()) parts.push(await this.readOwn(entry, parseLineage));
    return joined(parts);
  });

  readonly losses: () => Promise<Losses> = lazy(async () => {
    const { impliedLosses, parseLosses } = await import("../history/losses.js");
    const entry = this.catalog.series.losses.get(this.catalog.last("losses"));
    return entry === undefined ? impliedLosses(await this.records()) : this.readOwn(entry, parseLosses);
  });

  /** With spares, they can also name what another tool took away. */
  async implicitRecords(): Promise<RevisionRecord[]> {
    if (this.implicit.length === 0) return [];
    const { implicitRecords } = await import("./implicit.js");
    const hasSpares = this.catalog.names.reserved.has(SPARES_NAME);
    return implicitRecords(hasSpares ? await this.history() : this.catalog, this.implicit, this.#headRecord);
  }

  /** The summary of the latest revision, as the directory has it. */
  summary(): Summary {
    this.#summary ??= this.catalog.summaryAt(this.head);
    return this.#summary;
  }

  /** The stored record of a revision. An implicit one has none. */
  async record(revision: number): Promise<RevisionRecord | undefined> {
    const entry = this.catalog.series.revisions.get(revision);
    return entry === undefined ? (await this.#packedRecords()).get(revision) : this.#readRecord(revision, entry);
  }

  /** Comes before reading many versions. Packed ones share blocks and bases, and so come back to the same bytes. */
  expectToRead(versions: StoredVersion[]): void {
    if (versions.some(({ packed }) => packed)) this.reader.keepReads?.();
  }

  /** The zip entry that holds a version's data as it is, if there is one. */
  async entryOf(version: StoredVersion): Promise<Located | undefined> {
    return version.packed ? (await this.pack())?.entryOf(version) : this.locate(version.index);
  }

  /** A version's contents as blocks that are each checked, if it is stored so. */
  async blocksOf(version: StoredVersion): Promise<Blocks | undefined> {
    const entry = await this.entryOf(version);
    return entry ? seekable(this.reader, entry) : (await this.pack())?.blocksOf(version);
  }

  /** A version's contents, checked. A failure gives the bare reason: see `about`. */
  async *contents(version: StoredVersion): AsyncGenerator<Uint8Array> {
    const pack = version.packed ? await this.pack() : undefined;
    yield* pack
      ? pack.contents(version, this.password)
      : readContents(this.reader, this.locate(version.index), this.password);
  }

  /** Says which version a failure to read is about. */
  about(version: StoredVersion, error: unknown): unknown {
    if (!hasCode(error, "DAMAGED", "UNSUPPORTED", "WRONG_PASSWORD")) return error;
    const what = `${quote(version.name)} of revision ${version.revision}`;
    if (error.code === "DAMAGED") return damaged(this.name, `${what} cannot be read, as ${damageIn(error)}`);
    return new ZvError(error.code, `cannot read ${what} in ${this.name}: ${error.message}.`);
  }

  requireReadable(): void {
    if (this.#readingFault) throw this.#readingFault;
  }

  /** Checks the directory against the latest record. */
  requireConsistent(): void {
    this.requireReadable();
    if (this.#fault) throw this.#fault;
    const recorded = this.#headRecord?.summary;
    if (recorded) {
      const actual = this.recorded === this.head ? this.summary() : this.catalog.summaryAt(this.recorded);
      if (actual.live === recorded.live && !sameSummary(actual, recorded)) {
        throw damaged(this.name, `its directory does not match the record of revision ${this.recorded}`);
      }
    }
  }

  /** Throws unless this zv knows all that it takes to change the archive. */
  requireUnderstood(): void {
    requireFeatures(this.name, this.#headRecord?.features, "write");
    requireKnownPacks(this.name, this.catalog.unnumberedOwn);
  }

  /** A writer must not build on, and so bless, anything that it does not understand or that is damaged. */
  requireWritable(): void {
    this.requireUnderstood();
    this.requireConsistent();
    const { padding } = this.layout;
    if (padding.length > MOST_STRAY_BYTES && !isZeros(padding)) {
      throw new ZvError(
        "UNSUPPORTED",
        `${this.name} has ${padding.length} bytes of other data after its end, which a change would destroy.`,
        { about: { code: "DATA_AFTER_END", archive: this.name } },
      );
    }
  }

  async #readLatestRecord(): Promise<void> {
    const { catalog } = this;
    this.recorded = catalog.last("revisions");
    const keepFault = (error: unknown): undefined => {
      if (!hasCode(error, "DAMAGED", "LIMIT")) throw error;
      this.#fault ??= error;
    };
    if (this.recorded > 0) this.#headRecord = await this.record(this.recorded).catch(keepFault);
    requireFeatures(this.name, this.#headRecord?.features, "read");
    this.adoption = await readAdoption(this, catalog, this.#headRecord?.adopted);
    this.#fault ??= this.adoption.fault;
    // Without the list, old foreign entries would pass for new ones and hide the versions that replaced them.
    if (this.adoption.pending.length > 0 && this.#headRecord) this.#readingFault = this.#fault;
    if (this.#headRecord?.packed) {
      this.missingFromPack = [INDEX_NAME, RECORDS_NAME].find((name) => !catalog.names.reserved.has(name));
      if (this.missingFromPack) this.#fault ??= damaged(this.name, `${this.missingFromPack} is missing`);
    }
    catalog.assignRevisions();

    const { numbered, head } = catalog.timeline;
    const missing =
      (this.#headRecord?.summary?.live ?? 0) - (this.#headRecord?.summary ? catalog.countAt(this.recorded) : 0);
    if (missing < 0)
      this.#readingFault ??= damaged(
        this.name,
        `it has lost tombstones, so revision ${this.recorded} shows too many files`,
      );
    if (this.recorded > 0 && numbered > this.recorded)
      this.#fault ??= damaged(this.name, `revision ${numbered} has no record`);
    // Files that another tool has taken out, as `zip -d` does, make a new revision. The one before is no longer whole.
    this.head = missing > 0 ? Math.max(head, numbered + 1) : head;
    for (let revision = numbered + Number(numbered === this.recorded); revision <= this.head; revision++)
      this.implicit.push(revision);
  }

  #readRecord(revision: number, entry: number): Promise<RevisionRecord> {
    return this.readOwn(entry, (contents) => this.parseRecord(contents, revision));
  }

  async #packedRecords(): Promise<Map<number, RevisionRecord>> {
    return (await this.pack())?.records() ?? new Map();
  }
}
