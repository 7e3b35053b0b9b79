/**
 * Committing folders as they change. Events only say when to look: each commit is an ordinary `add`, so an event that
 * is missed or repeated can delay a revision but cannot make it wrong.
 */

import { type AddResult, add, type TreeOptions } from "../add/add.js";
import { exclusionFor } from "../disk/ignores.js";
import type { Root } from "../disk/roots.js";
import { type Folder, type Found, Walk } from "../disk/walk.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { OwnPaths } from "../places/place.js";
import { hasCode, invalidArgument, quote, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import type { Notice } from "../support/notice.js";
import type { Connection } from "../write/connection.js";
import { Alarm, RETRY_MS } from "./alarm.js";
import { SeenFiles } from "./seen-files.js";
import { Survey } from "./survey.js";
import { WatchedFolders } from "./watched-folders.js";
import { WatchedRoots } from "./watched-roots.js";

/** Network and FUSE folders send no events, so the folders are polled too: at intervals within these bounds. */
const POLL_MS = { shortest: 3000, longest: 600_000 };
/** The wait between polls, as a multiple of the time that one takes. It is shorter where events are known to fail. */
const POLL_REST = { withEvents: 200, withoutEvents: 20 };
/** How soon a file that could not be read is tried again, though it has not changed. */
const UNREAD_RETRY_MS = 60_000;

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

export async function watch(connection: Connection, paths: string[], options: WatchOptions): Promise<void> {
  const { pause = 0.5, longestWait = 5, signal } = options;
  if (!(pause >= 0 && longestWait >= 0))
    throw invalidArgument("the pause and the longest wait must be numbers of seconds.");
  const roots = await connection.read(
    ({ catalog }) => new WatchedRoots(paths, options.cwd, (name) => catalog.current(`${name}/`) !== undefined),
  );
  const alarm = new Alarm(pause * 1000, longestWait * 1000);
  const watcher = new Watcher(connection, roots, await connection.place.paths?.(), alarm, options);
  const stop = (): void => alarm.ring();
  signal?.addEventListener("abort", stop);
  try {
    await watcher.look();
    options.onReady?.();
    while (!signal?.aborted) {
      if (!(await alarm.wait(watcher.pollMs))) await watcher.poll();
      else if (!signal?.aborted) await watcher.lookOrRetry();
    }
    const away = await watcher.look();
    if (away.length > 0)
      throw new ZvError(
        "PATH_NOT_FOUND",
        `the watch is lost: ${away.join(", ")} is gone, and may have unsaved changes.`,
      );
  } finally {
    signal?.removeEventListener("abort", stop);
    watcher.close();
    alarm.close();
  }
}

class Watcher {
  pollMs = POLL_MS.shortest;
  readonly #connection: Connection;
  readonly #roots: WatchedRoots;
  readonly #own: OwnPaths | undefined;
  readonly #alarm: Alarm;
  readonly #options: WatchOptions;
  readonly #folders: WatchedFolders;
  readonly #seen = new SeenFiles();
  /** What the last look saw, unless it has to be repeated. */
  #digest: string | undefined;
  #lookAgainAt = Number.POSITIVE_INFINITY;
  /** The warnings of the last look. They are not repeated while they hold. */
  #standing = new Set<string>();
  #awaySince = new Map<string, number>();

  constructor(
    connection: Connection,
    roots: WatchedRoots,
    own: OwnPaths | undefined,
    alarm: Alarm,
    options: WatchOptions,
  ) {
    this.#connection = connection;
    this.#roots = roots;
    this.#own = own;
    this.#alarm = alarm;
    this.#options = options;
    this.#folders = new WatchedFolders(own, alarm, (notice) => this.#warn(notice));
  }

  /** Commits what has changed. Returns the paths that are away. */
  async look(): Promise<string[]> {
    this.#digest = undefined;
    const { present, away } = this.#roots.find();
    const warnings = this.#lastingAbsences(away);
    const survey = new Survey();
    const result = present.length > 0 ? await this.#commit(present, survey, warnings) : undefined;
    this.#digest = survey.digest();
    const unread = result && this.#seen.finishLook(result);
    this.#lookAgainAt = unread ? Date.now() + UNREAD_RETRY_MS : Number.POSITIVE_INFINITY;
    for (const notice of warnings) this.#warn(notice);
    this.#standing = new Set(warnings.map(({ message }) => message));
    if (result && (result.revision !== null || result.skipped.length > 0)) this.#options.onCommit?.(result);
    return [...away, ...this.#roots.unmounted()];
  }

  async lookOrRetry(): Promise<void> {
    try {
      await this.look();
    } catch (error) {
      if (!hasCode(error, "PATH_NOT_FOUND", "LOCKED", "NO_SPACE", "IO", "CHANGED")) throw error;
      if (error.code !== "PATH_NOT_FOUND")
        this.#warn({ code: "WATCH_RETRIES", message: `${error.message} The watch goes on, and will try again.` });
      this.#alarm.ringIn(RETRY_MS);
    }
  }

  /** Looks at metadata alone. It takes no lock and does not touch the archive, so an idle disk can sleep. */
  async poll(): Promise<void> {
    const started = performance.now();
    const survey = new Survey();
    const walk = new Walk({
      bounds: this.#options,
      exclusion: exclusionFor(this.#options, this.#roots.base, new Notices()),
      own: this.#own,
      notices: new Notices(),
      job: new Job(),
      visit: survey.visit,
    });
    // Whatever goes wrong here, the look reports.
    const digest = await walk.run(this.#roots.find().present).then(() => survey.digest(), ignore);
    const rest = (performance.now() - started) * POLL_REST[this.#folders.missesEvents ? "withoutEvents" : "withEvents"];
    this.pollMs = Math.min(Math.max(rest, POLL_MS.shortest), POLL_MS.longest);
    if (digest === undefined || digest !== this.#digest || Date.now() > this.#lookAgainAt) this.#alarm.changed();
  }

  close(): void {
    this.#folders.close();
  }

  async #commit(roots: Root[], survey: Survey, warnings: Notice[]): Promise<AddResult> {
    const seen = this.#seen;
    seen.beginLook();
    const walked: Folder[] = [];
    for (const root of roots) this.#folders.watchParent(root);
    if (await this.#connection.allowRestart())
      this.#warn({
        code: "WATCH_RESTARTS",
        message: `${this.#connection.place.name} is gone. The watch starts a new archive under that name.`,
        archive: this.#connection.place.name,
      });
    const result = await add(
      this.#connection,
      roots.map(({ typed }) => typed),
      // The signal asks for the end of the watch, not of the commit.
      {
        ...this.#options,
        cwd: this.#roots.base,
        signal: undefined,
        confirm: seen.isFirstLook ? this.#options.confirm : undefined,
      },
      {
        warn: (notice, isWarning = true) => {
          if (isWarning) warnings.push(notice);
          return this.#connection.warn(notice, false);
        },
        unattended: seen,
        visit: (found: Found) => {
          survey.visit(found);
          seen.visit(found);
        },
        enter: (folder: Folder) => {
          walked.push(folder);
          this.#folders.watch(folder.path);
        },
        scanned: () => {
          for (const folder of this.#roots.noteMounts(walked)) seen.forget(folder);
          for (const path of this.#roots.unmounted())
            warnings.push({
              code: "PATH_AWAY",
              message: `${path} is no longer mounted. The watch records no deletion there.`,
              path,
            });
        },
      },
    );
    this.#folders.keepOnly(new Set(walked.map(({ path }) => path)));
    return result;
  }

  /** An editor that saves by rename leaves a file missing for a moment, which is not worth a word. */
  #lastingAbsences(away: string[]): Notice[] {
    this.#awaySince = new Map(away.map((path) => [path, this.#awaySince.get(path) ?? Date.now()]));
    const lasting = away.filter((path) => Date.now() - (this.#awaySince.get(path) as number) >= RETRY_MS / 2);
    if (lasting.length < away.length) this.#alarm.ringIn(RETRY_MS);
    return lasting.map((path) => ({
      code: "PATH_AWAY",
      message: `${quote(path)} is gone. The watch waits for it to come back, and records no deletion.`,
      path,
    }));
  }

  #warn(notice: Notice): void {
    if (this.#standing.has(notice.message)) return;
    this.#standing.add(notice.message);
    const { onWarning } = this.#options;
    const text = this.#connection.warn(notice, !onWarning);
    onWarning?.(text);
  }
}
