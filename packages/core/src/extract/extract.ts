import { dirname } from "node:path";
import { CORES } from "#runtime";
import { type DiskMetadata, forDisk } from "../disk/metadata.js";
import { decodeAttributes } from "../format/attributes.js";
import { FILE_COST, Job, type JobOptions } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { Pool } from "../operation/pool.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import { shadowedNotice, shadowedVersions } from "../snapshot/shadowed.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { inPackOrder, type StoredVersion } from "../snapshot/stored-version.js";
import { unlock } from "../snapshot/unlock.js";
import { View, type ViewOptions } from "../snapshot/view.js";
import { attempt, quote, ZvError } from "../support/errors.js";
import { drain, inOrder } from "../support/flow.js";
import { addTo, partition, sum } from "../support/lists.js";
import { parentOf } from "../support/paths.js";
import { someNames } from "../support/text.js";
import { withSlashes } from "../support/windows.js";
import { hasAcl } from "../system/acl.js";
import { existsSync, lstatSync, statfsSync } from "../system/files.js";
import { resolvePath } from "../system/resolve-path.js";
import { foldedKey, Speller, seenAt } from "../system/spelling.js";
import { type Fault, faultOf, runBatches } from "../zip/batches.js";
import { isSmall } from "../zip/read-entry.js";
import type { AttributeWriter } from "./attributes.js";
import { folderTimes } from "./folder-times.js";
import { OutputFolder, Refusal } from "./output-folder.js";
import { safePath } from "./safe-path.js";
import type { Cleared } from "./surplus.js";
import { writeSmallTask } from "./write-small.js";

export interface ExtractOptions extends ViewOptions, JobOptions {
  /** Names, folders or globs. The default is everything. */
  paths?: string[];
  /** Overwrites files whose contents the archive does not hold. */
  force?: boolean;
  /** Also removes what the revision lacks, if the archive holds its contents and it is not ignored. */
  sync?: boolean;
  /** Also restores owners, setuid bits, ACLs, extended attributes and hard links. Give it only for an archive that you trust. */
  attributes?: boolean;
}

export interface ExtractResult {
  revision: number;
  extracted: string[];
  /** Present with `sync`. */
  removed?: string[];
  /** `damaged` is true where the fault is the archive's. */
  skipped: (Skipped & { damaged: boolean })[];
  /** Present with `attributes`: what was extracted, but without all of them. */
  unrestored?: Skipped[];
  notices: string[];
}

interface Item {
  version: StoredVersion;
  /** Within the output folder. */
  path: string;
}

export async function extract(
  snapshot: Snapshot,
  folder: string,
  own: OwnPaths | undefined,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const job = new Job(options);
  const view = await View.open(snapshot, options);
  const versions = await view.versions(options.paths);
  snapshot.expectToRead(versions);
  await unlock(snapshot, versions);
  const root = resolvePath(folder);
  const extraction = new Extraction(view, job, folder);
  const items = extraction.admit(versions);
  const cleared = await attempt(`cannot extract into ${folder}`, async () => {
    requireSpace(root, folder, items);
    const archive = seenAt(own?.archive);
    const storedFolder = extraction.storedFolder.bind(extraction);
    const output = new OutputFolder(root, snapshot, { force: options.force ?? false, archive, storedFolder }, job);
    const clear = async (): Promise<Cleared> => {
      const all =
        options.paths?.length && view.whole ? new Extraction(view, job, folder).admit(await view.versions()) : items;
      const wanted = all.map(({ version, path }) => (version.kind === "directory" ? `${path}/` : path));
      const paths = options.paths?.map(withSlashes) ?? [];
      return (await import("./surplus.js")).clearSurplus(output, { snapshot, own, job, paths, wanted });
    };
    const outcome = options.sync ? await clear() : undefined;
    if (options.attributes) extraction.attributes = new (await import("./attributes.js")).AttributeWriter(output);
    await extraction.run(output, items);
    return outcome;
  });
  const { failures, notices, attributes } = extraction;
  const richer = attributes ? [] : items.flatMap(({ version }) => (hasMoreToRestore(version) ? version.name : []));
  if (richer.length > 0)
    notices.note({
      code: "MORE_TO_RESTORE",
      message: `the archive also has the owner or other attributes of ${someNames(richer)}.`,
      names: richer,
    });
  const shadowed = options.rule === undefined ? shadowedVersions(view.catalog, versions) : [];
  if (shadowed.length > 0) notices.warn(shadowedNotice(shadowed));
  return {
    revision: view.revision,
    extracted: versions.filter((version) => !failures.has(version)).map(({ listedName }) => listedName),
    ...(cleared && { removed: cleared.removed }),
    skipped: [...versions.flatMap((version) => failures.get(version) ?? []), ...(cleared?.skipped ?? [])],
    ...(attributes && { unrestored: attributes.unrestored }),
    notices: notices.publish(snapshot.warn),
  };
}

function hasMoreToRestore({ attributes, mode = 0 }: StoredVersion): boolean {
  const saved = attributes && decodeAttributes(attributes);
  if (!saved) return false;
  const isOthers = saved.uid !== process.geteuid?.() || saved.gid !== process.getegid?.();
  return isOthers || saved.extended.size > 0 || saved.link !== "" || mode > 0o1777;
}

function requireSpace(root: string, shown: string, items: Item[]): void {
  let existing = root;
  for (; !existsSync(existing); existing = dirname(existing)) {
    if (dirname(existing) === existing)
      throw new ZvError("PATH_NOT_FOUND", `cannot extract into ${shown}: ${existing} does not exist.`);
  }
  const { bavail, bsize, blocks } = statfsSync(existing);
  const free = bavail * bsize;
  // Some network and virtual file systems report no size at all.
  if (blocks === 0 || sum(items, ({ version }) => version.size) <= free) return;
  const sizeOnDisk = (path: string): number => (existsSync(path) ? lstatSync(path).size : 0);
  const needed = sum(items, ({ version, path }) => Math.max(0, version.size - sizeOnDisk(`${root}/${path}`)));
  if (needed <= free) return;
  throw new ZvError(
    "NO_SPACE",
    `the files need ${needed} bytes, and ${shown} has ${free} free. Nothing was extracted.`,
  );
}

class Extraction {
  readonly failures = new Map<StoredVersion, ExtractResult["skipped"][number]>();
  readonly notices = new Notices();
  /** Set if they are to be restored. */
  attributes: AttributeWriter | undefined;
  readonly #view: View;
  /** The folders that were asked for, by path. */
  readonly #folders = new Map<string, StoredVersion>();
  readonly #job: Job;
  readonly #shown: string;

  constructor(view: View, job: Job, shown: string) {
    this.#view = view;
    this.#job = job;
    this.#shown = shown;
  }

  /** Gives each version its path, or refuses it. */
  admit(versions: StoredVersion[]): Item[] {
    return versions.flatMap((version) => {
      const safe = safePath(version.listedName);
      if ("refused" in safe) this.#fail(version, new Refusal(safe.refused));
      else if (safe.path === "" && version.kind !== "directory") this.#fail(version, new Refusal("it has no name"));
      else if (safe.path !== "" && !this.#view.isUnmarkedFolder(version)) {
        if (safe.stripped)
          this.notices.note({
            code: "NAMES_SHORTENED",
            message: `names are extracted without their leading "/".`,
            path: "/",
          });
        return { version, path: safe.path };
      }
      return [];
    });
  }

  /** The folder's own entry, whether or not it was asked for. If a partial revision lacks it, the newest is used. */
  storedFolder(path: string): StoredVersion | undefined {
    const view = this.#view;
    const name = `${path}/`;
    return this.#folders.get(path) ?? view.get(name) ?? (view.whole ? undefined : view.catalog.versionsOf(name).at(-1));
  }

  /** Folders come first and symlinks last, so that nothing is ever written through a link from the archive. */
  async run(output: OutputFolder, items: Item[]): Promise<void> {
    this.#job.begin(
      "extracting",
      sum(items, ({ version }) => version.size),
    );
    const [folders, others] = partition(items, ({ version }) => version.kind === "directory");
    for (const { version, path } of folders) this.#folders.set(path, version);
    try {
      for (const { version, path } of folders) await this.#try(version, () => output.makeFolder(path));
      const rivals = new Map<string, Item[]>();
      for (const item of others) {
        const parent = parentOf(item.path);
        if (output.hasFolder(parent) || (await this.#try(item.version, () => output.makeFolder(parent))))
          addTo(rivals, foldedKey(item.path), item);
      }
      const [alone, contested] = partition(
        rivals.values(),
        (group) => group.length === 1 && group[0].version.kind === "file",
      );
      await this.#writeFiles(output, alone.flat());
      for (const group of contested) await this.#writeOneByOne(output, group);
      for (const { version, path } of this.attributes ? others : []) {
        if (this.#job.overdue) await this.#job.breathe();
        if (!this.failures.has(version)) this.attributes?.restore(path, version);
      }
    } finally {
      this.#finishFolders(output, items);
    }
  }

  #finishFolders(output: OutputFolder, items: Item[]): void {
    const folders = [...new Set([...this.#folders.keys(), ...output.madeFolders()])].flatMap((path) => {
      const version = this.storedFolder(path);
      return version ? { path, version } : [];
    });
    const versionsOf = (some: Item[]): StoredVersion[] => some.map(({ version }) => version);
    const times = folderTimes(versionsOf(folders), versionsOf(items), this.#view.revision);
    const metadataOf = ({ path, version }: Item): DiskMetadata =>
      forDisk(version, {
        mtimeNs: times.get(version.name),
        hasAcl: version.attributes !== undefined && hasAcl(output.locate(path)),
      });
    const stored = new Map(folders.map((item) => [item.path, item]));
    output.finishFolders(new Map(folders.map((item) => [item.path, metadataOf(item)])), (path) => {
      const item = stored.get(path);
      if (item) this.attributes?.restore(path, item.version, times.get(item.version.name));
    });
  }

  async #writeFiles(output: OutputFolder, files: Item[]): Promise<void> {
    const { snapshot } = this.#view;
    const [packed, loose] = partition(files, ({ version }) => version.packed);
    const located = loose
      .map((item) => ({ item, ...snapshot.locate(item.version.index) }))
      .sort((a, b) => a.start - b.start);
    const [small, large] = partition(located, isSmall);
    const careful = [...large.map(({ item }) => item), ...inPackOrder(packed, ({ version }) => version)];
    await Pool.with(
      this.#job,
      sum(small, ({ record }) => record.size / 2 + FILE_COST),
      (pool) =>
        runBatches(snapshot.reader, pool, small, {
          task: writeSmallTask,
          describe: ({ item: { path, version } }) => ({
            path: output.locate(path),
            metadata: forDisk(version),
            mustBeAlone: this.attributes !== undefined,
          }),
          done: ({ item }, fault) => {
            if (fault?.system === "EEXIST") return void careful.push(item);
            if (fault) this.#record(item.version, fault);
            this.#job.advance(item.version.size);
          },
        }),
    );
    await drain(
      inOrder(careful, CORES + 1, ({ path, version }) => this.#try(version, () => output.write(path, version))),
    );
  }

  /** For symlinks, and for names that a file system may take for one. The disk's listing shows whether it does. */
  async #writeOneByOne(output: OutputFolder, group: Item[]): Promise<void> {
    const written = new Map<string, string>();
    const listedAs = (path: string): string =>
      group.length > 1 ? new Speller().spell(output.locate(path), path.split("/").length) : path;
    for (const { version, path } of group) {
      await this.#try(version, async () => {
        const rival = written.get(listedAs(path));
        if (rival !== undefined) throw new Refusal(`it falls on the same file as ${quote(rival)}`);
        await output.write(path, version);
        written.set(listedAs(path), version.name);
      });
    }
  }

  async #try(version: StoredVersion, work: () => Promise<void>): Promise<boolean> {
    if (this.#job.overdue) await this.#job.breathe();
    try {
      await work();
      return true;
    } catch (error) {
      this.#fail(version, error);
      return false;
    }
  }

  #fail(version: StoredVersion, error: unknown): void {
    this.#record(version, error instanceof Refusal ? { code: "EXISTS", reason: error.message } : faultOf(error));
  }

  #record(version: StoredVersion, { code, reason, system }: Fault): void {
    if (system === "ENOSPC" || system === "EDQUOT")
      throw new ZvError("NO_SPACE", `cannot extract into ${this.#shown}: ${reason}.`);
    this.failures.set(version, { name: version.listedName, reason, damaged: code === "DAMAGED" });
  }
}
