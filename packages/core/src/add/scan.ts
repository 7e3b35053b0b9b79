/** Comparing folders with the latest revision by their metadata alone. */

import type { Skipped } from "../commit/commit.js";
import { type Exclusion, exclusionFor } from "../disk/ignores.js";
import { findRoots, missingPath, type Root } from "../disk/roots.js";
import { type Folder, type Found, Walk, type WalkOptions } from "../disk/walk.js";
import type { Hint } from "../format/field.js";
import type { Kind } from "../history/version.js";
import type { OwnPaths } from "../places/place.js";
import { sameShape } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Job } from "../support/job.js";
import type { Notices } from "../support/notices.js";
import { resolvePath } from "../support/paths.js";

export interface ScanOptions {
  /** The folder that paths and names are relative to. The default is the current one. */
  cwd?: string;
  /** Globs to leave out. */
  exclude?: string[];
  /** Reads every file, whatever its metadata says. */
  rehash?: boolean;
}

/** Something on disk that is new, or that may have changed. */
export interface Candidate extends Hint {
  name: string;
  path: string;
  kind: Kind;
  size: number;
  mode: number;
  /** The live version, if only the contents can tell whether this differs from it. */
  twin: StoredVersion | undefined;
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
}

export interface ScanContext extends Partial<Pick<WalkOptions, "enter" | "visit">> {
  snapshot: Snapshot;
  own: OwnPaths | undefined;
  job: Job;
  notices: Notices;
  /** Lets a path be absent from the disk if the archive has it. */
  allowMissing?: boolean;
}

export async function scan(paths: string[], options: ScanOptions, context: ScanContext): Promise<Scan> {
  const { catalog } = context.snapshot;
  const base = resolvePath(options.cwd ?? ".");
  const roots = findRoots(paths, base, context.notices);
  const storedUnder = ({ name }: Root): StoredVersion[] =>
    (name === "" ? catalog.names.all() : [name, ...catalog.names.under(`${name}/`)]).flatMap(
      (each) => catalog.current(each) ?? [],
    );
  for (const root of roots) {
    if (!root.stats && !(context.allowMissing && storedUnder(root).length > 0)) throw missingPath(root);
  }

  const candidates: Candidate[] = [];
  const seen = new Uint8Array(catalog.directory.count);
  let oldestCtimeNs: bigint | undefined;
  const visit = (found: Found): void => {
    const { name, path, kind, stats } = found;
    const live = catalog.current(name);
    const [size, mode] = [kind === "directory" ? 0 : Number(stats.size), Number(stats.mode) & 0o7777];
    context.visit?.(found);
    if (live) seen[live.index] = 1;
    if (live && kind === "file" && stats.ctimeNs <= (oldestCtimeNs ?? stats.ctimeNs)) oldestCtimeNs = stats.ctimeNs;
    const twin = live && sameShape(live, { kind, mode }) && (kind !== "file" || live.size === size) ? live : undefined;
    if (twin && (kind === "directory" || (!options.rehash && twin.matchesHint(stats)))) return;
    candidates.push({
      name,
      path,
      kind,
      size,
      mode,
      mtimeNs: stats.mtimeNs,
      ctimeNs: stats.ctimeNs,
      ino: stats.ino,
      twin,
    });
  };
  const folders = new Map<string, Folder>();
  const enter = (folder: Folder): boolean => {
    if (context.enter?.(folder) !== false) return Boolean(folders.set(folder.name, folder));
    if (candidates.at(-1)?.name === folder.name) candidates.pop();
    return false;
  };
  const exclusion = exclusionFor(options.exclude, base, context.notices);
  const walk = new Walk({ ...context, exclusion, visit, enter });
  context.job.begin("scanning");
  await walk.run(roots);

  const gone = (): StoredVersion[] =>
    roots.flatMap((root) =>
      storedUnder(root).filter(
        ({ index, name }) => !seen[index] && !isShielded(name, root.name, walk.unseen, exclusion),
      ),
    );
  const hasSeenFileIn = (folder: string): boolean =>
    catalog.names.under(folder).some((name) => !name.endsWith("/") && seen[catalog.current(name)?.index ?? -1]);
  return { roots, candidates, folders, skipped: walk.skipped, oldestCtimeNs, hasSeenFileIn, gone };
}

/** Whether a name lies in or under something that the walk did not look into. */
function isShielded(name: string, root: string, unseen: Set<string>, exclusion: Exclusion): boolean {
  if (unseen.has("") || unseen.has(name) || exclusion(name, root)) return true;
  for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1)) {
    if (unseen.has(name.slice(0, slash)) || (slash >= root.length && exclusion(name.slice(0, slash + 1), root)))
      return true;
  }
  return false;
}
