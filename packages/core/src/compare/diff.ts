import { attributeChanges } from "../format/attributes.js";
import { sameShape } from "../format/headers.js";
import type { Ref } from "../history/refs.js";
import type { Kind } from "../history/version.js";
import { Job, type JobOptions } from "../operation/job.js";
import { findRenames } from "../snapshot/renames.js";
import { matchPath, selectPaths } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { parentOf } from "../support/paths.js";
import { asText } from "../text/encodings.js";
import { type Compared, hashOfSide, isSame, type OnDisk, type Pair, storedAmong } from "./compared.js";
import { type Body, FileComparison } from "./file-diff.js";
import { formatRename } from "./patch.js";

export interface RevisionDiffOptions extends JobOptions {
  /** The default is the revision before `to`. */
  from?: Ref;
  /** The default is the latest revision. */
  to?: Ref;
  paths?: string[];
  /** Gives a renamed file one row, as `modified`, in place of two. */
  renames?: boolean;
  /** Gives each patch in UTF-8, for showing. The default keeps the files' own bytes, for `patch`. */
  utf8?: boolean;
  /** Compares CSV and TSV files by their cells. `patch` passes over the result. */
  cells?: boolean;
}

export interface FileDiff extends Body {
  name: string;
  kind: Kind;
  change: "added" | "modified" | "removed";
  renamedFrom?: string;
  renamedTo?: string;
  /** How its owner, extended attributes and hard link have changed, if they have. No patch can say that. */
  attributes?: string[];
}

export async function* diff(snapshot: Snapshot, options: RevisionDiffOptions): AsyncGenerator<FileDiff> {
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
  const pairs: Pair[] = [];
  for (const name of await selectPaths(either, paths, (path) => to.missing(path))) {
    if (job.overdue) await job.breathe();
    const [before, after] = [from.get(name), to.get(name)];
    if (before?.index !== after?.index) pairs.push({ name, before, after });
  }
  yield* diffPairs(snapshot, pairs, options, job);
}

/** `changed` has what on disk differs from the latest revision. Undefined stands for a name that is gone. */
export async function* diffWithDisk(
  snapshot: Snapshot,
  changed: Map<string, OnDisk | undefined>,
  options: RevisionDiffOptions,
): AsyncGenerator<FileDiff> {
  const [from, latest] = [await View.open(snapshot, { at: options.from }), await View.open(snapshot)];
  const { paths = [] } = options;
  if (!from.whole) await from.select(paths);
  const all = { catalog: from.catalog, has: (): boolean => true };
  const between = from.revision === latest.revision ? [] : paths.length > 0 ? paths : ["."];
  const pairs = [...new Set([...changed.keys(), ...between.flatMap((path) => matchPath(all, path))])]
    .sort()
    .map((name) => ({ name, before: from.get(name), after: changed.has(name) ? changed.get(name) : latest.get(name) }))
    .filter(({ before, after }) => before || after);
  yield* diffPairs(snapshot, pairs, options, new Job(options));
}

export async function* diffPairs(
  snapshot: Snapshot,
  pairs: Pair[],
  { renames: foldRenames, utf8, cells }: Pick<RevisionDiffOptions, "renames" | "utf8" | "cells">,
  job: Job,
): AsyncGenerator<FileDiff> {
  job.begin("comparing");
  const renames = await renamesAmong(snapshot, pairs);
  const [sources, targets] = [new Map(renames.map(([from, to]) => [to, from])), new Map(renames)];
  for (const pair of pairs) {
    if (job.overdue) await job.breathe();
    const { before, after } = pair;
    const { kind, listedName: name } = (after ?? before) as Compared;
    const [source, target] = [after && sources.get(after), before && targets.get(before)];
    const rename = {
      ...(source && { renamedFrom: source.listedName }),
      ...(target && { renamedTo: target.listedName }),
    };
    if (foldRenames && target) continue;
    if (foldRenames && source && after) {
      const patch = formatRename(source, after);
      yield { name, kind, change: "modified", binary: false, insertions: 0, deletions: 0, patch, ...rename };
      continue;
    }
    await unlock(snapshot, storedAmong(before, after));
    const same = before !== undefined && after !== undefined && (await isSame(snapshot, before, after));
    if (same && sameShape(before, after)) continue;
    const change = before ? (after ? "modified" : "removed") : "added";
    const body = await new FileComparison(snapshot, pair, job, cells).run(same);
    const patch = utf8 ? await asText(body.patch, snapshot.catalog.codePage) : body.patch;
    const attributes = before && after ? attributeChanges(before.attributes, after.attributes) : [];
    yield { name, kind, change, ...body, patch, ...rename, ...(attributes.length > 0 && { attributes }) };
  }
}

/** A name that is a file on one side and a folder on the other is left out, since `patch` could not move it. */
async function renamesAmong(snapshot: Snapshot, pairs: Pair[]): Promise<[StoredVersion, Compared][]> {
  const removed = pairs.flatMap(({ before, after }) => (after ? [] : (before ?? [])));
  const added = pairs.flatMap(({ before, after }) => (before ? [] : (after ?? [])));
  const renames = await findRenames(removed, added, async (side) => {
    await unlock(snapshot, storedAmong(side));
    return hashOfSide(snapshot, side);
  });
  if (renames.length === 0) return [];
  const above = (name: string): string[] => (name.includes("/") ? [parentOf(name), ...above(parentOf(name))] : []);
  const [names, folders] = [new Set(pairs.map(({ name }) => name)), new Set(pairs.flatMap(({ name }) => above(name)))];
  const clashes = ({ name }: Compared): boolean => folders.has(name) || above(name).some((each) => names.has(each));
  return renames.flatMap(([from, to]) => (clashes(from) || clashes(to) ? [] : [[from, to]]));
}
