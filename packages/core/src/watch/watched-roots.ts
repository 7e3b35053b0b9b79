/** The paths that a watch was given, as they are now. Each may go away, come back, or turn into a link. */

import { findRoots, missingPath, type Root } from "../disk/roots.js";
import type { Folder } from "../disk/walk.js";
import { Notices } from "../operation/notices.js";
import { hasCode } from "../support/errors.js";
import { statSync } from "../system/files.js";
import { resolvePath } from "../system/resolve-path.js";

export class WatchedRoots {
  readonly base: string;
  readonly #paths: string[];
  /** The paths that have been folders, and so are followed if they become links. */
  readonly #folders = new Set<string>();
  /** Each folder that has had a drive on it, by path. `lasting` is false if it was an ordinary folder before that. */
  readonly #mounts = new Map<string, { name: string; lasting: boolean; mounted: boolean }>();
  #ordinary = new Set<string>();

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

  /** Takes in the folders that a look has listed. Returns the names of those that have lost their drive since the last. */
  noteMounts(folders: Folder[]): string[] {
    const wasOrdinary = this.#ordinary;
    const mounted = new Set<string>();
    this.#ordinary = new Set();
    for (const { name, path, stats } of folders) {
      const above = statSync(`${path}/..`, { bigint: true, throwIfNoEntry: false });
      (above && above.dev !== stats.dev ? mounted : this.#ordinary).add(path);
      if (mounted.has(path) && !this.#mounts.has(path))
        this.#mounts.set(path, { name, lasting: !wasOrdinary.has(path), mounted: true });
    }
    // A desktop removes the mount point along with the drive, so one that was not listed has lost it too.
    return [...this.#mounts].flatMap(([path, mount]) => {
      const lost = mount.mounted && !mounted.has(path);
      mount.mounted = mounted.has(path);
      return lost ? mount.name : [];
    });
  }

  /** The folders that are there, but without the drive that the watch found on them. */
  unmounted(): string[] {
    return [...this.#mounts].flatMap(([path, { lasting, mounted }]) =>
      lasting && !mounted && this.#ordinary.has(path) ? path : [],
    );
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
