/** What has changed on disk since the last save, line by line. */

import type { OnDisk } from "../compare/compared.js";
import { diffWithDisk, type FileDiff, type RevisionDiffOptions } from "../compare/diff.js";
import { blocksOf, hashOnDisk, readTarget } from "../disk/read-file.js";
import { OPEN_FLAGS } from "../disk/steady.js";
import { whyUnreadable } from "../disk/walk.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import { type OnSkipped, passOn } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { invalidArgument, withContext } from "../support/errors.js";
import { hasWildcards, pathsMatcher } from "../support/glob.js";
import { open } from "../system/files.js";
import type { Candidate, ScanOptions } from "./scan.js";
import { compareWithDisk } from "./status.js";

export interface DiffOptions extends RevisionDiffOptions, Omit<ScanOptions, "rehash"> {
  /** Compares the files under `cwd` with `from`, which then defaults to the latest revision. */
  disk?: boolean;
  onSkipped?: OnSkipped;
}

export async function* diskDiff(
  snapshot: Snapshot,
  own: OwnPaths | undefined,
  options: DiffOptions,
): AsyncGenerator<FileDiff> {
  if (options.to !== undefined) throw invalidArgument("the disk is the newer side, so there can be no other.");
  const { paths = [] } = options;
  const hasGlob = paths.some(hasWildcards);
  const notices = new Notices();
  const roots = paths.length === 0 || hasGlob ? ["."] : paths;
  const { changes, skipped } = await compareWithDisk(snapshot, roots, { ...options, sync: true }, { own, notices });
  notices.publish(snapshot.warn);
  const isWanted = hasGlob ? pathsMatcher(paths) : (): boolean => true;
  const changed = new Map<string, OnDisk | undefined>();
  for (const name of changes.retired.keys()) if (isWanted(name)) changed.set(name, undefined);
  for (const [name, candidate] of changes.staged) {
    if (isWanted(name) && (await isReadable(candidate, skipped))) changed.set(name, onDisk(candidate));
    else changed.delete(name);
  }
  yield* diffWithDisk(snapshot, changed, options);
  passOn(
    skipped.filter(({ name }) => isWanted(name) || name.endsWith("/")),
    options.onSkipped,
  );
}

async function isReadable({ name, path, kind }: Candidate, skipped: Skipped[]): Promise<boolean> {
  try {
    if (kind === "file") await (await open(path, OPEN_FLAGS)).close();
    return true;
  } catch (error) {
    skipped.push({ name, reason: whyUnreadable(error) });
    return false;
  }
}

function onDisk(candidate: Candidate): OnDisk {
  const { name, path, kind } = candidate;
  const fail = (error: unknown): never => {
    throw withContext(error, `cannot read ${name}`);
  };
  async function* read(): AsyncGenerator<Buffer> {
    try {
      if (kind === "symlink") return yield readTarget(path);
      const handle = await open(path, OPEN_FLAGS);
      try {
        for await (const block of blocksOf(handle)) yield Buffer.from(block);
      } finally {
        await handle.close();
      }
    } catch (error) {
      fail(error);
    }
  }
  return { ...candidate, listedName: name, read, hash: () => hashOnDisk(candidate).catch(fail) };
}
