import type { Hint } from "../format/field.js";
import { type Derivation, LAST_REVISION } from "../history/record.js";
import type { Version } from "../history/version.js";
import { holds, mayBeSame, sameShape } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Consent } from "../support/consent.js";
import { ZvError } from "../support/errors.js";
import { drain } from "../support/flow.js";
import type { Job } from "../support/job.js";
import type { Notices } from "../support/notices.js";
import { checkLevel } from "../zip/deflate.js";
import { isPlain, whyUndecodable } from "../zip/methods.js";
import { ChangeSet } from "./change-set.js";
import type { Description, Encoded, EntryWriter, Written } from "./entry-writer.js";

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
  message = "";
  /** Set to replace the archive's tags. */
  tags: Map<string, number> | undefined;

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
  }

  async #keepIfSame(wanted: Wanted, contents: Contents): Promise<boolean> {
    const live = this.snapshot.catalog.current(wanted.name);
    if (!live || !sameShape(live, wanted) || !mayBeSame(live, contents)) return false;
    if (!(await holds(this.snapshot, live, contents.sha256))) return false;
    this.confirm(live, wanted.hint);
    return true;
  }
}

export function defaultMode(kind: Version["kind"]): number {
  return { file: 0o644, directory: 0o755, symlink: 0o777 }[kind];
}

/** Writes a version again as part of another revision. It is checked first if zv can decode it, and is never decrypted. */
export async function revive(
  snapshot: Snapshot,
  writer: EntryWriter,
  version: StoredVersion,
  revision: number,
  job: Job,
): Promise<Staged> {
  const { name, kind, mtimeNs, record, crc32, size } = version;
  const description = { name, kind, mode: version.mode ?? defaultMode(kind), mtimeNs, revision, spelledLike: record };
  try {
    const entry = await snapshot.entryOf(version);
    if (entry && (!isPlain(record) || (version.sha256 !== undefined && !version.packed))) {
      if (!version.encrypted && !whyUndecodable(record)) await drain(job.count(snapshot.contents(version)));
      return {
        ...(await writer.clone(description, snapshot.reader, entry, version.sha256)),
        sha256: version.sha256,
        crc32,
        size,
      };
    }
    const chunks = job.count(snapshot.contents(version));
    const { encoding, ...written } = await writer.stream(description, chunks, record.method === 0 ? 0 : checkLevel());
    return { ...written, sha256: encoding.sha256, crc32, size };
  } catch (error) {
    throw snapshot.about(version, error);
  }
}
