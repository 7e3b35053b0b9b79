import type { Readable } from "node:stream";
import type { AddResult } from "../add/add.js";
import type { DiffOptions } from "../add/disk-diff.js";
import type { Status, StatusOptions } from "../add/status.js";
import type { CommitOptions, CommitResult } from "../commit/commit.js";
import type { RestoreOptions, Tag, TagOptions } from "../commit/edits.js";
import type { ProtectOptions, ProtectResult } from "../commit/protect.js";
import type { FileDiff as Difference } from "../compare/diff.js";
import type { CopyOptions, CopyResult } from "../copies/copy.js";
import type { MergeOptions, MergeResult } from "../copies/merge.js";
import type { DeriveOptions, DeriveResult } from "../derive/derive.js";
import type { DerivedFile, StaleOptions } from "../derive/stale.js";
import type { Steps } from "../derive/steps.js";
import type { KeyList, KeyOptions, KeyResult } from "../encryption/change-keys.js";
import type { EnvelopePlace } from "../encryption/envelope-place.js";
import type { ExtractOptions, ExtractResult } from "../extract/extract.js";
import type { Ref } from "../history/refs.js";
import type { ImportOptions, ImportResult } from "../import/import.js";
import type { Info } from "../inspect/info.js";
import { entries, type ListOptions, list } from "../inspect/list.js";
import type { LogOptions, Revision } from "../inspect/log.js";
import { openFile, type ReadOptions, readFile, wholeZip } from "../inspect/read.js";
import type { VerifyResult } from "../inspect/verify.js";
import type { VerifyOptions } from "../inspect/verify-share.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { ExportOptions, ExportResult, ExportStreamOptions } from "../rewrite/export.js";
import type { PackOptions, PackResult, VacuumOptions, VacuumResult } from "../rewrite/vacuum.js";
import { asBuffer } from "../runtime/node/bytes.js";
import type { GrepOptions, Match } from "../search/grep.js";
import { likelyEncoding } from "../snapshot/old-names.js";
import type { Entry } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import { invalidArgument } from "../support/errors.js";
import { isUrl } from "../support/paths.js";
import type { WatchOptions } from "../watch/watch.js";
import type { WriteOptions } from "../write/turn.js";
import type { AddOptions } from "./add.js";
import { checkArgument, checkOptions, FUNCTION, PATTERN, REF, refuseNarrowing, TEXT, TEXTS } from "./arguments.js";
import { type Change, commitChange } from "./change.js";
import type { GuardedConnection } from "./guarded-connection.js";
import { type Settings, withOther } from "./others.js";
import { type Location, outputName, type PlaceOptions, placeOf } from "./places.js";
import { streamOf } from "./stream.js";
import type { Tree } from "./tree.js";

export interface FileDiff extends Difference {
  patch: Buffer;
}

/**
 * An open archive. Reads see the revision that was latest when it was opened, until it writes or is refreshed.
 * Each operation's code is loaded when it is first used, which keeps small commands quick to start.
 */
export class Archive implements AsyncDisposable {
  readonly #connection: GuardedConnection;
  readonly #options: Settings;

  /** @internal */
  constructor(connection: GuardedConnection, options: Settings) {
    this.#options = options;
    this.#connection = connection;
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
  async at(ref: Ref = "latest", options: { partial?: boolean } = {}): Promise<Tree> {
    checkArgument("at", "the ref", ref, REF);
    checkOptions("at", options);
    return (await import("./tree.js")).treeAt(this.#connection, ref, options.partial);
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
  async read(name: string, options: ReadOptions = {}): Promise<Buffer> {
    checkArgument("read", "the name", name, TEXT);
    checkOptions("read", options);
    return asBuffer(await this.#connection.read((snapshot) => readFile(snapshot, name, options)));
  }

  /** Like `read`, in flat memory. Damage ends the stream with an error before its last bytes. */
  async readStream(name: string, options: ReadOptions = {}): Promise<Readable> {
    checkArgument("readStream", "the name", name, TEXT);
    checkOptions("readStream", options);
    return streamOf(this.#connection, (snapshot) => openFile(snapshot, name, options));
  }

  /** The whole zip, with its history, in memory that the caller owns. */
  async bytes(...surplus: never[]): Promise<Buffer> {
    refuseNarrowing("bytes", surplus[0]);
    if ((this.#connection.place as EnvelopePlace).willEncrypt)
      return asBuffer(await (await import("./encryption.js")).bytes(this.#connection));
    return asBuffer(await this.#connection.read(wholeZip));
  }

  /** Revisions, newest first. With a path, those that changed it. */
  async log(path?: string, options: LogOptions = {}): Promise<Revision[]> {
    // As in `paths.map(archive.log, archive)`, a second argument may be there by chance.
    const given = typeof options === "object" && options ? options : {};
    checkOptions("log", given);
    if (path !== undefined) checkArgument("log", "the path", path, TEXT);
    return this.#connection.read(async (snapshot) => (await import("../inspect/log.js")).log(snapshot, path, given));
  }

  /** What differs between two revisions, or one and the disk, one name at a time. */
  async *diff(options: DiffOptions = {}): AsyncGenerator<FileDiff> {
    checkOptions("diff", options);
    const { snapshot, release } = await this.#connection.lease();
    try {
      const diffs = options.disk
        ? (await import("../add/disk-diff.js")).diskDiff(snapshot, await this.#connection.place.paths?.(), options)
        : (await import("../compare/diff.js")).diff(snapshot, options);
      for await (const each of diffs) yield { ...each, patch: asBuffer(each.patch) };
    } finally {
      await release();
    }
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

  /** Makes one revision from all that `build` changes. If it throws, the archive is as it was. */
  async commit(build: (change: Change) => unknown, options: CommitOptions = {}): Promise<CommitResult> {
    checkArgument("commit", "the first argument", build, FUNCTION);
    checkOptions("commit", options);
    return commitChange(this.#connection, build, options);
  }

  /** Makes one revision from files and folders on disk. */
  async add(paths: string[], options: AddOptions = {}): Promise<AddResult> {
    checkArgument("add", "the paths", paths, TEXTS);
    checkOptions("add", options);
    return (await import("./add.js")).addPaths(this.#connection, paths, options);
  }

  /** Makes one revision of each zip or folder, in the order of their newest files. */
  async import(inputs: string[], options: ImportOptions = {}): Promise<ImportResult> {
    checkArgument("import", "the inputs", inputs, TEXTS);
    checkOptions("import", options);
    const { importAll } = await import("../import/import.js");
    return importAll(this.#connection, inputs, (path) => (use) => withOther(path, this.#options, use), options);
  }

  /** Appends the revisions that only another copy has. Conflicts are in the result, and are not thrown. */
  async merge(other: Location, options: MergeOptions = {}): Promise<MergeResult> {
    checkOptions("merge", options);
    const { merge } = await import("../copies/merge.js");
    return withOther(other, this.#options, (snapshot) => merge(this.#connection, snapshot, options));
  }

  /** Records names, folders or globs as deleted. A path that matches nothing is an error. */
  async remove(paths: string[], options: Omit<CommitOptions, "level"> = {}): Promise<CommitResult> {
    checkArgument("remove", "the paths", paths, TEXTS);
    checkOptions("remove", options);
    return (await import("../commit/edits.js")).remove(this.#connection, paths, options);
  }

  /** Makes an older state the newest, as a new revision. */
  async restore(options: RestoreOptions, ...surplus: never[]): Promise<CommitResult> {
    if (Array.isArray(surplus[0]) || typeof surplus[0] === "string")
      throw invalidArgument("restore takes its paths among its options, as in { at: 1, paths: […] }.");
    checkOptions("restore", options);
    return (await import("../commit/edits.js")).restore(this.#connection, options);
  }

  /** Writes a revision's files into a folder. */
  async extract(folder: string, options: ExtractOptions = {}): Promise<ExtractResult> {
    checkArgument("extract", "the folder", folder, TEXT);
    checkOptions("extract", options);
    return this.#connection.read(async (snapshot) => {
      const { extract } = await import("../extract/extract.js");
      return extract(snapshot, folder, await this.#connection.place.paths?.(), options);
    });
  }

  /** What on disk is new, modified or missing against the latest revision. */
  async status(paths: string[] = [], options: StatusOptions = {}): Promise<Status> {
    checkArgument("status", "the paths", paths, TEXTS);
    checkOptions("status", options);
    const { preview } = await import("../add/status.js");
    return preview(this.#connection, paths.length > 0 ? paths : ["."], { ...options, sync: true }, "status");
  }

  /** Commits the paths as they change, until the signal ends it. */
  async watch(paths: string[], options: WatchOptions = {}): Promise<void> {
    checkArgument("watch", "the paths", paths, TEXTS);
    checkOptions("watch", options);
    return (await import("../watch/watch.js")).watch(this.#connection, paths, options);
  }

  /** Oldest revision first. */
  tags(): Promise<Tag[]> {
    return this.#connection.read(async (snapshot) =>
      [...(await snapshot.tags())]
        .map(([name, revision]) => ({ name, revision }))
        .sort((a, b) => a.revision - b.revision),
    );
  }

  /** Warns of stale results in the revision, and only then has `notices`. With `steps`, their code counts too. */
  async tag(
    name: string,
    options: TagOptions & Pick<StaleOptions, "steps"> = {},
  ): Promise<Tag & { notices?: string[] }> {
    checkArgument("tag", "the name", name, TEXT);
    checkOptions("tag", options);
    const tag = await (await import("../commit/edits.js")).tag(this.#connection, name, options);
    const { staleNotices } = await import("../derive/stale.js");
    const notices = await staleNotices(this.#connection, tag.revision, options.steps);
    return notices.length > 0 ? { ...tag, notices } : tag;
  }

  async untag(name: string, options: WriteOptions = {}): Promise<Tag> {
    checkArgument("untag", "the name", name, TEXT);
    checkOptions("untag", options);
    return (await import("../commit/edits.js")).untag(this.#connection, name, options);
  }

  /** Discards history. It is the only operation that does. */
  async vacuum(options: VacuumOptions = {}): Promise<VacuumResult> {
    checkOptions("vacuum", options);
    return (await import("../rewrite/vacuum.js")).vacuum(this.#connection, options);
  }

  /** Moves all history into compressed deltas, and leaves one ordinary entry for each live name. */
  async pack(options: PackOptions = {}): Promise<PackResult> {
    checkOptions("pack", options);
    return (await import("../rewrite/vacuum.js")).pack(this.#connection, options);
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
    return (await import("../encryption/change-keys.js")).changeKeys(this.#connection, options);
  }

  /** An identity file that opens this archive and its copies, even once all of its slots are lost. Keep it secret. */
  async recoveryKey(): Promise<string> {
    return (await import("./encryption.js")).recoveryKey(this.#connection);
  }

  /** Writes one revision as a plain zip, and warns of its stale results as `tag` does. */
  async export(path: string, options: ExportOptions & Pick<StaleOptions, "steps"> = {}): Promise<ExportResult> {
    checkArgument("export", "the path", path, TEXT);
    checkOptions("export", options);
    return this.#connection.read(async (snapshot) => {
      const { exportRevision } = await import("../rewrite/export.js");
      const result = await exportRevision(
        snapshot,
        await placeOf(outputName(path, this.#connection.place), this.#options, this.#connection.place),
        options,
      );
      const { staleNotices } = await import("../derive/stale.js");
      result.notices.push(...(await staleNotices(this.#connection, result.revision, options.steps)));
      return result;
    });
  }

  /** Like `export`, in flat memory. A file that `export` would skip is an error, before the stream begins. */
  async exportStream(options: ExportStreamOptions = {}): Promise<Readable> {
    checkOptions("exportStream", options);
    const { exportChunks } = await import("../rewrite/export.js");
    return streamOf(this.#connection, (snapshot) => exportChunks(snapshot, options));
  }

  /** Makes another archive the same as this one. If that is an earlier state of it, only the new bytes travel. */
  async copy(to: string | URL, options: CopyOptions & Pick<PlaceOptions, "soleWriter"> = {}): Promise<CopyResult> {
    if (!(to instanceof URL)) checkArgument("copy", "the destination", to, TEXT);
    checkOptions("copy", options);
    const soleWriter = options.soleWriter ?? this.#options.soleWriter;
    const path = outputName(to, this.#connection.place);
    const place = await placeOf(path, { ...this.#options, soleWriter }, this.#connection.place);
    const result = await (await import("./copy.js")).copyTo(this.#connection, place, options);
    return /[/\\]$/.test(String(to)) ? { ...result, path } : result;
  }

  /** Where the bytes are, what a pack would save, and the settings. */
  async info(options: JobOptions = {}): Promise<Info> {
    checkOptions("info", options);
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

  /** Every live derived file, with what it was made from and whether it is out of date. */
  async derived(options: StaleOptions = {}): Promise<DerivedFile[]> {
    checkOptions("derived", options);
    return this.#connection.read(async (snapshot) =>
      (await import("../derive/stale.js")).derivedFiles(snapshot, options),
    );
  }

  /** The derived files that are out of date. With `steps`, also the outputs that `derive` has yet to make. */
  async stale(options: StaleOptions = {}): Promise<{ name: string; reason: string }[]> {
    checkOptions("stale", options);
    return this.#connection.read(async (snapshot) =>
      (await import("../derive/stale.js")).staleFiles(snapshot, options),
    );
  }

  /** Runs the steps whose outputs are missing or stale. A step that fails is in the result, and is not thrown. */
  async derive(steps: Steps, options: DeriveOptions = {}): Promise<DeriveResult> {
    checkOptions("derive", options);
    return (await import("../derive/derive.js")).derive(this.#connection, steps, options);
  }

  /** A label for the `encoding` option, if names look like a legacy code page other than CP437. */
  guessEncoding(): Promise<string | undefined> {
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
