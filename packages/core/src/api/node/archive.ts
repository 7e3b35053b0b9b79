import type { Readable } from "node:stream";
import type { AddResult } from "../../add/add.js";
import type { DiffOptions } from "../../add/disk-diff.js";
import type { Status, StatusOptions } from "../../add/status.js";
import type { Tag, TagOptions } from "../../commit/edits.js";
import type { FileDiff as Difference } from "../../compare/diff.js";
import type { CopyOptions, CopyResult } from "../../copies/copy.js";
import type { DeriveOptions, DeriveResult } from "../../derive/derive.js";
import type { DerivedFile } from "../../derive/outdated.js";
import type { StaleOptions } from "../../derive/stale.js";
import type { Steps } from "../../derive/steps.js";
import type { ExtractOptions, ExtractResult } from "../../extract/extract.js";
import type { ImportOptions, ImportResult } from "../../import/import.js";
import type { ExportOptions, ExportResult } from "../../rewrite/export.js";
import type { Snapshot } from "../../snapshot/snapshot.js";
import type { WatchOptions } from "../../watch/watch.js";
import { Archive as Portable, type FileDiff as PortableDiff } from "../archive.js";
import { checkArgument, checkOptions, TEXT, TEXTS } from "../arguments.js";
import type { Tree as PortableTree } from "../tree.js";
import type { AddOptions } from "./add.js";
import { type Location, outputName, type PlaceOptions, placeOf } from "./places.js";

export interface FileDiff extends PortableDiff<Buffer> {}
export interface Tree extends PortableTree<Buffer, Readable> {}

/** An open archive. Reads see the revision that was latest when it was opened, until it writes or is refreshed. */
export class Archive extends Portable<Buffer, Readable, Location> {
  /** What differs between two revisions, or one and the disk, one name at a time. */
  override diff(options: DiffOptions = {}): AsyncGenerator<FileDiff> {
    return super.diff(options);
  }

  /** @internal */
  protected override async diffsOf(snapshot: Snapshot, options: DiffOptions): Promise<AsyncIterable<Difference>> {
    if (!options.disk) return super.diffsOf(snapshot, options);
    return (await import("../../add/disk-diff.js")).diskDiff(snapshot, await this.connection.place.paths?.(), options);
  }

  /** Warns of stale results in the revision, and only then has `notices`. With `steps`, their code counts too. */
  override async tag(
    name: string,
    options: TagOptions & Pick<StaleOptions, "steps"> = {},
  ): Promise<Tag & { notices?: string[] }> {
    const tag = await super.tag(name, options);
    const { staleNotices } = await import("../../derive/stale.js");
    const notices = await staleNotices(this.connection, tag.revision, options.steps);
    return notices.length > 0 ? { ...tag, notices } : tag;
  }

  /** Makes one revision from files and folders on disk. */
  async add(paths: string[], options: AddOptions = {}): Promise<AddResult> {
    checkArgument("add", "the paths", paths, TEXTS);
    checkOptions("add", options);
    return this.write(
      () => import("./add.js"),
      ({ addPaths }) => addPaths(this.connection, paths, options),
    );
  }

  /** Makes one revision of each zip or folder, in the order of their newest files. */
  async import(inputs: string[], options: ImportOptions = {}): Promise<ImportResult> {
    checkArgument("import", "the inputs", inputs, TEXTS);
    checkOptions("import", options);
    const { importAll } = await import("../../import/import.js");
    return importAll(this.connection, inputs, (path) => (use) => this.withOther(path, {}, use), options);
  }

  /** Writes a revision's files into a folder. */
  async extract(folder: string, options: ExtractOptions = {}): Promise<ExtractResult> {
    checkArgument("extract", "the folder", folder, TEXT);
    checkOptions("extract", options);
    return this.connection.read(async (snapshot) => {
      const { extract } = await import("../../extract/extract.js");
      return extract(snapshot, folder, await this.connection.place.paths?.(), options);
    });
  }

  /** What on disk is new, modified or missing against the latest revision. */
  async status(paths: string[] = [], options: StatusOptions = {}): Promise<Status> {
    checkArgument("status", "the paths", paths, TEXTS);
    checkOptions("status", options);
    const { preview } = await import("../../add/status.js");
    return preview(this.connection, paths.length > 0 ? paths : ["."], { ...options, sync: true }, "status");
  }

  /** Commits the paths as they change, until the signal ends it. */
  async watch(paths: string[], options: WatchOptions = {}): Promise<void> {
    checkArgument("watch", "the paths", paths, TEXTS);
    checkOptions("watch", options);
    return (await import("../../watch/watch.js")).watch(this.connection, paths, options);
  }

  /** Writes one revision as a plain zip, and warns of its stale results as `tag` does. */
  async export(path: string, options: ExportOptions & Pick<StaleOptions, "steps"> = {}): Promise<ExportResult> {
    checkArgument("export", "the path", path, TEXT);
    checkOptions("export", options);
    return this.connection.read(async (snapshot) => {
      const { exportRevision } = await import("../../rewrite/export.js");
      const result = await exportRevision(
        snapshot,
        await placeOf(outputName(path, this.connection.place), this.settings, this.connection.place),
        options,
      );
      const { staleNotices } = await import("../../derive/stale.js");
      result.notices.push(...(await staleNotices(this.connection, result.revision, options.steps)));
      return result;
    });
  }

  /** Makes another archive the same as this one. If that is an earlier state of it, only the new bytes travel. */
  async copy(to: string | URL, options: CopyOptions & Pick<PlaceOptions, "soleWriter"> = {}): Promise<CopyResult> {
    if (!(to instanceof URL)) checkArgument("copy", "the destination", to, TEXT);
    checkOptions("copy", options);
    const soleWriter = options.soleWriter ?? this.settings.soleWriter;
    const path = outputName(to, this.connection.place);
    const place = await placeOf(path, { ...this.settings, soleWriter }, this.connection.place);
    const result = await (await import("./copy.js")).copyTo(this.connection, place, options);
    return /[/\\]$/.test(String(to)) ? { ...result, path } : result;
  }

  /** Every live derived file, with what it was made from and whether it is out of date. */
  override async derived(options: StaleOptions = {}): Promise<DerivedFile[]> {
    checkOptions("derived", options);
    return this.connection.read(async (snapshot) =>
      (await import("../../derive/stale.js")).derivedFiles(snapshot, options),
    );
  }

  /** The derived files that are out of date. With `steps`, also the outputs that `derive` has yet to make. */
  async stale(options: StaleOptions = {}): Promise<{ name: string; reason: string }[]> {
    checkOptions("stale", options);
    return this.connection.read(async (snapshot) =>
      (await import("../../derive/stale.js")).staleFiles(snapshot, options),
    );
  }

  /** Runs the steps whose outputs are missing or stale. A step that fails is in the result, and is not thrown. */
  async derive(steps: Steps, options: DeriveOptions = {}): Promise<DeriveResult> {
    checkOptions("derive", options);
    return (await import("../../derive/derive.js")).derive(this.connection, steps, options);
  }
}
