/** Comparing folders with the latest revision by their metadata alone. */

import { type Exclusion, type Exclusions, exclusionFor } from "../disk/ignores.js";
import { briefStats, metadataOf, modeToSave, type Statted } from "../disk/metadata.js";
import { findRoots, missingPath, type Root } from "../disk/roots.js";
import { type Volume, Volumes } from "../disk/volume.js";
import { type Bounds, type Folder, type Found, Walk, type WalkOptions } from "../disk/walk.js";
import type { Hint } from "../format/field.js";
import type { Metadata, Shape } from "../format/headers.js";
import { sameShape } from "../format/headers.js";
import type { Job } from "../operation/job.js";
import type { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { isTop } from "../snapshot/spellings.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { quote } from "../support/errors.js";
import { folderOf } from "../support/paths.js";
import { resolvePath } from "../system/resolve-path.js";
import type { Looked } from "./attributes.js";
import { mayBeDatabase, warnOfCompanions } from "./companions.js";
import { withoutInexpressible } from "./inexpressible.js";
import { Respellings } from "./respelling.js";

export interface ScanOptions extends Bounds, Exclusions {
  /** The folder that paths and names are relative to. The default is the current one. */
  cwd?: string;
  /** Also takes owners, ACLs, extended attributes and hard links. Without it, they stay as the archive has them. */
  attributes?: boolean;
  /** Reads every file, whatever its metadata says. */
  rehash?: boolean;
}

/** Something on disk that is new, or that may have changed. */
export interface Candidate extends Hint, Metadata {
  name: string;
  path: string;
  size: number;
  /** True if `mode` is to be saved, and not the one that the file shows. */
  keepsMode: boolean;
  /** The live version, if only the contents can tell whether this differs from it. */
  match: StoredVersion | undefined;
  /** The same file under its old spelling, which ends when this is saved. */
  replaces: StoredVersion | undefined;
}

export interface Scan {
  roots: Root[];
  candidates: Candidate[];
  /** Those that were listed, by name. */
  folders: Map<string, Folder>;
  skipped: Skipped[];
  /** Among the live files that are on disk. */
  oldestCtimeNs: bigint | undefined;
  /** Whether any live file under this folder's name is on disk. */
  hasSeenFileIn(folder: string): boolean;
  /** The live versions under the roots that are no longer on disk. */
  gone(): StoredVersion[];
  /** Like `gone`, but only the names of files that an `add` once saw on disk. It is quicker, and gives no warning. */
  missing(): string[];
}

export interface ScanContext extends Partial<Pick<WalkOptions, "enter" | "visit">> {
  snapshot: Snapshot;
  own: OwnPaths | undefined;
  job: Job;
  notices: Notices;
  /** Lets a path be absent from the disk if the archive has it. */
  allowMissing?: boolean;
  /** Called during the walk for each thing that may have to be read. */
  differs?(found: Found): void;
}

export async function scan(paths: string[], options: ScanOptions, context: ScanContext): Promise<Scan> {
  const { catalog, head } = context.snapshot;
  const base = resolvePath(options.cwd ?? ".");
  const roots = findRoots(paths, base, context.notices);
  const volumes = new Volumes();
  const respellings = new Respellings(catalog);
  const storedUnder = ({ name, path, stats }: Root): StoredVersion[] => {
    if (name === "") return catalog.names.all().flatMap((each) => catalog.current(each) ?? []);
    // Beside a saved "Docs/", a saved "docs/" is a folder of its own, which was not asked for.
    const respelled =
      stats?.isDirectory() && !catalog.current(`${name}/`)
        ? respellings.namesIn({ name: `${name}/`, path }, volumes.of({ path, stats }))
        : [];
    return [name, ...catalog.names.under(`${name}/`), ...respelled].flatMap((each) => catalog.current(each) ?? []);
  };
  for (const root of roots) {
    if (!root.stats && !(context.allowMissing && storedUnder(root).length > 0)) throw missingPath(root);
  }

  const seen = new Uint8Array(catalog.directory.count);
  const isUnchanged = ({ kind, stats }: Statted, volume: Volume, match: StoredVersion | undefined): boolean =>
    match !== undefined &&
    (kind === "directory" || (!options.rehash && match.matchesHint(stats) && volume.vouchesFor(stats)));
  /** What may have changed. It is judged after the walk, since only then is it known what each volume can express. */
  const differing: (Statted & { name: string; volume: Volume; looked: Looked | undefined })[] = [];
  const reader = options.attributes
    ? new (await import("./attributes.js")).AttributeReader(context.notices)
    : undefined;
  const attributesFor = ({ kind }: Statted, live?: StoredVersion, looked?: Looked): Shape["attributes"] => {
    const saved = live?.kind === kind ? live.attributes : undefined;
    return looked ? reader?.toSave(looked, saved) : saved;
  };
  let oldestCtimeNs: bigint | undefined;
  const databases = new Set<string>();
  const visit = (found: Found): void => {
    const { name, kind, stats } = found;
    const live = catalog.current(name);
    const volume = volumes.of(found);
    volume.meet(found);
    context.visit?.(found);
    if (live) seen[live.index] = 1;
    if (kind === "file" && mayBeDatabase(stats)) databases.add(found.path);
    if (live && kind === "file" && stats.ctimeNs <= (oldestCtimeNs ?? stats.ctimeNs)) oldestCtimeNs = stats.ctimeNs;
    const looked = reader?.look(found, live?.attributes);
    if (live && !looked?.file) {
      const shape = metadataOf(found, { mode: undefined, attributes: attributesFor(found, live, looked) });
      if (isUnchanged(found, volume, likelyMatch(found, shape, live))) return;
    }
    differing.push({ name, path: found.path, kind, stats: briefStats(stats), volume, looked });
    context.differs?.(found);
  };
  const folders = new Map<string, Folder>();
  const enter = (folder: Folder): void => {
    folders.set(folder.name, folder);
    context.enter?.(folder);
  };
  const exclusion = exclusionFor(options, base, context.notices);
  const walk = new Walk({ ...context, bounds: options, exclusion, visit, enter });
  context.job.begin("scanning");
  await walk.run(roots);

  warnOfCompanions(roots, walk.ignored, databases, context.notices);

  const candidates: Candidate[] = [];
  const newNames: string[] = [];
  /** The archive's names of the folders that the disk cannot list as the archive has them. */
  const savedFolders = new Map<string, string>();
  const inSavedFolder = (name: string): string => {
    const saved = savedFolders.size > 0 && savedFolders.get(folderOf(name));
    return saved ? saved + name.slice(folderOf(name).length) : name;
  };
  for (const found of differing) {
    if (context.job.overdue) await context.job.breathe();
    const { path, kind, stats, volume } = found;
    const exact = catalog.current(found.name);
    const isKnown = exact && (kind === "directory" || !volume.mayHideCase);
    const other = head === 0 || isKnown ? undefined : respellings.find(found, volume, ({ index }) => !seen[index]);
    if (other) seen[other.version.index] = 1;
    if (exact && other) {
      const reason = `the disk does not show whether it is this file or ${quote(other.version.name)}`;
      walk.skipped.push({ name: found.name, reason });
      continue;
    }
    const live = exact ?? other?.version;
    const name = other?.renamed ? found.name : (live?.name ?? inSavedFolder(found.name));
    if (kind === "directory" && name !== found.name) savedFolders.set(found.name, name);
    if (!live) newNames.push(name);
    // A volume without modes has no owners either.
    const looked = volume.hasModes ? found.looked : undefined;
    const mode = modeToSave(found, volume, live, looked !== undefined);
    const metadata = metadataOf(found, { mode, attributes: attributesFor(found, live, looked) });
    const match = other?.renamed ? undefined : likelyMatch(found, metadata, live);
    if (isUnchanged(found, volume, match)) continue;
    candidates.push({
      name,
      path,
      size: kind === "directory" ? 0 : Number(stats.size),
      keepsMode: !volume.hasModes || mode !== (Number(stats.mode) & 0o7777),
      ctimeNs: stats.ctimeNs,
      ino: stats.ino,
      match,
      replaces: other?.renamed ? other.version : undefined,
      ...metadata,
    });
  }

  const isUnseen = (entry: number): boolean =>
    !seen[entry] && catalog.names.nameOf[entry] >= 0 && catalog.timeline.state(entry) === "live";
  const gone = (): StoredVersion[] => {
    if (!seen.some((_, entry) => isUnseen(entry))) return [];
    const missing = roots.flatMap((root) =>
      storedUnder(root).filter(
        ({ index, name }) => !seen[index] && !isTop(name) && !isOutsideWalk(name, root.name, walk.unseen, exclusion),
      ),
    );
    return withoutInexpressible(
      missing,
      { archive: context.snapshot.name, folders, volumes, respellings, newNames },
      context.notices,
    );
  };
  const missing = (): string[] => {
    const names: string[] = [];
    const within = roots.filter(({ stats }) => stats?.isDirectory());
    for (let entry = 0; within.length > 0 && entry < seen.length; entry++) {
      if (!isUnseen(entry)) continue;
      const name = catalog.names.name(entry);
      const root = within.find((each) => each.name === "" || name.startsWith(`${each.name}/`));
      if (!root || isOutsideWalk(name, root.name, walk.unseen, exclusion)) continue;
      if (catalog.version(entry).kind === "file" && !wasPut(catalog.version(entry))) names.push(name);
    }
    return names;
  };
  const hasSeenFileIn = (folder: string): boolean =>
    catalog.names.under(folder).some((name) => !name.endsWith("/") && seen[catalog.current(name)?.index ?? -1]);
  return { roots, candidates, folders, skipped: walk.skipped, oldestCtimeNs, hasSeenFileIn, gone, missing };
}

/** Whether a version came from a program, a pipe or a step. It then has no hint, and its mtime is in milliseconds. */
export function wasPut({ kind, foreign, hint, mtimeNs }: StoredVersion): boolean {
  return kind !== "directory" && !foreign && !hint && mtimeNs % 1_000_000n === 0n;
}

function likelyMatch({ stats }: Statted, shape: Shape, live: StoredVersion | undefined): StoredVersion | undefined {
  return live && sameShape(live, shape) && (live.kind !== "file" || live.size === Number(stats.size))
    ? live
    : undefined;
}

/** Whether a name lies in or under something that the walk did not look into. */
function isOutsideWalk(name: string, root: string, unseen: Set<string>, exclusion: Exclusion): boolean {
  if (unseen.has("") || unseen.has(name) || exclusion(name, root)) return true;
  for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1)) {
    if (unseen.has(name.slice(0, slash)) || (slash >= root.length && exclusion(name.slice(0, slash + 1), root)))
      return true;
  }
  return false;
}
