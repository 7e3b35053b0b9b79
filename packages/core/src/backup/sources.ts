/** Saving a job's commands and paths. One that fails is named, and the others are still saved. */

import { accessSync, constants, realpathSync, type Stats, statSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import type { Archive } from "../api/node/archive.js";
import { outputOf } from "../api/node/open.js";
import type { CommitResult } from "../commit/commit.js";
import { exclusionFor } from "../disk/ignores.js";
import { nameForPath } from "../disk/roots.js";
import { Notices } from "../operation/notices.js";
import { hasCode, quote, reasonOf, systemCode, ZvError } from "../support/errors.js";
import { isUrl } from "../support/paths.js";
import { resolvePath } from "../system/resolve-path.js";
import { existsAt } from "../system/spelling.js";
import { asideName, mountPoints } from "./drives.js";
import { Refused, type Run } from "./run.js";

export interface Saved extends Omit<CommitResult, "notices"> {
  /** For each source or command that was not saved, why. */
  failures: string[];
}

export async function saveSources(run: Run, archive: Archive): Promise<Saved> {
  const saved: Saved = { revision: null, added: [], modified: [], removed: [], skipped: [], failures: [] };
  const take = (result: CommitResult): void => {
    run.keep(result);
    saved.revision = result.revision ?? saved.revision;
    for (const key of ["added", "modified", "removed"] as const) saved[key] = saved[key].concat(result[key]);
    saved.skipped = saved.skipped.concat(result.skipped);
  };
  for (const [name, command] of run.options.dryRun ? [] : Object.entries(run.job.commands)) {
    await saveOutput(run, archive, name, command).then(take, (error: unknown) => {
      if (!hasCode(error, "PROGRAM_FAILED") && !(error instanceof Refused)) throw error;
      saved.failures.push(`${name}: ${run.reasonOf(error)}`);
    });
  }

  let paths: string[] = [];
  for (const typed of run.job.paths) {
    await checkedPath(run, archive, typed).then(
      (path) => paths.push(path),
      (error: unknown) => {
        if (!hasCode(error, "PATH_NOT_FOUND", "NAME_CLASH") && !(error instanceof Refused)) throw error;
        saved.failures.push(run.reasonOf(error));
      },
    );
  }
  while (paths.length > 0) {
    try {
      take(await savePaths(run, archive, paths));
      await noteMounts(run, archive, paths);
      break;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      saved.failures.push(run.reasonOf(error));
      const emptied = error.about?.code === "FOLDER_EMPTIED" ? error.about.path : undefined;
      const others = paths.filter((path) => emptied !== undefined && within(run, path, emptied) === undefined);
      paths = others.length < paths.length ? others : [];
    }
  }
  return saved;
}

/** Asks before contents give way to nothing. */
async function confirmEmpty(run: Run, name: string, what: string, savedBytes: number): Promise<void> {
  if (savedBytes === 0) return;
  const message = `${what} is empty, and replaces ${savedBytes} bytes as the latest ${quote(name)}.`;
  await run.confirm(run.word({ code: "SOURCE_EMPTY", message, names: [name] }));
}

async function sizeIn(archive: Archive, name: string): Promise<number> {
  const entries = await archive.entries({ paths: [name] }).catch((error: unknown) => {
    if (!hasCode(error, "NAME_NOT_FOUND")) throw error;
  });
  return entries?.get(name)?.size ?? 0;
}

async function saveOutput(run: Run, archive: Archive, name: string, command: string[]): Promise<CommitResult> {
  const savedBytes = await sizeIn(archive, name);
  async function* output(): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const chunk of outputOf(command, { cwd: run.job.here, signal: run.call.signal })) {
      bytes += chunk.length;
      yield chunk;
    }
    if (bytes > 0) return;
    const what = `the output of ${quote(command[0])}`;
    await confirmEmpty(run, name, what, savedBytes);
    run.warn({ code: "SOURCE_EMPTY", message: `${what} is empty, so ${quote(name)} has no contents.`, names: [name] });
  }
  return archive.commit((change) => change.put(name, output(), { mode: 0o600 }), { ...run.call, confirm: run.confirm });
}

/** The path as `add` is to take it. A symlink to a folder stands for the folder. */
async function checkedPath(run: Run, archive: Archive, typed: string): Promise<string> {
  const path = resolvePath(run.job.here, typed);
  let stats: Stats;
  try {
    stats = statSync(path);
    accessSync(path, stats.isDirectory() ? constants.R_OK | constants.X_OK : constants.R_OK);
  } catch (error) {
    const fault = systemCode(error) === "ENOENT" ? "does not exist" : `cannot be read: ${reasonOf(error)}`;
    throw new ZvError("PATH_NOT_FOUND", `the source ${path} ${fault}.`);
  }
  const { name } = nameForPath(typed);
  for (const output of Object.keys(run.job.commands)) {
    const isInside = name === "" || `${output}/`.startsWith(`${name}/`);
    if (isInside && existsAt(join(path, output.slice(name.length))))
      throw new ZvError(
        "NAME_CLASH",
        `${path} is not saved, since ${quote(output)} is both a file there and a command's output.`,
      );
  }
  const mounted = mountPoints();
  for (const point of run.state.fields.mounts ?? []) {
    if (mounted.includes(point) || nameUnder(run, typed, point) === undefined) continue;
    const message = `a drive is not mounted at ${point}, so its saved files would be recorded as deleted.`;
    await run.confirm(run.word({ code: "DRIVE_AWAY", message, path: point }));
  }
  if (stats.isFile() && stats.size === 0) await confirmEmpty(run, name, path, await sizeIn(archive, name));
  return stats.isDirectory() ? `${typed}/` : typed;
}

/** The name under which a source would save a file, if it lies in that source. */
function within({ job }: Run, typed: string, file: string): string | undefined {
  return isUrl(file) ? undefined : nameWithin(resolvePath(job.here, typed), nameForPath(typed).name, file);
}

function nameWithin(folder: string, folderName: string, file: string): string | undefined {
  const rest = relative(folder, file);
  if (rest === ".." || rest.startsWith(`..${sep}`) || isAbsolute(rest)) return undefined;
  return [folderName, ...rest.split(sep)].filter(Boolean).join("/");
}

/** The name of what a source has on the drive at a mount point, which may lie in the source or above it. */
function nameUnder(run: Run, typed: string, point: string): string | undefined {
  const source = realpathSync(resolvePath(run.job.here, typed));
  const { name } = nameForPath(typed);
  if (nameWithin(point, "", source) !== undefined) return name;
  const inner = run.job.oneFileSystem ? undefined : nameWithin(source, name, point);
  if (inner === undefined) return undefined;
  const isLeftOut = exclusionFor({ exclude: run.job.exclude }, run.job.here, new Notices());
  const folders = inner.split("/").map((_, nth, parts) => `${parts.slice(0, nth + 1).join("/")}/`);
  return folders.some((folder) => folder.length > name.length + 1 && isLeftOut(folder, name)) ? undefined : inner;
}

/** A stray file on a bare mount point, or its removal, hides from `add` that a drive is away. So the job remembers them. */
async function noteMounts(run: Run, archive: Archive, paths: string[]): Promise<void> {
  const { fields } = run.state;
  const isSaved = (point: string): boolean => paths.some((typed) => nameUnder(run, typed, point) !== undefined);
  const mounts = new Set(paths.length < run.job.paths.length ? fields.mounts?.filter((each) => !isSaved(each)) : []);
  for (const point of mountPoints()) {
    for (const name of paths.flatMap((typed) => nameUnder(run, typed, point) ?? []))
      if (name === "" || (await (await archive.at()).stat(name))?.size) mounts.add(point);
  }
  fields.mounts = [...mounts];
}

async function savePaths(run: Run, archive: Archive, paths: string[]): Promise<CommitResult> {
  const { here, exclude, oneFileSystem, commands, copies } = run.job;
  const asides = (location: string): string[] => Array.from({ length: 20 }, (_, nth) => asideName(location, nth + 1));
  const own = [run.state.path, ...copies.flatMap(({ location }) => [location, ...asides(location)])];
  const result = await archive.add(paths, {
    ...run.call,
    cwd: here,
    sync: true,
    attributes: true,
    exclude,
    excludeNames: [
      ...Object.keys(commands),
      ...paths.flatMap((path) => own.flatMap((file) => within(run, path, file) ?? [])),
    ],
    excludeCaches: true,
    excludeSockets: true,
    oneFileSystem,
    dryRun: run.options.dryRun,
    confirm: run.confirm,
  });
  for (const path of paths) {
    const folder = `${nameForPath(path).name}/`;
    if (result.added.includes(folder) && !result.added.some((name) => name !== folder && name.startsWith(folder)))
      run.warn({ code: "SOURCE_EMPTY", message: `the source ${resolvePath(here, path)} has nothing to save.`, path });
  }
  return result;
}
