/** The paths that a watch was given, as they are now. Each may go away, come back, or turn into a link. */

import { existsSync, statSync } from "node:fs";
import { findRoots, missingPath, type Root } from "../disk/roots.js";
import type { Folder } from "../disk/walk.js";
import { hasCode } from "../support/errors.js";
import { Notices } from "../support/notices.js";
import { resolvePath } from "../support/paths.js";

export class WatchedRoots {
  readonly base: string;
  readonly #paths: string[];
  /** The paths that have been folders, and so are followed if they become links. */
  readonly #folders = new Set<string>();
  /** The names of the folders that have had a drive on them, by path. */
  readonly #mountPoints = new Map<string, string>();

  /** Every path must be there at the start. `isStoredFolder` knows what they were before it. */
  constructor(paths: string[], cwd: string | undefined, isStoredFolder: (name: string) => boolean) {
    this.base = resolvePath(cwd ?? ".");
    const roots = findRoots(paths, this.base, new Notices());
    for (const root of roots) {
      if (!root.stats) throw missingPath(root);
      if (isStoredFolder(root.name)) this.#folders.add(root.typed);
    }
    this.#paths = roots.map(({ typed }) => typed);
  }

  find(): { present: Root[]; away: string[] } {
    const found: { present: Root[]; away: string[] } = { present: [], away: [] };
    for (const typed of this.#paths) {
      let root = this.#rootAt(typed);
      if (root?.stats?.isDirectory()) this.#folders.add(typed);
      if (root?.stats?.isSymbolicLink() && this.#folders.has(typed)) root = this.#rootAt(`${typed}/`);
      if (root?.stats) found.present.push(root);
      else found.away.push(typed);
    }
    return found;
  }

  /** Whether a drive was mounted on this folder earlier in the watch, and none is now. */
  isUnmounted({ name, path, stats }: Folder): boolean {
    if (statSync(`${path}/..`, { bigint: true }).dev === stats.dev) return this.#mountPoints.has(path);
    this.#mountPoints.set(path, name);
    return false;
  }

  /** A desktop removes the mount point along with the drive. */
  vanishedMounts(): string[] {
    return [...this.#mountPoints].flatMap(([path, name]) => (existsSync(path) ? [] : name));
  }

  #rootAt(typed: string): Root | undefined {
    try {
      return findRoots([typed], this.base, new Notices())[0];
    } catch (error) {
      // A share that has dropped out answers with errors, where a drive just has no such folder.
      if (hasCode(error, "PATH_NOT_FOUND", "IO")) return undefined;
      throw error;
    }
  }
}
