import { type EntryWriter, ownDescription } from "../commit/entry-writer.js";
import { makeDelta } from "../format/delta.js";
import { centralField, decodeMark, decodeSums, WAS_FOREIGN, ZV_FIELD } from "../format/field.js";
import {
  BLOCK_BYTES,
  type Blob,
  blockName,
  compress,
  encodeIndex,
  fileName,
  fitsDelta,
  LONGEST_CHAIN,
  MOST_TABLE_BYTES,
} from "../format/pack-layout.js";
import { INDEX_NAME, RECORDS_NAME } from "../format/reserved.js";
import { FORMAT, type RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import { hashOf } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { ZvError } from "../support/errors.js";
import { collect, ignore } from "../support/flow.js";
import { sha256 } from "../support/hash.js";
import type { Job } from "../support/job.js";
import { addTo, sum } from "../support/lists.js";
import { CORES } from "../support/pool.js";
import { TIMESTAMP_FIELD } from "../zip/attributes.js";
import { looksCompressible } from "../zip/deflate.js";
import { isPlain } from "../zip/methods.js";
import type { Located } from "../zip/read-entry.js";
import { encodeCentral, withoutField } from "../zip/records.js";
import type { Kept } from "./plan.js";

/** After this many deltas in a row, the next is taken against the start of the run, so chains grow by one in this many. */
const RUN = 16;
/** Brotli's best is ten times slower than 9 and a tenth smaller, so it is spent on the first bytes only. */
const BEST_QUALITY_BYTES = 2 << 20;
const MOST_RENAME_CANDIDATES = 200;

/** Contents that have a blob, or will get one when a delta needs them. */
interface Known {
  number(): number;
  /** How many deltas it takes to rebuild them. */
  depth: number;
}

interface Base extends Known {
  contents: Buffer;
}

/** Writes old versions as deltas against newer ones, with equal contents stored once. */
export class PackWriter {
  /** The central records of the pack's entries. */
  readonly centrals: Buffer[] = [];
  readonly #snapshot: Snapshot;
  readonly #writer: EntryWriter;
  readonly #job: Job;
  readonly #head: RevisionRecord;
  readonly #blobs: Blob[] = [];
  readonly #records: Buffer[] = [];
  readonly #known = new Map<string, Known>();
  /** How many live entries have each fingerprint. A blob can name only one that is alone. */
  readonly #fingerprints = new Map<number, number>();
  /** The oldest version of each name packed so far, by its revision. One of them may be a renamed file. */
  readonly #arrivals = new Map<number, StoredVersion[]>();
  readonly #compressing: { block: number; bytes: Promise<Buffer> }[] = [];
  #pieces: Buffer[] = [];
  #blockBytes = 0;
  #compressedSoFar = 0;
  #blocks = 0;
  #files = 0;

  constructor(snapshot: Snapshot, writer: EntryWriter, job: Job, head: RevisionRecord) {
    this.#snapshot = snapshot;
    this.#writer = writer;
    this.#job = job;
    this.#head = head;
  }

  /** Packs those of the versions that are not live, and the records. `versions` come oldest first. */
  async pack(versions: Kept[], records: RevisionRecord[]): Promise<void> {
    for (const { state, version } of versions) {
      if (state !== "live") continue;
      const { fingerprint } = version;
      this.#fingerprints.set(fingerprint, (this.#fingerprints.get(fingerprint) ?? 0) + 1);
    }
    const byName = new Map<string, Kept[]>();
    for (const kept of versions) {
      addTo(byName, kept.version.name, kept);
      if (kept.state === "live" && kept.version.sha256) this.#knowEntry(kept, kept.version.sha256);
    }
    this.#job.begin(
      "packing",
      sum(versions, ({ state, version }) => (state === "live" ? 0 : version.size)),
    );
    // Names that ended later go first, so that a renamed file finds its new self already there.
    const end = (group: Kept[]): number => Math.min(group[group.length - 1].until, Number.MAX_SAFE_INTEGER);
    for (const group of [...byName.values()].sort((a, b) => end(b) - end(a))) {
      await this.#packName(group.toReversed());
      addTo(this.#arrivals, group[0].revision, group[0].version);
    }
    await this.#closeBlock(0);
    await this.#writeTable(INDEX_NAME, encodeIndex(this.#blobs, this.#records));
    await this.#writeTable(RECORDS_NAME, Buffer.from(JSON.stringify({ format: FORMAT, records })));
  }

  async #packName(newestFirst: Kept[]): Promise<void> {
    if (newestFirst.length === 1 && newestFirst[0].state === "live") return;
    let newer: Base | undefined;
    let anchor: Base | undefined;
    for (const kept of newestFirst) {
      const { version } = kept;
      if (!fitsDelta(version)) {
        if (kept.state !== "live") await this.#packWhole(kept);
        continue;
      }
      const contents = await this.#read(version);
      const hash = sha256(contents);
      if (kept.state === "live") this.#knowEntry(kept, hash);
      let known = this.#known.get(hash);
      if (!known) {
        const startsRun = !newer || !anchor || newer.depth - anchor.depth >= RUN - 1 || newer.depth >= LONGEST_CHAIN;
        known = await this.#addPiece(contents, (startsRun ? anchor : newer) ?? (await this.#renamedTo(kept)));
        this.#known.set(hash, known);
        if (startsRun) anchor = undefined;
      }
      newer = { ...known, contents };
      if (!anchor || newer.depth <= anchor.depth) anchor = newer;
      if (kept.state !== "live") this.#list(kept, known.number(), hash);
    }
  }

  /** The likeliest new name of a deleted file: one that arrived as it left, with the same last part or a like size. */
  async #renamedTo({ version, until }: Kept): Promise<Base | undefined> {
    const lastPart = version.name.slice(version.name.lastIndexOf("/") + 1);
    const distance = (other: StoredVersion): number =>
      `/${other.name}`.endsWith(`/${lastPart}`) ? -1 : Math.abs(other.size - version.size);
    const candidates = (this.#arrivals.get(until) ?? []).slice(-MOST_RENAME_CANDIDATES).filter(fitsDelta);
    const likeliest = candidates.sort((a, b) => distance(a) - distance(b)).at(0);
    const known = this.#known.get(likeliest?.sha256 ?? "");
    return known && likeliest && { ...known, contents: await this.#read(likeliest, false) };
  }

  #knowEntry({ version, revision }: Kept, hash: string): void {
    if (this.#known.has(hash) || this.#fingerprints.get(version.fingerprint) !== 1) return;
    let number: number | undefined;
    this.#known.set(hash, {
      depth: 0,
      number: () => (number ??= this.#blobs.push({ entry: version.fingerprint, revision }) - 1),
    });
  }

  async #addPiece(contents: Buffer, base: Base | undefined): Promise<Known> {
    const delta = base && base.depth < LONGEST_CHAIN ? await makeDelta(base.contents, contents) : contents;
    const used = delta.length < 0.9 * contents.length ? base : undefined;
    const piece = used ? delta : contents;
    const baseNumber = used?.number();
    const number = this.#blobs.length;
    this.#blobs.push([this.#blocks, piece.length, number - (baseNumber ?? number)]);
    this.#pieces.push(piece);
    this.#blockBytes += piece.length;
    if (this.#blockBytes >= BLOCK_BYTES) await this.#closeBlock(CORES - 1);
    return { depth: used ? used.depth + 1 : 0, number: () => number };
  }

  /** Carries a version that is too large for a delta, or not plain, as it is. An encrypted one must get no hash. */
  async #packWhole(kept: Kept): Promise<void> {
    const { version } = kept;
    const { record } = version;
    const hash = isPlain(record) ? (decodeSums(record).sha256 ?? (await hashOf(this.#snapshot, version))) : undefined;
    let known = this.#known.get(hash ?? "");
    if (!known) {
      const file = this.#files++;
      const description = ownDescription(fileName(file), this.#head.revision, new Date(this.#head.time));
      const entry = (await this.#snapshot.entryOf(version)) as Located;
      this.centrals.push((await this.#writer.clone(description, this.#snapshot.reader, entry, hash)).central);
      const number = this.#blobs.push({ file }) - 1;
      known = { depth: 0, number: () => number };
      if (hash) this.#known.set(hash, known);
    }
    this.#list(kept, known.number(), hash);
    this.#job.advance(version.size);
  }

  /** Adds a version to the index, without the parts of its central record that only an entry of its own needs. */
  #list(kept: Kept, blob: number, hash: string | undefined): void {
    const { record, foreign } = kept.version;
    const mark = decodeMark(record.extra) ?? { flags: WAS_FOREIGN, mode: 0, mtimeNs: 0n };
    const field = centralField(
      { ...mark, revision: kept.revision },
      hash ? { sha256: hash, dataCrc32: 0, compressedSize: 0 } : undefined,
    );
    const others = withoutField(record.extra, ZV_FIELD);
    const extra = Buffer.concat([field, foreign ? others : withoutField(others, TIMESTAMP_FIELD)]);
    const comment = markComment(record.comment, kept);
    this.#records.push(
      encodeCentral({
        ...record,
        dosTime: foreign ? record.dosTime : 0,
        compressedSize: 0,
        offset: blob,
        extra,
        comment,
      }),
    );
  }

  async #read(version: StoredVersion, counts = version.state !== "live"): Promise<Buffer> {
    try {
      const chunks = this.#snapshot.contents(version);
      return await collect(counts ? this.#job.count(chunks) : chunks);
    } catch (error) {
      throw this.#snapshot.about(version, error);
    }
  }

  /** Starts compressing the open block, and writes finished ones until only `leave` are under way. */
  async #closeBlock(leave: number): Promise<void> {
    if (this.#pieces.length > 0) {
      const bytes = this.#compress(Buffer.concat(this.#pieces));
      bytes.catch(ignore); // Reported when its turn comes.
      this.#compressing.push({ block: this.#blocks++, bytes });
      [this.#pieces, this.#blockBytes] = [[], 0];
    }
    for (const { block, bytes } of this.#compressing.splice(0, Math.max(0, this.#compressing.length - leave))) {
      await this.#writeEntry(blockName(block), await bytes);
    }
  }

  #compress(bytes: Buffer): Promise<Buffer> {
    this.#compressedSoFar += bytes.length;
    if (!looksCompressible(bytes)) return compress(bytes, 2);
    return compress(bytes, this.#compressedSoFar <= BEST_QUALITY_BYTES ? 11 : 9);
  }

  async #writeTable(name: string, table: Buffer): Promise<void> {
    if (table.length > MOST_TABLE_BYTES)
      throw new ZvError("LIMIT", `${this.#snapshot.name} has too many versions for one pack.`);
    await this.#writeEntry(name, await compress(table, table.length <= BEST_QUALITY_BYTES / 2 ? 11 : 6));
  }

  async #writeEntry(name: string, bytes: Buffer): Promise<void> {
    this.centrals.push(await this.#writer.writeOwn(name, bytes, this.#head.revision, new Date(this.#head.time), 0));
  }
}
