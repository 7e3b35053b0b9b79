import { BLOCK_SIZE } from "../bytes/blocks.js";
import type { Hint } from "../format/field.js";
import { type NewVersion, sameShape } from "../format/headers.js";
import type { Protection } from "../format/protection.js";
import { type Lineage, noLineage } from "../history/lineage.js";
import type { Losses } from "../history/losses.js";
import { type Derivation, LAST_REVISION, type RevisionRecord, type Tags } from "../history/record.js";
import type { Contents } from "../history/version.js";
import type { Job } from "../operation/job.js";
import type { Notices } from "../operation/notices.js";
import { holds, mayBeSame } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { hasCode, ZvError } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { Encoded, EntryWriter, Written } from "../write/entry-writer.js";
import { isFaithful } from "../write/revive.js";
import { checkLevel } from "../zip/deflate.js";
import { type Located, readRange } from "../zip/read-entry.js";
import { decodeCentral, withOffset } from "../zip/records.js";
import { ChangeSet, type Live } from "./change-set.js";
import { Transaction } from "./transaction.js";

/** A new version, before it has a revision. */
export type Wanted = Pick<NewVersion, "name" | "metadata">;

/** A commit being made. Its entries are written as they come, and count for nothing until it lands. */
export class Draft {
  readonly snapshot: Snapshot;
  readonly job: Job;
  readonly writer: EntryWriter;
  readonly notices: Notices;
  readonly level: number;
  /** The revisions that are sealed. */
  readonly transaction: Transaction;
  /** What the revision that is being made changes so far. */
  changes: ChangeSet<Written, Live>;
  /** Fresh hints for unchanged entries, by index. They are saved if there is a commit, and do not cause one. */
  readonly hints = new Map<number, Hint>();
  readonly derived: Derivation[] = [];
  message: string;
  /** What is to be added to the archive's lineage. */
  readonly lineage: Lineage = noLineage();
  /** Set to replace the archive's tags, its list of losses or its protection. */
  tags: Tags | undefined;
  losses: Losses | undefined;
  protection: Protection | undefined;
  /** Set to make a revision even if no file changes. */
  evenIfEmpty = false;
  /** Set to leave the archive as it was. */
  isAbandoned = false;
  /** Set if the password was used to read another zip. That has a warning of its own. */
  decrypts = false;
  /** Where the entries of the revision that is being made begin. */
  #start: number;
  #bySize: Map<number, (() => Located)[]> | undefined;
  readonly #stagedBySize = new Map<number, (() => Located)[]>();

  constructor(
    snapshot: Snapshot,
    job: Job,
    writer: EntryWriter,
    notices: Notices,
    options: { level?: number; message?: string },
  ) {
    this.snapshot = snapshot;
    this.job = job;
    this.writer = writer;
    this.notices = notices;
    this.level = checkLevel(options.level);
    this.message = options.message ?? "";
    this.transaction = new Transaction(snapshot);
    this.changes = new ChangeSet(this.transaction);
    this.#start = writer.appender.position;
  }

  get isEncrypted(): boolean {
    return this.writer.appender.target.isEncrypted === true;
  }

  get revision(): number {
    const { revision } = this.transaction;
    if (revision <= LAST_REVISION) return revision;
    throw new ZvError("LIMIT", `${this.snapshot.name} has used up its revision numbers.`);
  }

  /** Makes a revision of the changes so far, and begins the next. */
  async seal(record: RevisionRecord): Promise<void> {
    this.transaction.add(record, this.changes, await this.#closeGaps());
    this.changes = new ChangeSet(this.transaction);
    this.#start = this.writer.appender.position;
  }

  /** Takes back what was written since the last revision, as by a change that undid itself. */
  discardRest(): void {
    this.writer.appender.rewind(this.#start);
  }

  /** What a name will hold if the draft is committed as it stands. */
  contentsOf(name: string): Contents | undefined {
    const { staged, retired } = this.changes;
    return staged.get(name) ?? (retired.has(name) ? undefined : this.snapshot.catalog.current(name));
  }

  async put(wanted: Wanted, encoded: Encoded): Promise<void> {
    if (await this.#keepIfSame(wanted, encoded.encoding)) return;
    this.#stage(wanted.name, await this.writer.write(this.#numbered(wanted), encoded));
  }

  async putStream(
    wanted: Wanted,
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    level = this.level,
  ): Promise<void> {
    const written = await this.writer.stream(this.#numbered(wanted), chunks, level);
    if (await this.#keepIfSame(wanted, written)) this.writer.appender.rewind(written.start);
    else this.#stage(wanted.name, written);
  }

  /** The long entries of this size, in the archive or in this commit, that a copy or a renamed file may equal. */
  longEntries(size: number): Located[] {
    const { directory, names } = this.snapshot.catalog;
    if (!this.#bySize) {
      this.#bySize = new Map();
      for (let entry = 0; entry < directory.count; entry++) {
        if (directory.size(entry) > BLOCK_SIZE && names.nameOf[entry] >= 0)
          addTo(this.#bySize, directory.size(entry), () => this.snapshot.locate(entry));
      }
    }
    return [...(this.#bySize.get(size) ?? []), ...(this.#stagedBySize.get(size) ?? [])].map((locate) => locate());
  }

  /** Copies an entry's stored data, whose contents have this hash. False if that is no longer as zv wrote it. */
  async putCopy(wanted: Wanted, entry: Located, sha256: string): Promise<boolean> {
    if (await this.#keepIfSame(wanted, { ...entry.record, sha256 })) return true;
    const { appender } = this.writer;
    const start = appender.position;
    const isNew = entry.start >= this.snapshot.layout.home;
    if (isNew) await appender.flush();
    const written = await this.writer
      .clone(this.#numbered(wanted), isNew ? appender.target : this.snapshot.reader, entry, sha256)
      .catch((error: unknown) => {
        // A place that has already sent the new entry may be unable to read it back.
        if (!hasCode(error, "DAMAGED", "UNSUPPORTED")) throw error;
      });
    if (written && isFaithful(written, entry.record)) {
      this.#stage(wanted.name, written);
      return true;
    }
    appender.rewind(start);
    return false;
  }

  /** Notes that a file on disk was read and found to be this live version. */
  confirm(version: StoredVersion, hint: Hint | undefined): void {
    this.changes.keep(version.name);
    if (hint && version.sha256 !== undefined) this.hints.set(version.index, hint);
  }

  #numbered({ name, metadata }: Wanted): NewVersion {
    const { names, timeline, directory } = this.snapshot.catalog;
    const found = names.find(name);
    return {
      name,
      metadata,
      revision: this.revision,
      spelledLike: found < 0 ? undefined : directory.record(timeline.newest(found)),
    };
  }

  #stage(name: string, written: Written): void {
    const { central, start, end, size } = written;
    this.changes.put(name, written);
    if (size > BLOCK_SIZE)
      addTo(this.#stagedBySize, size, () => ({ record: decodeCentral(central), start, limit: end }));
  }

  async #keepIfSame({ name, metadata }: Wanted, contents: Contents): Promise<boolean> {
    const live = this.snapshot.catalog.current(name);
    if (!live || !sameShape(live, metadata) || !mayBeSame(live, contents)) return false;
    if (!(await holds(this.snapshot, live, contents.sha256))) return false;
    this.confirm(live, metadata.hint);
    return true;
  }

  /**
   * An entry that was written and then replaced or removed in the same revision must not stay in the file, where
   * streaming readers would find it. The later ones slide down over it. Returns the central records of those that stay.
   */
  async #closeGaps(): Promise<Uint8Array[]> {
    const { appender, shift } = this.writer;
    const entries = [...this.changes.staged.values()];
    let [end, inPlace] = [this.#start, 0];
    for (; inPlace < entries.length && entries[inPlace].start === end; inPlace++) end = entries[inPlace].end;
    const centrals = entries.slice(0, inPlace).map(({ central }) => central);
    if (inPlace < entries.length) await appender.flush();
    appender.rewind(end);
    for (const entry of entries.slice(inPlace)) {
      centrals.push(withOffset(entry.central, appender.position - shift));
      for await (const chunk of readRange(appender.target, entry.start, entry.end - entry.start))
        await appender.write(chunk);
    }
    return centrals;
  }
}
