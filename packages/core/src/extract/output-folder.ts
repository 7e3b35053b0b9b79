import type { BigIntStats } from "node:fs";
import { dirname, join } from "node:path";
import { toText, WINDOWS } from "#runtime";
import { applyToFile, applyToFolder, applyToLink, type DiskMetadata, forDisk } from "../disk/metadata.js";
import { hashOnDisk } from "../disk/read-file.js";
import { unchanged } from "../disk/steady.js";
import { partName } from "../disk/transient.js";
import { decodeSums } from "../format/field.js";
import type { Job } from "../operation/job.js";
import { asBuffer } from "../runtime/node/bytes.js";
import { hashOf, holds } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { badEntry, quote, reasonOf, systemCode, ZvError } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { parentOf } from "../support/paths.js";
import { copyAcl, hasAcl } from "../system/acl.js";
import {
  chmodSync,
  lchownSync,
  linkSync,
  lstatSync,
  mkdirSync,
  namesIn,
  open,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from "../system/files.js";
import { foldedKey, isSameFile, isSamePath, type Seen } from "../system/spelling.js";
import { removeLeftovers } from "./leftovers.js";
import { dataRuns } from "./write-small.js";

const LONGEST_LINK = 4096;

/** A reason not to extract one entry. */
export class Refusal extends Error {}

export interface OutputRules {
  force: boolean;
  /** The archive's own file, which nothing may replace. */
  archive: Seen | undefined;
  /** The archive's own entry for a folder. */
  storedFolder(path: string): StoredVersion | undefined;
}

/** The folder that an extraction writes in. Paths are relative to it, and no symlink below it is ever followed. */
export class OutputFolder {
  readonly #root: string;
  readonly #snapshot: Snapshot;
  readonly #rules: OutputRules;
  readonly #job: Job;
  /** Real folders: true if this extraction made them, and so they were empty. */
  readonly #folders = new Map<string, boolean>();
  /** Folders that had to be made writable, with their modes. */
  readonly #unlocked = new Map<string, number>();

  constructor(root: string, snapshot: Snapshot, rules: OutputRules, job: Job) {
    this.#root = root;
    this.#snapshot = snapshot;
    this.#rules = rules;
    this.#job = job;
    // Windows refuses to make a drive's root, though it is there.
    const exists = statSync(root, { throwIfNoEntry: false })?.isDirectory();
    this.#folders.set("", !exists && mkdirSync(root, { recursive: true }) !== undefined);
    if (exists) removeLeftovers(root);
  }

  locate(path: string): string {
    return `${this.#root}/${path}`;
  }

  look(path: string): BigIntStats | undefined {
    return lstatSync(this.locate(path), { bigint: true, throwIfNoEntry: false });
  }

  /** Whether a folder is ready for files. */
  hasFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  /** The folders that were not there before. */
  madeFolders(): string[] {
    return [...this.#folders].flatMap(([path, made]) => (made && path !== "" ? path : []));
  }

  /** Makes a folder and those above it. Until `finishFolders`, it is open to its owner and no more open than it was. */
  async makeFolder(path: string): Promise<void> {
    if (this.#folders.has(path)) return;
    const parent = parentOf(path);
    await this.makeFolder(parent);
    const stats = this.#folders.get(parent) ? undefined : this.look(path);
    if (stats?.isDirectory()) return this.#adopt(path, Number(stats.mode) & 0o7777);
    if (stats) {
      if (!(await this.#mayReplace(path, path, stats))) {
        throw new Refusal(
          this.#inTheWay(
            path,
            `${quote(path)} is a ${stats.isSymbolicLink() ? "symlink" : "file"} on disk, not a folder`,
          ),
        );
      }
      unlinkSync(this.locate(path));
    }
    try {
      const stored = this.#rules.storedFolder(path);
      mkdirSync(this.locate(path), ((stored && forDisk(stored).mode) ?? 0o777) | 0o700);
      this.#folders.set(path, true);
    } catch (error) {
      // Folders whose names differ only in letter case or Unicode form may be one, and then share it.
      if (systemCode(error) !== "EEXIST" || !this.look(path)?.isDirectory()) throw error;
      this.#folders.set(path, false);
    }
  }

  /** Writes a file or symlink where something may already be. It appears whole and checked, or not at all. */
  async write(path: string, version: StoredVersion): Promise<void> {
    const target = this.locate(path);
    const stats = this.look(path);
    if (stats?.isDirectory()) this.#removeEmptyFolder(path);
    else if (stats && !(await this.#mayReplace(path, version.name, stats, version))) {
      throw new Refusal(this.#inTheWay(path, "the file on disk is not any version in the archive"));
    }
    const temporary = join(dirname(target), partName());
    try {
      await (version.kind === "symlink"
        ? this.#writeLink(temporary, version, stats)
        : this.#writeFile(temporary, version, target, stats));
      const now = this.#rules.force ? undefined : this.look(path);
      if (now && !(stats && isUntouched(stats, now)))
        throw new Refusal(this.#inTheWay(path, "the file on disk changed while zv was running"));
      if (WINDOWS && stats?.isFile()) chmodSync(target, 0o666); // A read-only file cannot be replaced there.
      renameSync(temporary, target);
    } catch (error) {
      rmSync(temporary, { force: true });
      throw error;
    }
  }

  /** Makes one extracted file another name of a second. */
  link(existing: string, path: string): void {
    const temporary = join(dirname(this.locate(path)), partName());
    linkSync(this.locate(existing), temporary);
    try {
      renameSync(temporary, this.locate(path));
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  /** Removes a file or symlink whose contents the archive is checked to hold. Even `force` does not skip that check. */
  async discard(path: string, stats: BigIntStats): Promise<true> {
    if (!(await this.#isHeld(path, path, stats, undefined, (reason) => `${reason}; it stays`)))
      throw new Refusal("the revision lacks it, but it is not saved, so it stays");
    await this.makeFolder(parentOf(path));
    const now = this.look(path);
    if (!now || !isUntouched(stats, now)) throw new Refusal("it changed while zv was running, so it stays");
    if (WINDOWS && stats.isFile()) chmodSync(this.locate(path), 0o666);
    unlinkSync(this.locate(path));
    return true;
  }

  async discardIfEmpty(path: string): Promise<boolean> {
    removeLeftovers(this.locate(path));
    if (namesIn(this.locate(path)).length > 0) return false;
    await this.makeFolder(parentOf(path));
    rmdirSync(this.locate(path));
    this.#folders.delete(path);
    this.#unlocked.delete(path);
    return true;
  }

  /** Gives folders their modes and times, which has to wait until nothing more is written in them. */
  finishFolders(stored: Map<string, DiskMetadata>, finished: (path: string) => void): void {
    const paths = [...new Set([...this.#unlocked.keys(), ...stored.keys()])].filter((path) => this.#folders.has(path));
    for (const path of paths.sort().reverse()) {
      const metadata = stored.get(path);
      applyToFolder(this.locate(path), { ...metadata, mode: metadata?.mode ?? this.#unlocked.get(path) });
      finished(path);
    }
  }

  #adopt(path: string, mode: number): void {
    if ((mode & 0o700) !== 0o700) {
      applyToFolder(this.locate(path), { mode: mode | 0o700 });
      this.#unlocked.set(path, mode);
    }
    removeLeftovers(this.locate(path));
    this.#folders.set(path, false);
  }

  #removeEmptyFolder(path: string): void {
    try {
      // A folder that this extraction uses may still be empty, and must stay a folder under every spelling.
      const inUse = [...this.#folders.keys()].some(
        (folder) =>
          folder.length > 0 &&
          foldedKey(folder) === foldedKey(path) &&
          isSamePath(this.locate(folder), this.locate(path)),
      );
      if (!inUse) {
        rmdirSync(this.locate(path));
        return;
      }
    } catch (error) {
      if (systemCode(error) !== "ENOTEMPTY" && systemCode(error) !== "EEXIST") throw error;
    }
    throw new Refusal("a folder of that name is in the way");
  }

  #inTheWay(path: string, message: string): string {
    return this.#snapshot.warn({ code: "IN_THE_WAY", message, path }, false);
  }

  async #mayReplace(path: string, name: string, stats: BigIntStats, incoming?: StoredVersion): Promise<boolean> {
    const { force, archive } = this.#rules;
    if (archive && isSameFile({ path: this.locate(path), stats }, archive))
      throw new Refusal("it would overwrite the archive itself");
    if (force || (incoming && isUnwritten(stats, incoming))) return true;
    return this.#isHeld(path, name, stats, incoming, (reason) => this.#inTheWay(path, reason));
  }

  /**
   * What is on disk may go if the archive holds it as some version of the name, so that nothing is lost. That version is
   * read to make sure, unless it is the `incoming` one, which is checked as it is written.
   */
  async #isHeld(
    path: string,
    name: string,
    stats: BigIntStats,
    incoming: StoredVersion | undefined,
    advised: (reason: string) => string,
  ): Promise<boolean> {
    const kind = stats.isSymbolicLink() ? "symlink" : stats.isFile() && "file";
    let hash: string | undefined;
    let damaged: StoredVersion | undefined;
    const isAmong = async (versions: StoredVersion[]): Promise<boolean> => {
      for (const version of versions.reverse()) {
        if (version.kind !== kind || (kind === "file" && version.size !== Number(stats.size))) continue;
        hash ??= await hashOnDisk({ path: this.locate(path), kind });
        if (hash !== (decodeSums(version.record).sha256 ?? (await hashOf(this.#snapshot, version)))) continue;
        if (version.index === incoming?.index || (await holds(this.#snapshot, version, hash))) return true;
        damaged = version;
      }
      return false;
    };
    if (await isAmong(this.#snapshot.catalog.versionsOf(name))) return true;
    if (this.#snapshot.hasPack && (await isAmong((await this.#snapshot.history()).versionsOf(name)))) return true;
    if (!damaged) return false;
    throw badEntry(
      advised(`the file on disk is the only good copy of revision ${damaged.revision}'s version, which is damaged`),
    );
  }

  async #writeFile(path: string, version: StoredVersion, target: string, old: BigIntStats | undefined): Promise<void> {
    const handle = await open(path, "wx", old?.isFile() ? 0o600 : (forDisk(version).mode ?? 0o666));
    try {
      let position = 0;
      for await (const chunk of this.#job.count(this.#snapshot.contents(version))) {
        for (let [at, end] of dataRuns(chunk, position)) {
          while (at < end) at += (await handle.write(chunk, at, end - at, position + at)).bytesWritten;
        }
        position += chunk.length;
      }
      await handle.truncate(position);
      const keptAcl = !old?.isFile() || (await copyAcl(target, path));
      const metadata = forDisk(version, { replaced: old, hasAcl: old?.isFile() && hasAcl(path) });
      // The group's bits may have been the mask of an ACL that is now lost.
      if (!keptAcl && hasAcl(target) && metadata.mode) metadata.mode &= 0o7707;
      applyToFile(handle.fd, metadata);
      if (old?.isFile()) keepOwner(path, old);
    } finally {
      await handle.close();
    }
  }

  async #writeLink(path: string, version: StoredVersion, old: BigIntStats | undefined): Promise<void> {
    if (version.size > LONGEST_LINK) throw new ZvError("LIMIT", "it is a symlink with too long a target");
    const target = await collect(this.#job.count(this.#snapshot.contents(version)));
    if (target.length === 0 || target.includes(0)) throw new Refusal("it is a symlink with no valid target");
    try {
      symlinkSync(WINDOWS ? toText(target) : asBuffer(target), path);
    } catch (error) {
      if (!WINDOWS && !["EPERM", "ENOSYS", "ENOTSUP"].includes(systemCode(error) ?? "")) throw error;
      throw new Refusal(`it is a symlink, which cannot be made here (${reasonOf(error)})`);
    }
    applyToLink(path, forDisk(version));
    if (old?.isSymbolicLink()) keepOwner(path, old);
  }
}

/** As far as this user may. Whoever cannot give a file away may still be in its group. */
function keepOwner(path: string, { uid, gid }: BigIntStats): void {
  for (const owner of WINDOWS ? [] : [Number(uid), -1]) {
    try {
      lchownSync(path, owner, Number(gid));
      return;
    } catch (error) {
      if (systemCode(error) === undefined) throw error;
    }
  }
}

/** Replacing another name of the same file changes its ctime, so that is left out for a file with hard links. */
function isUntouched(before: BigIntStats, after: BigIntStats): boolean {
  return (
    before.ino === after.ino && unchanged(before, before.nlink > 1n ? { ...after, ctimeNs: before.ctimeNs } : after)
  );
}

/** Whether an empty file was never written, or lost its data to a power cut. One that someone emptied is an edit. */
function isUnwritten(stats: BigIntStats, { mtimeNs }: StoredVersion): boolean {
  const isNear = (time: bigint, slack: bigint): boolean => stats.mtimeNs - time < slack && time - stats.mtimeNs < slack;
  const isAsMade = stats.birthtimeNs === 0n || isNear(stats.birthtimeNs, 20_000_000n);
  return stats.isFile() && stats.size === 0n && (isAsMade || isNear(mtimeNs, 1_000_000n));
}
