import { type BigIntStats, constants, fstatSync, statSync } from "node:fs";
import { type FileHandle, open, readlink, realpath, rename, stat, statfs, unlink } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { sha256, WINDOWS } from "#runtime";
import type { ByteStat } from "../../bytes/bytes.js";
import type { Job } from "../../operation/job.js";
import type { Warn } from "../../operation/notices.js";
import { attempt, hasCode, invalidArgument, quote, systemCode, withContext, ZvError } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import { isRawName, nameFromBytes } from "../../support/raw-names.js";
import { resolvePath } from "../../system/resolve-path.js";
import { isSamePath, Speller } from "../../system/spelling.js";
import type { OpenFile } from "../parking.js";
import type { OwnPaths } from "../place.js";
import { copyAccess, favoursGroup, type Model } from "./access.js";
import type { Disk, Unlock } from "./disk.js";
import { EarlySync } from "./early-sync.js";
import { acquireLock, type Lock } from "./lock.js";

/** A long read spends its time on page faults, which two threads take side by side. */
const READ_IN_HALVES = 4 << 20;

/** What must hold before each change to an archive in place. */
interface Guard {
  check(): void;
  /** As this writer last left it. */
  size: number;
}

class RealFile implements OpenFile {
  readonly name: string;
  readonly readSize = 1 << 20;
  readonly #handle: FileHandle;
  readonly #guard: Guard | undefined;
  readonly #early = new EarlySync(() => this.#handle.datasync());

  constructor(name: string, handle: FileHandle, guard?: Guard) {
    this.name = name;
    this.#handle = handle;
    this.#guard = guard;
  }

  stat(): Promise<ByteStat> {
    return attempt(`cannot read ${this.name}`, async () => {
      const { dev, ino, size, mtimeNs, nlink } = await this.#handle.stat({ bigint: true });
      return { size: Number(size), stamp: `${dev}:${ino}:${size}:${mtimeNs}`, links: Number(nlink) };
    });
  }

  read(position: number, length: number): Promise<Buffer> {
    return attempt(`cannot read ${this.name}`, async () => {
      const bytes = Buffer.allocUnsafeSlow(length);
      const split = length > READ_IN_HALVES ? length >>> 1 : length;
      const [first, second] = await Promise.all([
        this.#fill(bytes, 0, split, position),
        this.#fill(bytes, split, length, position),
      ]);
      return bytes.subarray(0, first < split ? first : second);
    }).catch((error: unknown) => {
      if (!hasCode(error, "IO") || systemCode(error.cause) !== "EIO") throw error;
      throw new ZvError("IO", error.message, { cause: error.cause, about: { code: "REPAIRABLE", archive: this.name } });
    });
  }

  /** Fills `bytes[from, to)`, where byte 0 is at `position` in the file. Returns how far it got. */
  async #fill(bytes: Buffer, from: number, to: number, position: number): Promise<number> {
    for (let at = from; at < to; ) {
      const { bytesRead } = await this.#handle.read(bytes, at, to - at, position + at);
      if (bytesRead === 0) return at;
      at += bytesRead;
    }
    return to;
  }

  write(position: number, bytes: Uint8Array): Promise<number> {
    return attempt(`cannot write ${this.name}`, async () => {
      const { bytesWritten } = await this.#change(() => this.#handle.write(bytes, 0, bytes.length, position));
      await this.#early.wrote(bytesWritten);
      return bytesWritten;
    });
  }

  truncate(size: number): Promise<void> {
    return attempt(`cannot write ${this.name}`, () => this.#change(() => this.#handle.truncate(size)));
  }

  /** The lock does not stop other programs, or a zv that has this one file mounted in another folder. They show in its size. */
  async #change<T>(write: () => Promise<T>): Promise<T> {
    if (!this.#guard) return write();
    this.#guard.check();
    if (fstatSync(this.#handle.fd).size !== this.#guard.size)
      throw new ZvError("CHANGED", `another program is writing ${this.name}. Nothing was committed. Try again.`);
    try {
      return await write();
    } finally {
      this.#guard.size = fstatSync(this.#handle.fd).size;
    }
  }

  sync(): Promise<void> {
    return attempt(`cannot write ${this.name}`, () => this.#early.finish().then(() => this.#handle.sync()));
  }

  close(): Promise<void> {
    return attempt(`cannot close ${this.name}`, () => this.#handle.close());
  }
}

/** For a file that does not exist yet. A copy takes them from its source, so that it is as private. */
export interface NewRights {
  like?: string | undefined;
  mode?: number;
}

export class RealDisk implements Disk {
  readonly name: string;
  readonly openFilesHinder = WINDOWS;
  readonly #path: string;
  readonly #rights: NewRights;
  #locked: OwnPaths | undefined;
  #lockedByInode = false;
  #lock: Lock | undefined;

  constructor(path: string, rights: NewRights = {}) {
    if (typeof path !== "string" || path === "" || path.includes("\0"))
      throw invalidArgument("a path must be text, and not empty.");
    if (path === "-") throw invalidArgument("a zip is a file for zv, and cannot be standard input or output.");
    // Only the scheme is quoted, since the rest of a URL may be secret.
    const scheme = /^[a-z][a-z\d+]+:\/\//i.exec(path)?.[0];
    if (scheme)
      throw invalidArgument(
        `zv cannot use a ${scheme} URL here. It works on files, mounted ones too, and s3:// keys, and reads http(s) links.`,
      );
    this.name = path;
    this.#path = inUtf8(resolvePath(path));
    this.#rights = rights;
  }

  async paths(): Promise<OwnPaths> {
    const archive = await attempt(`cannot write ${this.name}`, () => followLinks(this.#path));
    const name = basename(archive);
    const stem = join(dirname(archive), `.${Buffer.byteLength(name) > 200 ? sha256(Buffer.from(name)) : name}`);
    return { archive, lock: `${stem}.zv-lock`, temporary: `${stem}.zv-tmp` };
  }

  async freeBytes(): Promise<number | undefined> {
    const stats = await statfs(dirname((await this.paths()).archive)).catch(ignore);
    // Some network and virtual file systems report no size at all. Root may use the blocks that are held in reserve.
    return stats?.blocks ? (process.geteuid?.() === 0 ? stats.bfree : stats.bavail) * stats.bsize : undefined;
  }

  async open(access: "read" | "write"): Promise<OpenFile | undefined> {
    const path = access === "write" ? this.#own.archive : await listedPath(this.#path).catch(() => this.#path);
    const notAZip = (what: string): ZvError => new ZvError("NOT_A_ZIP", `${this.name} is ${what}, not a zip.`);
    let handle: FileHandle | undefined;
    try {
      // Without O_NONBLOCK, opening a FIFO waits for a writer.
      handle = await open(path, (access === "write" ? constants.O_RDWR : constants.O_RDONLY) | constants.O_NONBLOCK);
      const stats = await handle.stat({ bigint: true });
      if (stats.isFile())
        return new RealFile(this.name, handle, {
          check: () => this.#requireUnderLock(stats),
          size: Number(stats.size),
        });
      throw notAZip(stats.isDirectory() ? "a folder" : "not a file");
    } catch (error) {
      await handle?.close();
      if (systemCode(error) === "ENOENT") return undefined;
      if (systemCode(error) === "EISDIR") throw notAZip("a folder");
      throw withContext(error, `cannot ${access} ${this.name}`);
    }
  }

  async lock(waitSeconds: number, job: Job): Promise<Unlock> {
    const paths = await this.paths();
    // Where each spelling of a name has an inode of its own, nothing later would notice.
    if (this.#rights.like && isSamePath(this.#rights.like, paths.archive))
      throw new ZvError("EXISTS", `${this.name} is the archive itself. Choose another name for the output.`);
    const take = (lock: string): Promise<Lock> =>
      attempt(`cannot write in the folder of ${this.name}`, () => acquireLock(lock, this.name, waitSeconds, job));
    const byName = await take(paths.lock);
    try {
      // Hard links share no name, so writers of such a file also meet at a lock named after the file itself.
      const stats = await stat(paths.archive, { bigint: true }).catch(ignore);
      const linked = stats?.isFile() === true && stats.nlink > 1n;
      const byInode = linked ? await take(join(await sharedFolder(), `.${stats.dev}-${stats.ino}.zv-lock`)) : undefined;
      [this.#locked, this.#lockedByInode, this.#lock] = [paths, linked, byName];
      return async () => {
        byInode?.release();
        byName.release();
      };
    } catch (error) {
      byName.release();
      throw error;
    }
  }

  createTemporary(warn: Warn): Promise<OpenFile> {
    return attempt(`cannot write in the folder of ${this.name}`, async () => {
      const { archive, temporary } = this.#own;
      const old = await modelAt(archive);
      const like = old ?? (await modelAt(this.#rights.like));
      const mode = old ? old.stats.mode & 0o7777 : ((like?.stats.mode ?? this.#rights.mode ?? 0o666) | 0o600) & 0o666;
      const model = old ?? (favoursGroup(mode) ? like : undefined);
      const handle = await open(temporary, "wx+", model ? 0o600 & mode : mode);
      if (model) {
        const [owner, rights] = old ? [old.stats.uid, mode] : [-1, mode & ~process.umask()];
        const fault = await copyAccess(model, { path: temporary, handle }, owner, rights);
        if (fault)
          warn({
            code: "GROUP_RIGHTS",
            message: `the group of ${this.name} now has only the rights that everyone has, since ${fault}.`,
            archive: this.name,
          });
      }
      return new RealFile(this.name, handle);
    });
  }

  renameTemporary(): Promise<void> {
    return attempt(`cannot replace ${this.name}`, () => {
      this.#requireTicket();
      return rename(this.#own.temporary, this.#own.archive);
    });
  }

  async removeTemporary(): Promise<void> {
    await unlink(this.#own.temporary).catch((error: unknown) => {
      if (systemCode(error) !== "ENOENT") throw withContext(error, `cannot remove ${this.#own.temporary}`);
    });
  }

  syncFolder(): Promise<void> {
    return attempt(`cannot sync the folder of ${this.name}`, async () => {
      const handle = await open(dirname(this.#own.archive), "r");
      await handle.sync().finally(() => handle.close());
    });
  }

  /** The lock goes by the name. Under a new one, another writer may have the file, so this one leaves it as it is. */
  #requireUnderLock({ dev, ino }: BigIntStats): void {
    const now = statSync(this.#own.archive, { bigint: true, throwIfNoEntry: false });
    this.#requireTicket();
    // On Windows, some releases of Node give one device another number by its path than by its handle.
    if (now?.ino === ino && (now.dev === dev || WINDOWS) && (now.nlink <= 1n || this.#lockedByInode)) return;
    throw new ZvError(
      "CHANGED",
      `${this.name} was moved, replaced or linked meanwhile. Nothing was committed. Try again.`,
    );
  }

  #requireTicket(): void {
    if (!this.#lock?.isHeld())
      throw new ZvError("CHANGED", `the lock of ${this.name} was removed meanwhile. Nothing was committed. Try again.`);
  }

  get #own(): OwnPaths {
    if (!this.#locked) throw new Error("the lock must be taken before writing");
    return this.#locked;
  }
}

async function sharedFolder(): Promise<string> {
  // TMPDIR differs from user to user, and the lock must not.
  return WINDOWS ? (await import("node:os")).tmpdir() : "/tmp";
}

/** Node would write another file, with U+FFFD in its name. */
function inUtf8(path: string): string {
  if (WINDOWS || !isRawName(path)) return path;
  throw invalidArgument(
    `the path of an archive must be UTF-8, and ${quote(path)} is not. Rename it, or choose another.`,
  );
}

/**
 * The real path, spelled as the disk lists it, which Linux does not see to. A rename would change the name's case, and
 * exfat-fuse caches a file's size and contents apart for each spelling.
 */
async function listedPath(path: string): Promise<string> {
  const real = inUtf8(nameFromBytes(await realpath(path, "buffer")));
  return process.platform === "linux" ? new Speller().spell(real) : real;
}

/** Like realpath, but the last link may point at a file that does not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    return await listedPath(path);
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
  }
  const folder = await listedPath(dirname(path));
  const target = await readlink(path, "buffer").catch(ignore);
  return target ? followLinks(inUtf8(resolvePath(folder, nameFromBytes(target)))) : join(folder, basename(path));
}

async function modelAt(path: string | undefined): Promise<Model | undefined> {
  return path === undefined ? undefined : stat(path).then((stats) => ({ path, stats }), ignore);
}
