import { type FSWatcher, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Root } from "../disk/roots.js";
import type { Warn } from "../operation/notices.js";
import type { OwnPaths } from "../places/place.js";
import { reasonOf, systemCode } from "../support/errors.js";
import { isRawName } from "../support/raw-names.js";
import { lstatSync, statSync, watch as watchFolder } from "../system/files.js";
import { type Alarm, RETRY_MS } from "./alarm.js";

/** Bounds the listing of a new folder. What it leaves out is watched when the next commit walks it. */
const MOST_NEW_FOLDERS = 1000;

/** One `fs.watch` for each folder. Its recursive form on Linux watches every file, and loses those that are renamed over. */
export class WatchedFolders {
  /** True once a folder could not be watched, so that only polls find its changes. */
  missesEvents = false;
  readonly #watchers = new Map<string, { watcher: FSWatcher; identity: string }>();
  readonly #own: string[];
  readonly #alarm: Alarm;
  readonly #warn: Warn;

  constructor(own: OwnPaths | undefined, alarm: Alarm, warn: Warn) {
    this.#own = Object.values(own ?? {});
    this.#alarm = alarm;
    this.#warn = warn;
  }

  watch(folder: string): void {
    this.#start(folder, folder, (name) => {
      this.#alarm.changed();
      if (name !== null) this.#watchNew(join(folder, name));
    });
  }

  /** The parent's events show when a root is replaced or removed, and all changes to a root that is a file. */
  watchParent({ path }: Root): void {
    this.#start(`\0${path}`, dirname(path), (name) => {
      if (name === null || name === basename(path)) this.#alarm.changed();
    });
  }

  keepOnly(folders: Set<string>): void {
    for (const key of this.#watchers.keys()) if (!folders.has(key) && key[0] !== "\0") this.#stop(key);
  }

  close(): void {
    for (const key of this.#watchers.keys()) this.#stop(key);
  }

  /** A new folder is watched at once, so that filling it counts as the same burst. */
  #watchNew(path: string): void {
    const waiting = [path];
    for (let next = 0; next < Math.min(waiting.length, MOST_NEW_FOLDERS); next++) {
      const folder = waiting[next];
      try {
        if (this.#watchers.has(folder) || !lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) continue;
        this.watch(folder);
        for (const child of readdirSync(folder, { withFileTypes: true }))
          if (child.isDirectory()) waiting.push(join(folder, child.name));
      } catch {
        // It is gone again or unreadable, which the commit will find and report.
      }
    }
  }

  #start(key: string, folder: string, onEvent: (name: string | null) => void): void {
    try {
      // A folder that was removed and made again has the same path, and often the same inode, but no watch.
      const { dev, ino, birthtimeMs } = statSync(folder);
      const identity = `${dev} ${ino} ${birthtimeMs}`;
      if (this.#watchers.get(key)?.identity === identity) return;
      this.#stop(key);
      const real = isRawName(folder) ? folder : realpathSync.native(folder);
      const watcher = watchFolder(folder, (event, name) => {
        if (event === "rename" && name === basename(folder)) this.#forget(key);
        if (name === null || !this.#own.includes(join(real, name))) onEvent(name);
      });
      watcher.on("error", (error) => this.#lose(key, folder, error));
      this.#watchers.set(key, { watcher, identity });
    } catch (error) {
      if (!["ENOENT", "ENOTDIR", "EACCES"].includes(systemCode(error) ?? "")) this.#lose(key, folder, error);
    }
  }

  /** Has the next commit start this watch afresh. */
  #forget(key: string): void {
    const known = this.#watchers.get(key);
    if (known) known.identity = "";
  }

  #lose(key: string, folder: string, error: unknown): void {
    this.#stop(key);
    const reason = systemCode(error) === "ENOSPC" ? "the system's limit on watches is reached" : reasonOf(error);
    if (!this.missesEvents)
      this.#warn({
        code: "WATCH_POLLS",
        message: `the watch on ${folder} is lost (${reason}). zv now looks for changes every few seconds.`,
        path: folder,
      });
    this.missesEvents = true;
    this.#alarm.ringIn(RETRY_MS);
  }

  #stop(key: string): void {
    this.#watchers.get(key)?.watcher.close();
    this.#watchers.delete(key);
  }
}
