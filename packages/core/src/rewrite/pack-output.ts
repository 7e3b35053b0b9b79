import { decodeSums } from "../format/field.js";
import { packedRecord } from "../format/headers.js";
import { type Blob, fileName } from "../format/pack-layout.js";
import type { RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import type { Job } from "../operation/job.js";
import { storedMetadata } from "../snapshot/metadata.js";
import type { PackReader } from "../snapshot/pack-reader.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Chunks } from "../support/flow.js";
import { type EntryWriter, ownEntry } from "../write/entry-writer.js";
import type { Located } from "../zip/read-entry.js";
import { encodeCentral } from "../zip/records.js";
import type { Kept } from "./plan.js";

/** A pack as it is being written: its entries, its blobs, and the versions that it lists. */
export class PackOutput {
  readonly snapshot: Snapshot;
  readonly job: Job;
  readonly standalone: boolean;
  /** The pack whose parts may be copied. */
  readonly old: PackReader | undefined;
  /** The central records of the pack's entries. */
  readonly centrals: Uint8Array[] = [];
  readonly blobs: Blob[] = [];
  /** The central records of the old versions, and of the copies of live ones. */
  readonly listed: Record<"old" | "spares", Uint8Array[]> = { old: [], spares: [] };
  readonly #writer: EntryWriter;
  readonly #head: RevisionRecord;
  /** How many live entries have each fingerprint. */
  readonly #fingerprints = new Map<number, number>();
  readonly #sources = new Map<StoredVersion, Snapshot>();
  #files = 0;

  constructor(
    snapshot: Snapshot,
    writer: EntryWriter,
    job: Job,
    pack: { head: RevisionRecord; versions: Kept[]; standalone: boolean; old: PackReader | undefined },
  ) {
    this.snapshot = snapshot;
    this.job = job;
    this.standalone = pack.standalone;
    this.old = pack.old;
    this.#writer = writer;
    this.#head = pack.head;
    for (const { state, version, from } of pack.versions) {
      if (from) this.#sources.set(version, from);
      if (state === "live")
        this.#fingerprints.set(version.fingerprint, (this.#fingerprints.get(version.fingerprint) ?? 0) + 1);
    }
  }

  /** The archive from which a version is read. */
  sourceOf(version: StoredVersion): Snapshot {
    return this.#sources.get(version) ?? this.snapshot;
  }

  /** Whether the pack is to hold this version. */
  holds({ state }: Kept): boolean {
    return state !== "live" || this.standalone;
  }

  /** Whether a blob may stand for this version's own entry. It names it by a fingerprint, which must be alone. */
  mayName(kept: Kept): boolean {
    return !this.holds(kept) && this.#fingerprints.get(kept.version.fingerprint) === 1;
  }

  /** Returns its number. */
  add(blob: Blob): number {
    return this.blobs.push(blob) - 1;
  }

  addEntryBlob({ version, revision }: Kept): number {
    return this.add({ entry: version.fingerprint, revision });
  }

  /** Adds a version to the index. */
  async list(kept: Kept, blob: number, hash: string | undefined): Promise<void> {
    const { version, revision, state } = kept;
    const source = this.sourceOf(version);
    const { unknown } = await storedMetadata(source, version).catch((error: unknown) => {
      throw source.about(version, error);
    });
    const record = packedRecord(version.record, revision, hash, unknown);
    const listed = encodeCentral({ ...record, offset: blob, comment: markComment(record.comment, kept) });
    this.listed[state === "live" ? "spares" : "old"].push(listed);
  }

  nextFile(): { file: number; name: string } {
    return { file: this.#files, name: fileName(this.#files++) };
  }

  async write(name: string, bytes: Uint8Array): Promise<void> {
    this.centrals.push(await this.#writer.writeOwn(ownEntry(name, this.#head), bytes, 0));
  }

  /** If the chunks fail, nothing of the entry remains. */
  async stream(name: string, chunks: Chunks, level: number): Promise<void> {
    this.centrals.push((await this.#writer.stream(ownEntry(name, this.#head), chunks, level)).central);
  }

  /** Writes an entry's data as it is, under another name. */
  async copy(
    name: string,
    entry: Located,
    from = this.snapshot,
    hash = decodeSums(entry.record).sha256,
  ): Promise<void> {
    this.centrals.push((await this.#writer.clone(ownEntry(name, this.#head), from.reader, entry, hash)).central);
    this.job.check();
  }
}
