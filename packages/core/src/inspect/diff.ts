import type { Ref } from "../history/refs.js";
import type { Kind } from "../history/version.js";
import { sameContents, sameShape } from "../snapshot/same.js";
import { selectPaths } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isUnreadable, unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { collect } from "../support/flow.js";
import { Job, type JobOptions } from "../support/job.js";
import { NO_BYTES } from "../zip/records.js";
import { findLongHunks } from "./long-text.js";
import { findHunks, formatPatch, type Hunks, NO_HUNKS, patchPath } from "./patch.js";

/** Up to this size, texts are held whole, and the shortest diff is looked for. */
const SHORT_TEXT = 1 << 20;

export interface DiffOptions extends JobOptions {
  /** The default is the revision before `to`. */
  from?: Ref;
  /** The default is the latest revision. */
  to?: Ref;
  paths?: string[];
}

export interface FileDiff {
  name: string;
  kind: Kind;
  change: "added" | "modified" | "removed";
  /** True if the lines were not compared, because the file is binary or undecodable, or more than 256 MiB of it differs. */
  binary: boolean;
  insertions: number;
  deletions: number;
  /** A unified diff, or one line if `binary`. It is empty for a directory. */
  patch: Buffer;
}

type Maybe = StoredVersion | undefined;

export async function* diff(snapshot: Snapshot, options: DiffOptions): AsyncGenerator<FileDiff> {
  const job = new Job(options);
  const to = await View.open(snapshot, { at: options.to });
  const catalog = await snapshot.history();
  const previous =
    options.from ?? (await snapshot.revisions()).findLast((revision) => revision < to.revision) ?? to.revision - 1;
  const fromNothing = options.from === undefined && to.revision <= 1;
  const from = fromNothing ? new View(snapshot, catalog, 0) : await View.open(snapshot, { at: previous });

  const { paths = [] } = options;
  for (const view of [from, to]) if (!view.whole) await view.select(paths);
  const either = { catalog, has: (name: string): boolean => from.has(name) || to.has(name) };
  job.begin("comparing");
  for (const name of await selectPaths(either, paths, (path) => to.missing(path))) {
    if (job.overdue) await job.breathe();
    const [before, after] = [from.get(name), to.get(name)];
    if (before?.index === after?.index) continue;
    await unlock(snapshot, [before ?? [], after ?? []].flat());
    const same = before && after && (await sameContents(snapshot, before, after));
    if (same && sameShape(before, after)) continue;
    const { kind, listedName } = (after ?? before) as StoredVersion;
    const change = before ? (after ? "modified" : "removed") : "added";
    const body =
      kind === "directory"
        ? { ...NO_HUNKS, binary: false, patch: NO_BYTES }
        : await compare(snapshot, name, before, after, job, same);
    yield {
      name: listedName,
      kind,
      change,
      binary: body.binary,
      insertions: body.insertions,
      deletions: body.deletions,
      patch: body.patch,
    };
  }
}

type Body = Pick<FileDiff, "binary" | "insertions" | "deletions" | "patch">;

async function compare(
  snapshot: Snapshot,
  name: string,
  before: Maybe,
  after: Maybe,
  job: Job,
  same?: boolean,
): Promise<Body> {
  const text = (old: Maybe, next: Maybe, hunks: Hunks): Body => ({
    ...hunks,
    binary: false,
    patch: formatPatch(name, old, next, hunks),
  });
  const oneLine = (what: string): Body => {
    const line = `${what} ${patchPath("a", name, before)} and ${patchPath("b", name, after)} differ\n`;
    return { ...NO_HUNKS, binary: true, patch: Buffer.from(line) };
  };
  async function* read(version: Maybe): AsyncGenerator<Buffer> {
    try {
      if (version) yield* job.count(snapshot.contents(version));
    } catch (error) {
      throw snapshot.about(version as StoredVersion, error);
    }
  }
  const between = async (old: Maybe, next: Maybe): Promise<Body> => {
    const isShort = Math.max(old?.size ?? 0, next?.size ?? 0) <= SHORT_TEXT;
    const short = isShort ? await findHunks(await collect(read(old)), await collect(read(next))) : undefined;
    const hunks = short ?? (await findLongHunks(read(old), read(next), job));
    return typeof hunks === "string"
      ? oneLine(hunks === "binary" ? "Binary files" : "Large files")
      : text(old, next, hunks);
  };

  if (same && before?.kind === after?.kind) return text(before, after, NO_HUNKS);
  const sides = [before, after].filter((version) => version !== undefined);
  if (sides.some((version) => isUnreadable(snapshot, version))) return oneLine("Undecodable files");
  if (sides.length === 1 || sides.every(({ kind }) => kind === "file")) return between(before, after);
  // patch cannot edit a symlink, so it is removed and made again.
  const [gone, come] = [await between(before, undefined), await between(undefined, after)];
  if (gone.binary || come.binary) return gone.binary ? gone : come;
  return {
    binary: false,
    insertions: come.insertions,
    deletions: gone.deletions,
    patch: Buffer.concat([gone.patch, come.patch]),
  };
}
