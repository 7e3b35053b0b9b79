/**
 * Committing folders as they change. Events only say when to look: each commit is an ordinary `add`, so an event that
 * is missed or repeated can delay a revision but cannot make it wrong.
 */

import { basename, resolve } from "node:path";
import type { Store } from "../archive/store.js";
import { hasCode, invalidArgument, ZvError } from "../support/errors.js";
import { Notices } from "../support/notices.js";
import { type AddResult, add, type TreeOptions } from "./add.js";
import { Alarm, RETRY_MS } from "./alarm.js";
import { findRoots, missingPath } from "./roots.js";
import { WatchedFolders } from "./watched-folders.js";

export interface WatchOptions extends Omit<TreeOptions, "rehash"> {
  /** Ends the watch, after a last commit of what is pending. */
  signal?: AbortSignal;
  /** Seconds of quiet that end a burst. The default is 0.5. */
  pause?: number;
  /** Seconds after which a change is committed, even if more keep coming. The default is 5. */
  longestWait?: number;
  /** Called once everything is watched and the first commit has caught up. */
  onReady?(): void;
  /** Called after each look that made a revision or skipped something. */
  onCommit?(result: AddResult): void;
  /** Called for trouble that the watch outlives. */
  onWarning?(message: string): void;
}

export async function watch(store: Store, paths: string[], options: WatchOptions): Promise<void> {
  const { pause = 0.5, longestWait = 5, signal } = options;
  if (!(pause >= 0 && longestWait >= 0))
    throw invalidArgument("the pause and the longest wait must be numbers of seconds.");
  const roots = findRoots(paths, resolve(options.cwd ?? "."), new Notices());
  for (const root of roots) if (!root.stats) throw missingPath(root);
  const own = await store.place.paths?.();
  const alarm = new Alarm(pause * 1000, longestWait * 1000);
  const folders = new WatchedFolders(
    new Set(Object.values(own ?? {}).map((path) => basename(path))),
    alarm,
    options.onWarning,
  );
  const stop = (): void => alarm.ring();
  signal?.addEventListener("abort", stop);

  const look = async (): Promise<void> => {
    const walked = new Set<string>();
    for (const root of roots) folders.watchParent(root);
    const enter = (path: string): void => {
      walked.add(path);
      folders.watch(path);
    };
    // The signal asks for the end of the watch, not of the commit.
    const result = await add(store, paths, { ...options, signal: undefined }, { enter });
    folders.keepOnly(walked);
    if (result.revision !== null || result.skipped.length > 0) options.onCommit?.(result);
  };
  try {
    await look();
    options.onReady?.();
    for (let last = false, misses = 0; !last; ) {
      if (!signal?.aborted) await alarm.wait(folders.blind);
      last = signal?.aborted ?? false;
      try {
        await look();
        misses = 0;
      } catch (error) {
        if (!hasCode(error, "PATH_NOT_FOUND", "LOCKED", "NO_SPACE", "IO", "CHANGED")) throw error;
        // An editor that saves by rename leaves a file missing for a moment.
        const missing = error.code === "PATH_NOT_FOUND";
        if (missing && (last || ++misses > 1))
          throw new ZvError("PATH_NOT_FOUND", `the watch is lost: ${error.message}`);
        if (last) throw error;
        if (!missing) options.onWarning?.(`${error.message} The watch goes on, and will try again.`);
        alarm.ringIn(RETRY_MS);
      }
    }
  } finally {
    signal?.removeEventListener("abort", stop);
    folders.close();
    alarm.close();
  }
}
