import { AT, LOCAL_LENGTH, ZV_FIELD } from "../format/field.js";
import { parseSeriesName, type Series } from "../format/reserved.js";
import { LAST_REVISION, type Summary } from "../history/record.js";
import { SummaryBuilder } from "../history/summary.js";
import { Timeline } from "../history/timeline.js";
import { tombstoneIn } from "../history/tombstone.js";
import { ascending } from "../support/lists.js";
import type { CodePage } from "../zip/code-pages.js";
import type { Directory } from "../zip/directory.js";
import { LOCAL_SIZE, locateField } from "../zip/records.js";
import { hashNameBytes, NameIndex } from "./name-index.js";
import { type Columns, StoredVersion } from "./stored-version.js";

/** A directory, read as names and their versions. It is ready for use once `assignRevisions` has been called. */
export class Catalog implements Columns {
  readonly directory: Directory;
  readonly codePage: CodePage | undefined;
  readonly unpacked: number;
  readonly names: NameIndex;
  readonly timeline: Timeline;
  readonly fieldAt: Uint32Array;
  /** zv's numbered entries, from number to index. */
  readonly series: Record<Series, Map<number, number>> = {
    revisions: new Map(),
    tags: new Map(),
    adopted: new Map(),
    seals: new Map(),
    lineage: new Map(),
    losses: new Map(),
    protection: new Map(),
  };
  /** The names of zv's other entries, such as the parts of a pack. */
  readonly unnumberedOwn: Set<string>;
  #summed: { revision: number; summary: Summary } | undefined;

  /** `earlier` is the catalog of the directory before a commit added to it. Its names are not read again. */
  constructor(
    directory: Directory,
    codePage: CodePage | undefined,
    unpacked: number = directory.count,
    earlier?: Catalog,
  ) {
    this.directory = directory;
    this.codePage = codePage;
    this.unpacked = unpacked;
    this.names = new NameIndex(directory, codePage, earlier?.names);
    for (const [series, entries] of Object.entries(earlier?.series ?? {}))
      this.series[series as Series] = new Map(entries);
    this.unnumberedOwn = new Set(earlier?.unnumberedOwn);
    this.timeline = new Timeline(directory.count);
    this.fieldAt = new Uint32Array(directory.count);
    for (let entry = 0; entry < directory.count; entry++) this.#readMarks(entry);
    for (let entry = earlier?.directory.count ?? 0; entry < directory.count; entry++) {
      if (this.names.nameOf[entry] >= 0) continue;
      const name = this.names.name(entry);
      const parsed = parseSeriesName(name);
      if (parsed) this.series[parsed.series].set(parsed.number, entry);
      else this.unnumberedOwn.add(name);
    }
  }

  /** The numbers of a series, ascending. */
  numbers(series: Series): number[] {
    return [...this.series[series].keys()].sort(ascending);
  }

  /** The highest number of a series, or 0. */
  last(series: Series): number {
    let last = 0;
    for (const number of this.series[series].keys()) last = Math.max(last, number);
    return last;
  }

  /** The versions that have no revision yet. */
  unnumbered(): number[] {
    const { born } = this.timeline;
    const { nameOf } = this.names;
    const entries: number[] = [];
    for (let entry = 0; entry < born.length; entry++) if (born[entry] === 0 && nameOf[entry] >= 0) entries.push(entry);
    return entries;
  }

  assignRevisions(): void {
    this.#summed = undefined;
    this.timeline.assignRevisions(this.names, this.last("revisions"));
  }

  version(entry: number): StoredVersion {
    return new StoredVersion(this, entry, this.names.name(entry));
  }

  /** Oldest first. */
  versionsOf(spelling: string): StoredVersion[] {
    const name = this.names.plain(spelling);
    const found = this.names.find(name);
    return found < 0 ? [] : this.timeline.versions(found).map((entry) => new StoredVersion(this, entry, name));
  }

  /** The live version of a name. */
  current(name: string): StoredVersion | undefined {
    const found = this.names.find(name);
    if (found < 0) return undefined;
    const entry = this.timeline.newest(found);
    if (this.timeline.state(entry) === "live") return new StoredVersion(this, entry, this.names.plain(name));
    return this.names.mixed.has(found) ? this.versionsOf(name).findLast(({ state }) => state === "live") : undefined;
  }

  under(folder: string): string[] {
    return this.names.under(folder);
  }

  /** A live version, and the older ones that are live beside it under other spellings. They all end together. */
  withShadowed(live: StoredVersion): StoredVersion[] {
    const { mixed, nameOf } = this.names;
    return mixed.has(nameOf[live.index]) ? this.versionsOf(live.name).filter(({ state }) => state === "live") : [live];
  }

  /** Every version of every name, in directory order. */
  *versions(): Generator<StoredVersion> {
    for (let entry = 0; entry < this.directory.count; entry++) {
      if (this.names.nameOf[entry] >= 0) yield this.version(entry);
    }
  }

  /** About how much of the file an entry takes, with both of its headers. */
  bytesOf(entry: number): number {
    const { directory } = this;
    const local = LOCAL_SIZE + directory.nameEnd(entry) - directory.nameStart(entry);
    return local + directory.compressedSize(entry) + directory.starts[entry + 1] - directory.starts[entry];
  }

  /** What the old versions that are entries of their own take. */
  unpackedHistoryBytes(): number {
    let bytes = 0;
    for (let entry = 0; entry < this.unpacked; entry++) {
      if (this.timeline.state(entry) !== "live" && this.names.nameOf[entry] >= 0) bytes += this.bytesOf(entry);
    }
    return bytes;
  }

  nameHash(entry: number): number {
    return hashNameBytes(this.directory.bytes, this.directory.nameStart(entry), this.directory.nameEnd(entry));
  }

  fingerprint(entry: number): number {
    return (this.nameHash(entry) ^ this.directory.crc32(entry)) >>> 0;
  }

  /** How many versions are live in a revision. It is the cheap half of its summary. */
  countAt(revision: number): number {
    let live = 0;
    for (let entry = 0; entry < this.directory.count; entry++) if (this.#liveAt(entry, revision)) live++;
    return live;
  }

  /** The last answer is kept, since each read of an old revision asks again. */
  summaryAt(revision: number): Summary {
    if (this.#summed?.revision === revision) return { ...this.#summed.summary };
    let [live, digest] = [0, 0];
    for (let entry = 0; entry < this.directory.count; entry++) {
      if (!this.#liveAt(entry, revision)) continue;
      live++;
      digest = (digest + this.fingerprint(entry)) | 0;
    }
    this.#summed = { revision, summary: { live, digest: digest >>> 0 } };
    return { ...this.#summed.summary };
  }

  /** `revisions` ascend. */
  summaries(revisions: number[]): Map<number, Summary> {
    const builder = new SummaryBuilder(revisions);
    for (let entry = 0; entry < this.directory.count; entry++) {
      if (this.names.nameOf[entry] >= 0)
        builder.add(this.timeline.born[entry], this.timeline.until(entry), this.fingerprint(entry));
    }
    return builder.finish();
  }

  #liveAt(entry: number, revision: number): boolean {
    return (
      this.names.nameOf[entry] >= 0 && this.timeline.born[entry] <= revision && revision < this.timeline.until(entry)
    );
  }

  #readMarks(entry: number): void {
    const { bytes, view, starts } = this.directory;
    const commentAt = this.directory.extraEnd(entry);
    const at = locateField(bytes, ZV_FIELD, this.directory.nameEnd(entry), commentAt);
    if (at >= 0 && view.getUint16(at + 2, true) >= LOCAL_LENGTH && view.getUint32(at + 4 + AT.revision, true) > 0) {
      this.fieldAt[entry] = at + 4;
      this.timeline.born[entry] = Math.min(view.getUint32(at + 4 + AT.revision, true), LAST_REVISION);
    }
    if (commentAt === starts[entry + 1]) return;
    const tombstone = tombstoneIn(bytes, commentAt, starts[entry + 1]);
    if (tombstone) this.timeline.mark(entry, tombstone);
  }
}
