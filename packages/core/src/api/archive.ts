/** The calls of an open archive that work on any runtime. node/archive.ts adds those that need a file system. */

import type { CommitOptions, CommitResult } from "../commit/commit.js";
import type { RestoreOptions, Tag, TagOptions } from "../commit/edits.js";
import type { ProtectOptions, ProtectResult } from "../commit/protect.js";
import type { FileDiff as Difference, RevisionDiffOptions as DiffOptions } from "../compare/diff.js";
import type { CompareOptions, VersionAt, VersionComparison } from "../compare/versions.js";
import type { MergeOptions, MergeResult } from "../copies/merge.js";
import type { DerivedFile } from "../derive/outdated.js";
import type { KeyList, KeyOptions, KeyResult } from "../encryption/change-keys.js";
import { EnvelopePlace } from "../encryption/envelope-place.js";
import type { Ref } from "../history/refs.js";
import type { Info } from "../inspect/info.js";
import { entries, type ListOptions, list } from "../inspect/list.js";
import type { LogOptions, Revision } from "../inspect/log.js";
import type { Preview, PreviewOptions } from "../inspect/preview.js";
import { openFile, type ReadOptions, readFile, wholeZip } from "../inspect/read.js";
import type { VerifyResult } from "../inspect/verify.js";
import type { VerifyOptions } from "../inspect/verify-share.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { ExportStreamOptions } from "../rewrite/export.js";
import type { PackOptions, PackResult, VacuumOptions, VacuumResult } from "../rewrite/vacuum.js";
import type { GrepOptions, Match } from "../search/grep.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Entry } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import { invalidArgument } from "../support/errors.js";
import { Queue } from "../support/flow.js";
import { isUrl } from "../support/paths.js";
import { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import { checkArgument, checkOptions, FUNCTION, PATTERN, REF, refuseNarrowing, TEXT, TEXTS } from "./arguments.js";
import type { Change } from "./change.js";
import type { GuardedConnection } from "./guarded-connection.js";
import { type Host, streamOf } from "./host.js";
import type { Settings, UrlOptions } from "./open.js";
import type { Tree } from "./tree.js";

export interface FileDiff<Bytes extends Uint8Array> extends Difference {
  patch: Bytes;
}

/**
 * An open archive. Reads see the revision that was latest when it was opened, until it writes or is refreshed.
 * Each operation's code is loaded when it is first used, which keeps small commands quick to start.
 */
export class Archive<Bytes extends Uint8Array, Stream, Location> implements AsyncDisposable {
  readonly #host: Host<Bytes, Stream, Location>;
  readonly #connection: GuardedConnection;
  readonly #settings: Settings;
  readonly #starts = new Queue();

  /** @internal */
  constructor(host: Host<Bytes, Stream, Location>, connection: GuardedConnection, settings: Settings) {
    [this.#host, this.#connection, this.#settings] = [host, connection, settings];
  }

  /** @internal The settings hold a password, which must not show when an archive is printed. */
  protected get settings(): Settings {
    return this.#settings;
  }

  /** @internal */
  protected get connection(): GuardedConnection {
    return this.#connection;
  }

  /** @internal Writes begin in the order of their calls, however long their code takes to load, and `close` waits for them. */
  protected write<Module, T>(load: () => Promise<Module>, start: (module: Module) => Promise<T>): Promise<T> {
    this.#connection.refuseFromCallback();
    const started = this.#starts.run(async () => [start(await load())]);
    return this.#connection.beforeClosing(started.then(([result]) => result));
  }

  /** @internal Reads another archive, for a merge or an import. */
  protected async withOther<T>(
    location: Location,
    { headers }: Pick<UrlOptions, "headers">,
    use: (other: Snapshot) => Promise<T>,
  ): Promise<T> {
    const settings = this.#settings;
    const place = new EnvelopePlace(await this.#host.placeOf(location, { ...settings, headers }), settings.keyring);
    const connection = new Connection(place, { ...settings, create: false });
    return connection.read(use).finally(() => connection.close());
  }

  /** Without its key, an encrypted archive gives only `bytes`, `copy` and `verify`. */
  get isEncrypted(): boolean {
    return this.#connection.place.isEncrypted === true;
  }

  /** The number of the latest revision, or 0 if there is none. */
  latest(): Promise<number> {
    return this.#connection.read(({ head }) => head);
  }

  /** The number of the revision that a ref stands for. */
  async resolve(ref: Ref): Promise<number> {
    checkArgument("resolve", "the ref", ref, REF);
    return this.#connection.read(async (snapshot) => (await View.open(snapshot, { at: ref })).revision);
  }

  /** One revision, as folders and files. `partial` allows one of which only some files remain. */
  async at(ref: Ref = "latest", options: { partial?: boolean } = {}): Promise<Tree<Bytes, Stream>> {
    checkArgument("at", "the ref", ref, REF);
    checkOptions("at", options);
    return (await import("./tree.js")).treeAt(this.#host, this.#connection, ref, options.partial);
  }

  /** The map from each name to its entry, sorted by name. */
  async entries(options: Omit<ListOptions, "all" | "lifetimes"> = {}): Promise<ReadonlyMap<string, Entry>> {
    checkOptions("entries", options);
    return this.#connection.read((snapshot) => entries(snapshot, options));
  }

  /** Entries sorted by name, made one at a time. With `all`, every stored version. */
  async list(options: ListOptions = {}): Promise<Iterable<Entry>> {
    checkOptions("list", options);
    return this.#connection.read((snapshot) => list(snapshot, options));
  }

  /** A file's contents, or a symlink's target. */
  async read(name: string, options: ReadOptions = {}): Promise<Bytes> {
    checkArgument("read", "the name", name, TEXT);
    checkOptions("read", options);
    return this.#host.bytes(await this.#connection.read((snapshot) => readFile(snapshot, name, options)));
  }

  /** Like `read`, in flat memory. Damage ends the stream with an error before its last bytes. */
  async readStream(name: string, options: ReadOptions = {}): Promise<Stream> {
    checkArgument("readStream", "the name", name, TEXT);
    checkOptions("readStream", options);
    return streamOf(this.#host, this.#connection, (snapshot) => openFile(snapshot, name, options));
  }

  /** The whole zip, with its history, in memory that the caller owns. */
  async bytes(...surplus: never[]): Promise<Bytes> {
    refuseNarrowing("bytes", surplus[0]);
    await this.#connection.settled();
    if ((this.#connection.place as EnvelopePlace).willEncrypt)
      return this.#host.bytes(await (await import("./encryption.js")).bytes(this.#connection));
    return this.#host.bytes(await this.#connection.read(wholeZip));
  }

  /** Revisions, newest first. With a path, those that changed it. */
  async log(path?: string, options: LogOptions = {}): Promise<Revision[]> {
    // As in `paths.map(archive.log, archive)`, a second argument may be there by chance.
    const given = typeof options === "object" && options ? options : {};
    checkOptions("log", given);
    if (path !== undefined) checkArgument("log", "the path", path, TEXT);
    return this.#connection.read(async (snapshot) => (await import("../inspect/log.js")).log(snapshot, path, given));
  }

  /** What differs between two revisions, one name at a time. */
  async *diff(options: DiffOptions = {}): AsyncGenerator<FileDiff<Bytes>> {
    checkOptions("diff", options);
    const { snapshot, release } = await this.#connection.lease();
    try {
      for await (const each of await this.diffsOf(snapshot, options))
        yield { ...each, patch: this.#host.bytes(each.patch) };
    } finally {
      await release();
    }
  }

  /** @internal */
  protected async diffsOf(snapshot: Snapshot, options: DiffOptions): Promise<AsyncIterable<Difference>> {
    if ((options as { disk?: boolean }).disk) throw invalidArgument("there is no disk to compare with here.");
    return (await import("../compare/diff.js")).diff(snapshot, options);
  }

  /** Two versions of a file, for showing: their changed words, or their changed cells. */
  async compare(before: VersionAt, after: VersionAt, options: CompareOptions = {}): Promise<VersionComparison> {
    for (const side of [before, after]) checkArgument("compare", "each side's name", side?.name, TEXT);
    checkOptions("compare", options);
    const { compare } = await import("../compare/versions.js");
    return this.#connection.read((snapshot) => compare(snapshot, [before, after], options));
  }

  /** A stretch of a file, for showing: its lines in any encoding, or a document's paragraphs and cells. */
  async preview(name: string, options: PreviewOptions = {}): Promise<Preview> {
    checkArgument("preview", "the name", name, TEXT);
    checkOptions("preview", options);
    const { preview } = await import("../inspect/preview.js");
    return this.#connection.read((snapshot) => preview(snapshot, name, options));
  }

  /** The lines that match, sorted by name, revision and line. A string is a regular expression, unless `fixed` is set. */
  async *grep(pattern: string | RegExp, options: GrepOptions = {}): AsyncGenerator<Match> {
    checkArgument("grep", "the pattern", pattern, PATTERN);
    checkOptions("grep", options);
    const { snapshot, release } = await this.#connection.lease();
    try {
      yield* (await import("../search/grep.js")).grep(snapshot, pattern, options);
    } finally {
      await release();
    }
  }

  /** Every live derived file, with why it is out of date if it is. */
  async derived(options: { producers?: string[] } = {}): Promise<DerivedFile[]> {
    checkOptions("derived", options);
    const { derivedInArchive } = await import("../derive/outdated.js");
    return this.#connection.read((snapshot) => derivedInArchive(snapshot, options.producers));
  }

  /** Makes one revision from all that `build` changes. If it throws, the archive is as it was. */
  async commit(build: (change: Change) => unknown, options: CommitOptions = {}): Promise<CommitResult> {
    checkArgument("commit", "the first argument", build, FUNCTION);
    checkOptions("commit", options);
    return this.write(
      () => import("./change.js"),
      ({ commitChange }) => commitChange(this.#connection, build, options),
    );
  }

  /** Appends the revisions that only another copy has. Conflicts are in the result, and are not thrown. */
  async merge(other: Location, options: MergeOptions & Pick<UrlOptions, "headers"> = {}): Promise<MergeResult> {
    checkOptions("merge", options);
    const { merge } = await import("../copies/merge.js");
    return this.withOther(other, options, (snapshot) => merge(this.#connection, snapshot, options));
  }

  /** Records names, folders or globs as deleted. A path that matches nothing is an error. */
  async remove(paths: string[], options: Omit<CommitOptions, "level"> = {}): Promise<CommitResult> {
    checkArgument("remove", "the paths", paths, TEXTS);
    checkOptions("remove", options);
    return this.write(
      () => import("../commit/edits.js"),
      ({ remove }) => remove(this.#connection, paths, options),
    );
  }

  /** Makes an older state the newest, as a new revision. */
  async restore(options: RestoreOptions, ...surplus: never[]): Promise<CommitResult> {
    if (Array.isArray(surplus[0]) || typeof surplus[0] === "string")
      throw invalidArgument("restore takes its paths among its options, as in { at: 1, paths: […] }.");
    checkOptions("restore", options);
    return this.write(
      () => import("../commit/edits.js"),
      ({ restore }) => restore(this.#connection, options),
    );
  }

  /** Oldest revision first. */
  tags(): Promise<Tag[]> {
    return this.#connection.read(async (snapshot) =>
      [...(await snapshot.tags())]
        .map(([name, revision]) => ({ name, revision }))
        .sort((a, b) => a.revision - b.revision),
    );
  }

  async tag(name: string, options: TagOptions = {}): Promise<Tag> {
    checkArgument("tag", "the name", name, TEXT);
    checkOptions("tag", options);
    return this.write(
      () => import("../commit/edits.js"),
      ({ tag }) => tag(this.#connection, name, options),
    );
  }

  async untag(name: string, options: WriteOptions = {}): Promise<Tag> {
    checkArgument("untag", "the name", name, TEXT);
    checkOptions("untag", options);
    return this.write(
      () => import("../commit/edits.js"),
      ({ untag }) => untag(this.#connection, name, options),
    );
  }

  /** Discards history. It is the only operation that does. */
  async vacuum(options: VacuumOptions = {}): Promise<VacuumResult> {
    checkOptions("vacuum", options);
    return this.write(
      () => import("../rewrite/vacuum.js"),
      ({ vacuum }) => vacuum(this.#connection, options),
    );
  }

  /** Moves all history into compressed deltas, and leaves one ordinary entry for each live name. */
  async pack(options: PackOptions = {}): Promise<PackResult> {
    checkOptions("pack", options);
    return this.write(
      () => import("../rewrite/vacuum.js"),
      ({ pack }) => pack(this.#connection, options),
    );
  }

  /** Sets when the archive gets parity, from which a repair heals damage, and adds or removes it now. */
  async protect(options: ProtectOptions = {}): Promise<ProtectResult> {
    checkOptions("protect", options);
    const { willEncrypt } = this.#connection.place as EnvelopePlace;
    return (await (willEncrypt ? import("./encryption.js") : import("../commit/protect.js"))).protect(
      this.#connection,
      options,
    );
  }

  /** The fingerprint of an encrypted archive, and the slots of its passwords and recipients. */
  async keys(): Promise<KeyList> {
    return (await import("./encryption.js")).keys(this.#connection);
  }

  /** Adds or removes a password or a recipient, or encrypts all anew. */
  async changeKeys(options: KeyOptions): Promise<KeyResult> {
    checkOptions("changeKeys", options);
    return this.write(
      () => import("../encryption/change-keys.js"),
      ({ changeKeys }) => changeKeys(this.#connection, options),
    );
  }

  /** An identity file that opens this archive and its copies, even once all of its slots are lost. Keep it secret. */
  async recoveryKey(): Promise<string> {
    return (await import("./encryption.js")).recoveryKey(this.#connection);
  }

  /** One revision as a plain zip, with no history. A file that a zip cannot hold, or that cannot be read, is an error. */
  async exportBytes(options: ExportStreamOptions = {}): Promise<Bytes> {
    checkOptions("exportBytes", options);
    const { exportBytes } = await import("../rewrite/export.js");
    return this.#host.bytes(await this.#connection.read((snapshot) => exportBytes(snapshot, options)));
  }

  /** Like `exportBytes`, in flat memory. Such an error comes before the stream begins. */
  async exportStream(options: ExportStreamOptions = {}): Promise<Stream> {
    checkOptions("exportStream", options);
    const { exportChunks } = await import("../rewrite/export.js");
    return streamOf(this.#host, this.#connection, (snapshot) => exportChunks(snapshot, options));
  }

  /** Where the bytes are, what a pack would save, and the settings. */
  async info(options: JobOptions = {}): Promise<Info> {
    checkOptions("info", options);
    await this.#connection.settled();
    const [{ info }, { packSaving }] = [await import("../inspect/info.js"), await import("../rewrite/saving.js")];
    return this.#connection.read(async (snapshot) => ({
      ...(await info(snapshot)),
      ...(await packSaving(snapshot, !isUrl(snapshot.name), new Job(options))),
      ...(this.isEncrypted && (await (await import("./encryption.js")).info(this.#connection))),
    }));
  }

  /** Reads and checks every version. Damage is in the result, and is not thrown. */
  async verify(options: VerifyOptions = {}): Promise<VerifyResult> {
    checkOptions("verify", options);
    if (this.isEncrypted) return (await import("./encryption.js")).verify(this.#connection, options);
    const [{ verify }, { verifyShare }] = [
      await import("../inspect/verify.js"),
      await import("../inspect/verify-share.js"),
    ];
    return this.#connection.read((snapshot) => verifyShare(snapshot, options, () => verify(snapshot, options)));
  }

  /** A label for the `encoding` option, if names look like a legacy code page other than CP437. */
  async guessEncoding(): Promise<string | undefined> {
    const { likelyEncoding } = await import("../snapshot/old-names.js");
    return this.#connection.read(({ catalog }) => likelyEncoding(catalog));
  }

  /** Whether `refresh` may find something new. It reads no directory, so it is cheap enough to poll. */
  hasChanged(): Promise<boolean> {
    return this.#connection.hasChanged();
  }

  /** Moves on to what other writers have committed. */
  refresh(): Promise<void> {
    return this.#connection.refresh();
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
