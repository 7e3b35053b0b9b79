/** Walking the user's folders. The calls are synchronous, which is several times faster, with pauses for the event loop. */

import type { BigIntStats } from "node:fs";
import { sep } from "node:path";
import { WINDOWS } from "#runtime";
import { isReserved, MIMETYPE } from "../format/reserved.js";
import type { Kind } from "../history/version.js";
import type { Job } from "../operation/job.js";
import type { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import { quote, reasonOf, systemCode, ZvError } from "../support/errors.js";
import { folderOf } from "../support/paths.js";
import { isRawName } from "../support/raw-names.js";
import { someNames } from "../support/text.js";
import { lstatSync, namesIn, opendirSync } from "../system/files.js";
import { isSameFile, type Seen, seenAt } from "../system/spelling.js";
import {
  type Exclusion,
  IGNORE_FILE,
  type IgnoreRules,
  isCache,
  isIgnored,
  readIgnoreFile,
  rulesAbove,
} from "./ignores.js";
import type { Root } from "./roots.js";
import { BESIDE_AN_ARCHIVE, PART, placeholderFor } from "./transient.js";

export interface Found {
  /** A directory's ends in a slash. */
  name: string;
  path: string;
  kind: Kind;
  stats: BigIntStats;
}

/** A folder that is about to be listed. The name of one whose contents go in under their own names is empty. */
export interface Folder extends Omit<Found, "kind"> {
  isRoot: boolean;
}

export interface Bounds {
  /** Saves a folder on which another file system is mounted, but not what it holds. */
  oneFileSystem?: boolean;
  /** Leaves out the folders that have a `CACHEDIR.TAG`. */
  excludeCaches?: boolean;
  /** Leaves out sockets and FIFOs, which are otherwise named as skipped. */
  excludeSockets?: boolean;
}

export interface WalkOptions {
  bounds?: Bounds;
  exclusion: Exclusion;
  own: OwnPaths | undefined;
  notices: Notices;
  job: Job;
  visit(found: Found): void;
  /** Called for each folder before it is listed. */
  enter?(folder: Folder): void;
}

/** A folder whose own size says that it is small is listed in one call, which takes half as long as streaming it. */
const SMALL_FOLDER = 64n << 10n;
const BIGINT = { bigint: true } as const;
const KINDS: Record<number, Kind | undefined> = { 8: "file", 4: "directory", 10: "symlink" };
const SPECIAL: Record<number, string | undefined> = { 1: "a FIFO", 2: "a device", 6: "a device", 12: "a socket" };

function typeOf(stats: BigIntStats): number {
  return Number(stats.mode) >> 12;
}

/** The innermost of the listed folders that a name lies in. */
export function nearestFolder(folders: Map<string, Folder>, name: string): Folder | undefined {
  for (let above = folderOf(name); above.length > 1; above = folderOf(above)) {
    const folder = folders.get(above);
    if (folder) return folder;
  }
  return folders.get("");
}

export function whyUnreadable(error: unknown): string {
  const code = systemCode(error);
  if (code === undefined) throw error;
  return code === "ENOENT" || code === "ENOTDIR" ? "it vanished while zv was running" : reasonOf(error);
}

export class Walk {
  readonly skipped: Skipped[] = [];
  /** Names, without a trailing slash, of what is on disk and was not looked into. Nothing under them counts as gone. */
  readonly unseen = new Set<string>();
  /** Those of them that are excluded or ignored. */
  readonly ignored: Pick<Found, "name" | "path">[] = [];
  /** The names of the files for which a cloud drive has left only a placeholder. */
  readonly placeholders: string[] = [];
  readonly #options: WalkOptions;
  readonly #archive: Seen | undefined;
  /** The file that each name came from, to find clashes between roots. Undefined if there is only one root. */
  #sources: Map<string, Found> | undefined;
  #root: Pick<Root, "name" | "typedName" | "stats"> = { name: "", typedName: "", stats: undefined };
  /** The names of the roots that are folders. A link that was given as `link/` is one, wherever else it is met. */
  #folderRoots = new Set<string>();

  constructor(options: WalkOptions) {
    this.#options = options;
    this.#archive = seenAt(options.own?.archive);
  }

  async run(roots: Root[]): Promise<void> {
    if (roots.length > 1) this.#sources = new Map();
    this.#folderRoots = new Set(roots.filter(({ stats }) => stats?.isDirectory()).map(({ name }) => name));
    // An EPUB or OpenDocument file is recognised by its first entry.
    for (const root of roots.toSorted((a, b) => Number(b.name === MIMETYPE) - Number(a.name === MIMETYPE))) {
      if (!root.stats) continue;
      this.#root = root;
      const { rules, ignored } = rulesAbove(root);
      if (ignored) this.unseen.add(root.name);
      else if (root.name === "") await this.#enter(root.path, root.stats, "", rules);
      else await this.#consider(root.path, root.name, root.stats, rules);
      const name = root.stats.isDirectory() ? `${root.name}/` : root.name;
      const { notices } = this.#options;
      if (this.#isOwn({ ...root, stats: root.stats }))
        notices.note({
          code: "LEFT_OUT",
          message: `${quote(root.typed)} is left out: it is the archive itself.`,
          path: root.typed,
        });
      else if (ignored || (root.name !== "" && this.#isLeftOut(name, rules)))
        notices.warn({
          code: "LEFT_OUT",
          message: `${quote(root.typed)} is left out: it is excluded or ignored.`,
          path: root.typed,
        });
    }
    if (this.placeholders.length > 0)
      this.#options.notices.warn({
        code: "PLACEHOLDER",
        message: `the disk has only a cloud drive's placeholder for ${someNames(this.placeholders)}, which is left out. Download it to save it.`,
        names: this.placeholders,
      });
    for (const { name, typed } of this.#sources ? roots : []) {
      for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1)) {
        const above = this.#sources?.get(name.slice(0, slash));
        if (above && above.kind !== "directory") throw clash(above.path, typed, above.name);
      }
    }
  }

  /** Returns a promise only for a folder, so that plain files cost no turn of the microtask queue. */
  #consider(path: string, bare: string, stats: BigIntStats, rules: IgnoreRules | undefined): Promise<void> | undefined {
    const kind = KINDS[typeOf(stats)];
    const name = kind === "directory" ? `${bare}/` : bare;
    const reserved = isReserved(name);
    if (reserved)
      this.#options.notices.warn({
        code: "LEFT_OUT",
        message: `".zv" is left out: the name is reserved for zv's own records.`,
        names: [".zv"],
      });
    if (reserved || this.#isOwn({ name: bare, path, stats })) return void this.unseen.add(bare);
    const { oneFileSystem, excludeCaches, excludeSockets } = this.#options.bounds ?? {};
    const isInner = kind === "directory" && !this.#folderRoots.has(bare);
    if (excludeSockets && (stats.isSocket() || stats.isFIFO())) return void this.unseen.add(bare);
    if (this.#isLeftOut(name, rules) || (excludeCaches && isInner && isCache(path))) {
      this.ignored.push({ name, path });
      return void this.unseen.add(bare);
    }
    if (!kind) return this.#skip(name, `it is ${SPECIAL[typeOf(stats)] ?? "a special file"}`);
    if (kind === "symlink" && this.#folderRoots.has(bare)) return undefined;
    const found = { name, path, kind, stats };
    if (this.#isRepeat(bare, found)) return undefined;
    this.#options.visit(found);
    if (oneFileSystem && isInner && stats.dev !== this.#root.stats?.dev) return void this.unseen.add(bare);
    return kind === "directory" ? this.#enter(path, stats, name, rules) : undefined;
  }

  #isLeftOut(name: string, rules: IgnoreRules | undefined): boolean {
    const { name: root, typedName } = this.#root;
    if (this.#options.exclusion(name, root) || isIgnored(name, rules)) return true;
    if (typedName === root) return false;
    const asTyped = typedName + name.slice(root.length);
    return this.#options.exclusion(asTyped, typedName) || isIgnored(asTyped, rules);
  }

  async #enter(folder: string, own: BigIntStats, prefix: string, outer: IgnoreRules | undefined): Promise<void> {
    const { job } = this.#options;
    const stem = folder.endsWith(sep) ? folder : folder + sep;
    let children: string[];
    try {
      const isRoot = this.#folderRoots.has(prefix.slice(0, -1));
      this.#options.enter?.({ name: prefix, path: folder, stats: own, isRoot });
      children = await this.#list(folder, own);
      if (children.includes(IGNORE_FILE)) lstatSync(stem + IGNORE_FILE);
    } catch (error) {
      return this.#skip(prefix || "./", whyUnreadable(error));
    }
    const rules = children.includes(IGNORE_FILE) ? readIgnoreFile(stem + IGNORE_FILE, prefix, outer) : outer;
    if (prefix === "" && children.includes(MIMETYPE))
      children = [MIMETYPE, ...children.filter((child) => child !== MIMETYPE)];

    for (const child of children) {
      if (job.overdue) await job.breathe();
      const name = prefix + child;
      let stats: BigIntStats | undefined;
      let reason = "its name is not valid text";
      try {
        // Node cannot name such a file on Windows.
        if (!(WINDOWS && isRawName(child))) stats = lstatSync(stem + child, BIGINT);
      } catch (error) {
        reason = whyUnreadable(error);
      }
      const absent = stats && placeholderFor(child, stats.size);
      if (absent !== undefined && !children.includes(absent)) {
        this.unseen.add(name).add(prefix + absent);
        if (!this.#isLeftOut(prefix + absent, rules)) this.placeholders.push(prefix + absent);
      } else if (child.startsWith(PART)) {
        this.unseen.add(name);
        if (stats)
          this.#options.notices.note({
            code: "LEFT_OUT",
            message: `${quote(name)} is left out: an extraction has not finished it.`,
            names: [name],
          });
      } else if (stats) {
        const entering = this.#consider(stem + child, name, stats, rules);
        if (entering) await entering;
      } else if (this.#isLeftOut(name, rules) || BESIDE_AN_ARCHIVE.test(child)) this.unseen.add(name);
      else this.#skip(name, reason);
    }
  }

  /** Sorted, so that the order of entries does not depend on the file system. */
  async #list(folder: string, { size }: BigIntStats): Promise<string[]> {
    if (size > 0n && size <= SMALL_FOLDER) return namesIn(folder).sort();
    const { job } = this.#options;
    const children: string[] = [];
    const listing = opendirSync(folder, { bufferSize: 256 });
    try {
      for (let child = listing.readSync(); child; child = listing.readSync()) {
        if (children.push(child.name) % 4096 === 0) await job.breathe();
      }
    } finally {
      listing.closeSync();
    }
    return namesIn(folder, children).sort();
  }

  /** The archive under any spelling of its path, or the lock or temporary file of any writer. */
  #isOwn(file: Seen & { name: string }): boolean {
    return (this.#archive !== undefined && isSameFile(file, this.#archive)) || BESIDE_AN_ARCHIVE.test(file.name);
  }

  /** True if this very file has been visited under this name. Another file under it is an error. */
  #isRepeat(bare: string, found: Found): boolean {
    const earlier = this.#sources?.get(bare);
    if (!earlier) this.#sources?.set(bare, found);
    else if (earlier.path !== found.path && !isSameFile(earlier, found)) throw clash(earlier.path, found.path, bare);
    return earlier !== undefined;
  }

  #skip(name: string, reason: string): undefined {
    this.skipped.push({ name, reason });
    this.unseen.add(name === "./" ? "" : name.replace(/\/$/, ""));
  }
}

function clash(first: string, second: string, name: string): ZvError {
  return new ZvError(
    "NAME_CLASH",
    `${first} and ${second} would both be stored under ${quote(name)}. Nothing was added.`,
  );
}
