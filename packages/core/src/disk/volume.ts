/** What a file system can express, and what its facts are worth. Nothing is written to find out. */

import type { BigIntStats } from "node:fs";
import { dirname } from "node:path";
import { WINDOWS } from "#runtime";
import type { Hint } from "../format/field.js";
import { windowsObjection } from "../support/windows.js";
import { readFileSync, statfsSync, statSync } from "../system/files.js";
import { isCoarse } from "./steady.js";
import type { Found } from "./walk.js";

/** Numbers of statfs(2) on Linux: ext, XFS, Btrfs, ZFS, F2FS, tmpfs, overlayfs and bcachefs. */
const NATIVE_TYPES = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630, 0xca451a4e];
/** FAT, exFAT, NTFS twice, SMB thrice and VirtualBox's shares. Their modes may come from the options of the mount. */
const FOREIGN_TYPES = [0x4d44, 0x2011bab0, 0x5346544e, 0x7366746e, 0x517b, 0xff534d42, 0xfe534d42, 0x786f4256];
const FUSE = 0x65735546;

/** The bits for writing are left out, since they vary even on FAT, which has a read-only flag. */
const ownerAndMode = ({ mode, uid }: BigIntStats): string => `${uid} ${Number(mode) & 0o7555}`;

/** One device, as far as a walk has seen it. Ask it only once the walk is over. */
export class Volume {
  readonly #path: string;
  readonly #stats: BigIntStats;
  /** "fuse disk" is exfat-fuse or ntfs-3g. */
  readonly #type: "native" | "foreign" | "fuse disk" | "fuse" | "unknown";
  readonly #ownersAndModes = { file: new Set<string>(), directory: new Set<string>() };
  /** What the walk has met that Windows would not have: "symlink", or an objection to a name. */
  readonly #met = new Set<string | undefined>();
  #hasModes: boolean | undefined;

  constructor(path: string, stats: BigIntStats) {
    this.#path = stats.isDirectory() ? path : dirname(path);
    this.#stats = stats;
    this.#type = typeOf(this.#path, stats.dev);
  }

  meet({ name, kind, stats }: Found): void {
    if (this.#type === "native") return;
    if (kind === "symlink") this.#met.add(kind);
    else if (this.#ownersAndModes[kind].size < 2) this.#ownersAndModes[kind].add(ownerAndMode(stats));
    this.#met.add(windowsObjection(name));
  }

  /** False where every file has one mode, whatever it was given. */
  get hasModes(): boolean {
    this.#hasModes ??= !WINDOWS && (this.#type === "native" || this.#showsModes());
    return this.#hasModes;
  }

  /** Whether a writable file shows that someone cleared its read-only flag. On a stick, it may never have been set. */
  get keepsReadOnly(): boolean {
    return WINDOWS && !isCoarse(this.#stats.ctimeNs);
  }

  /** lowntfs-3g, when it ignores case, lists every name in lower case. */
  get mayHideCase(): boolean {
    return this.#type === "fuse disk" && !isCoarse(this.#stats.ctimeNs);
  }

  /** False if the name's absence may only mean that it could not be made here. */
  couldHold({ name, kind }: Pick<Found, "name" | "kind">): boolean {
    const needs = [kind === "symlink" ? kind : undefined, windowsObjection(name)];
    return this.hasModes || needs.every((need) => need === undefined || this.#met.has(need));
  }

  /**
   * Whether a file with this very metadata must have the same contents. That rests on a ctime which no program can set,
   * and on the inode. FAT has neither, and a FUSE file system may just repeat the mtime.
   */
  vouchesFor({ ino, ctimeNs, mtimeNs }: Hint): boolean {
    return ino !== 0n && !isCoarse(ctimeNs) && !(this.#type === "fuse" && ctimeNs === mtimeNs);
  }

  #showsModes(): boolean {
    const { file, directory } = this.#ownersAndModes;
    try {
      for (
        let path = this.#path, above = "";
        path !== above && directory.size < 2;
        [above, path] = [path, dirname(path)]
      ) {
        const stats = statSync(path, { bigint: true });
        if (stats.dev !== this.#stats.dev) break;
        directory.add(ownerAndMode(stats));
      }
    } catch {
      return true;
    }
    // A file system of unknown type has modes unless even its files have the mode of its folders.
    const isForeign = this.#type === "foreign" || this.#type === "fuse disk";
    return isForeign ? file.size > 1 || directory.size > 1 : new Set([...file, ...directory]).size > 1;
  }
}

function typeOf(path: string, dev: bigint): "native" | "foreign" | "fuse disk" | "fuse" | "unknown" {
  if (process.platform !== "linux") return "unknown";
  try {
    const type = statfsSync(path).type >>> 0;
    if (type !== FUSE)
      return NATIVE_TYPES.includes(type) ? "native" : FOREIGN_TYPES.includes(type) ? "foreign" : "unknown";
    const device = `${(dev >> 8n) & 0xfffn}:${(dev & 0xffn) | ((dev >> 12n) & 0xfff00n)}`;
    const isDisk = new RegExp(`^\\d+ \\d+ ${device} .* - fuseblk`, "m").test(
      readFileSync("/proc/self/mountinfo", "utf8"),
    );
    return isDisk ? "fuse disk" : "fuse";
  } catch {
    return "unknown";
  }
}

export class Volumes {
  readonly #byDevice = new Map<bigint, Volume>();
  #last: [dev: bigint, volume: Volume] | undefined;

  of({ path, stats }: Pick<Found, "path" | "stats">): Volume {
    if (this.#last?.[0] === stats.dev) return this.#last[1];
    const volume = this.#byDevice.get(stats.dev) ?? new Volume(path, stats);
    this.#byDevice.set(stats.dev, volume);
    this.#last = [stats.dev, volume];
    return volume;
  }
}
