import { BLOCK_SIZE } from "../bytes/blocks.js";
import { decodeSums, type Hint } from "../format/field.js";
import { type Lineage, noLineage } from "../history/lineage.js";
import type { Losses } from "../history/losses.js";
import { type Derivation, LAST_REVISION } from "../history/record.js";
import type { Version } from "../history/version.js";
import { holds, mayBeSame, sameShape } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Consent } from "../support/consent.js";
import { hasCode, ZvError } from "../support/errors.js";
import { drain } from "../support/flow.js";
import type { Job } from "../support/job.js";
import { addTo } from "../support/lists.js";
import type { Notices } from "../support/notices.js";
import { checkLevel } from "../zip/deflate.js";
import { isPlain, whyUndecodable } from "../zip/methods.js";
import type { Located } from "../zip/read-entry.js";
import { type CentralRecord, decodeCentral } from "../zip/records.js";
import { ChangeSet } from "./change-set.js";
import type { Description, Encoded, EntryWriter, Written } from "./entry-writer.js";
import type { Sequence } from "./sequence.js";

export type Contents = Pick<Version, "sha256" | "crc32" | "size">;
export type Staged = Written & Contents;
/** A new version, before it has a revision. */
export type Wanted = Omit<Description, "revision" | "spelledLike">;

interface DraftSettings {
  level: number | undefined;
  notices: Notices;
  consent: Consent<string>;
}

/** A revision being made. Its entries are written as they come, and count for nothing until it is committed. */
export class Draft {
  readonly snapshot: Snapshot;
  readonly job: Job;
  readonly writer: EntryWriter;
  readonly revision: number;
  readonly level: number;
  readonly changes: ChangeSet<Staged>;
  /** Fresh hints for unchanged entries, by index. They ride along if there is a commit, and do not cause one. */
  readonly hints = new Map<number, Hint>();
  readonly derived: Derivation[] = [];
  readonly notices: Notices;
  readonly #consent: Consent<string>;
  #bySize: Map<number, (() => Located)[]> | undefined;
  readonly #stagedBySize = new Map<number, (() => Located)[]>();
  /** What is to be added to the archive's lineage. */
  readonly lineage: Lineage = noLineage();
  message = "";
  /** Set to give the revision another time than now. */
  date: Date | undefined;
  /** Set if the password has served to read another zip, of which a warning tells. */
  decrypts = false;
  /** Set to make a revision even if no file changes. */
  evenIfEmpty = false;
  /** Set to commit several revisions, in place of `changes`. */
  sequence: Sequence | undefined;
  /** Set to replace the archive's tags. */
  tags: Map<string, number> | undefined;
  /** Set to replace its list of losses. */
  losses: Losses | undefined;

  constructor(snapshot: Snapshot, job: Job, writer: EntryWriter, { level, notices, consent }: DraftSettings) {
    this.notices = notices;
    this.#consent = consent;
    this.snapshot = snapshot;
    this.job = job;
    this.writer = writer;
    this.level = checkLevel(level);
    this.revision = snapshot.head + 1;
    this.changes = new ChangeSet(snapshot.catalog);
    if (this.revision > LAST_REVISION) throw new ZvError("LIMIT", `${snapshot.name} has used up its revision numbers.`);
  }

  /** Asks whether a likely mistake is meant, or warns of it. It must come before anything that cannot be done twice. */
  doubt(question: string): void {
    if (!this.#consent(question)) this.notices.warn(question);
  }

  /** What a name will hold if the draft is committed as it stands. */
  contentsOf(name: string): Contents | undefined {
    return (
      this.changes.staged.get(name) ??
      (this.changes.retired.has(name) ? undefined : this.snapshot.catalog.current(name))
    );
  }

  async put(wanted: Wanted, encoded: Encoded): Promise<void> {
    if (await this.#keepIfSame(wanted, encoded.encoding)) return;
    this.#stage(wanted.name, await this.writer.write(this.#describe(wanted), encoded), encoded.encoding);
  }

  async putStream(
    wanted: Wanted,
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    level = this.level,
  ): Promise<void> {
    const written = await this.writer.stream(this.#describe(wanted), chunks, level);
    if (await this.#keepIfSame(wanted, written.encoding)) this.writer.appender.rewind(written.start);
    else this.#stage(wanted.name, written, written.encoding);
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
    const { record } = entry;
    if (await this.#keepIfSame(wanted, { ...record, sha256 })) return true;
    const { appender } = this.writer;
    const start = appender.position;
    const isNew = entry.start >= this.snapshot.layout.home;
    if (isNew) await appender.flush();
    const written = await this.writer
      .clone(this.#describe(wanted), isNew ? appender.target : this.snapshot.reader, entry, sha256)
      .catch((error: unknown) => {
        // A place that has already sent the new entry may be unable to read it back.
        if (!hasCode(error, "DAMAGED", "UNSUPPORTED")) throw error;
      });
    if (written && isFaithful(written, record)) {
      this.#stage(wanted.name, written, { ...record, sha256 });
      return true;
    }
    appender.rewind(start);
    return false;
  }

  /** Makes an older version the newest again. */
  async revive(version: StoredVersion): Promise<void> {
    this.changes.put(version.name, await revive(this.snapshot, this.writer, version, this.revision, this.job));
  }

  /** Notes that a file on disk was read and found to be this live version. */
  confirm(version: StoredVersion, hint: Hint | undefined): void {
    this.changes.keep(version.name);
    if (hint && version.sha256 !== undefined) this.hints.set(version.index, hint);
  }

  #describe(wanted: Wanted): Description {
    const { names, timeline, directory } = this.snapshot.catalog;
    const found = names.find(wanted.name);
    const { name, kind, mode, mtimeNs, hint } = wanted;
    return {
      name,
      kind,
      mode,
      mtimeNs,
      hint,
      revision: this.revision,
      spelledLike: found < 0 ? undefined : directory.record(timeline.newest(found)),
    };
  }

  #stage(name: string, { central, start, end }: Written, { sha256, crc32, size }: Contents): void {
    this.changes.put(name, { central, start, end, sha256, crc32, size });
    if (size > BLOCK_SIZE)
      addTo(this.#stagedBySize, size, () => ({ record: decodeCentral(central), start, limit: end }));
  }

  async #keepIfSame(wanted: Wanted, contents: Contents): Promise<boolean> {
    const live = this.snapshot.catalog.current(wanted.name);
    if (!live || !sameShape(live, wanted) || !mayBeSame(live, contents)) return false;
    if (!(await holds(this.snapshot, live, contents.sha256))) return false;
    this.confirm(live, wanted.hint);
    return true;
  }
}

/** Whether a copy has the very data that zv first wrote for an entry. */
function isFaithful({ central }: Written, original: CentralRecord): boolean {
  return decodeSums(decodeCentral(central)).dataCrc32 === decodeSums(original).dataCrc32;
}

export function defaultMode(kind: Version["kind"]): number {
  return { file: 0o644, directory: 0o755, symlink: 0o777 }[kind];
}

/**
 * Writes a version again as part of another revision, perhaps under another version's name. It is checked first if zv
 * can decode it, and is never decrypted.
 */
export async function revive(
  snapshot: Snapshot,
  writer: EntryWriter,
  version: StoredVersion,
  revision: number,
  job: Job,
  { name, record: spelledLike }: Pick<StoredVersion, "name" | "record"> = version,
): Promise<Staged> {
  const { kind, mtimeNs, record, crc32, size } = version;
  const description = { name, kind, mode: version.mode ?? defaultMode(kind), mtimeNs, revision, spelledLike };
  try {
    const entry = await snapshot.entryOf(version);
    if (entry && (!isPlain(record) || (version.sha256 !== undefined && !version.packed))) {
      if (!version.encrypted && !whyUndecodable(record)) await drain(job.count(snapshot.contents(version)));
      const written = await writer.clone(description, snapshot.reader, entry, version.sha256);
      if (!isPlain(record) || isFaithful(written, record)) return { ...written, sha256: version.sha256, crc32, size };
      writer.appender.rewind(written.start);
    }
    const chunks = job.count(snapshot.contents(version));
    const { encoding, ...written } = await writer.stream(description, chunks, record.method === 0 ? 0 : checkLevel());
    return { ...written, sha256: encoding.sha256, crc32, size };
  } catch (error) {
    throw snapshot.about(version, error);
  }
}
