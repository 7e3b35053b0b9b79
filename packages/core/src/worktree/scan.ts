/** Comparing folders with the latest revision by their metadata alone. */

import { resolve } from "node:path";
import type { Skipped } from "../archive/commit.js";
import { sameShape } from "../archive/same.js";
import type { Snapshot } from "../archive/snapshot.js";
import type { StoredVersion } from "../archive/stored-version.js";
import type { Kind } from "../history/version.js";
import type { OwnPaths } from "../storage/storage.js";
import type { Job } from "../support/job.js";
import type { Notices } from "../support/notices.js";
import { type Exclusion, exclusionFor } from "./ignores.js";
import { findRoots, missingPath, type Root } from "./roots.js";
import { type Found, Walk } from "./walk.js";

export interface ScanOptions {
  /** The folder that paths and names are relative to. The default is the current one. */
  cwd?: string;
  /** Globs to leave out. */
  exclude?: string[];
  /** Reads every file, whatever its metadata says. */
  rehash?: boolean;
}

/** Something on disk that is new, or that may have changed. */
export interface Candidate {
  name: string;
  path: string;
  kind: Kind;
  size: number;
  mode: number;
  mtimeNs: bigint;
  /** The live version, if only the contents can tell whether this differs from it. */
  twin: StoredVersion | undefined;
}

export interface Scan {
  candidates: Candidate[];
  skipped: Skipped[];
  /** The live versions under the roots that are no longer on disk. */
  gone(): StoredVersion[];
}

export interface ScanContext {
  snapshot: Snapshot;
  own: OwnPaths | undefined;
  job: Job;
  notices: Notices;
  /** Lets a path be absent from the disk if the archive has it. */
  allowMissing?: boolean;
  /** Called for each folder before it is listed. */
  enter?(path: string): void;
  /** Called for each file and symlink, changed or not. */
  found?(name: string): void;
}

export async function scan(paths: string[], options: ScanOptions, context: ScanContext): Promise<Scan> {
  const { catalog } = context.snapshot;
  const base = resolve(options.cwd ?? ".");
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
  const visit = ({ name, path, kind, stats }: Found): void => {
    const live = catalog.current(name);
    const [size, mode] = [kind === "directory" ? 0 : Number(stats.size), Number(stats.mode) & 0o7777];
    if (kind !== "directory") context.found?.(name);
    if (live) seen[live.index] = 1;
    const twin = live && sameShape(live, { kind, mode }) && (kind !== "file" || live.size === size) ? live : undefined;
    if (twin && (kind === "directory" || (!options.rehash && twin.matchesHint(stats)))) return;
    candidates.push({ name, path, kind, size, mode, mtimeNs: stats.mtimeNs, twin });
  };
  const exclusion = exclusionFor(options.exclude);
  const walk = new Walk({ ...context, exclusion, visit });
  context.job.begin("scanning");
  await walk.run(roots);

  const gone = (): StoredVersion[] =>
    roots.flatMap((root) =>
      storedUnder(root).filter(
        ({ index, name }) => !seen[index] && !isShielded(name, root.name, walk.unseen, exclusion),
      ),
    );
  return { candidates, skipped: walk.skipped, gone };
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
