import { derivationOf, derivationsByName } from "../history/derivations.js";
import { type Counts, type Derivation, isCount, type RevisionRecord } from "../history/record.js";
import { covers, firstCovered, type State } from "../history/version.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { Rename } from "../snapshot/renames.js";
import { selectEver } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { hasCode, invalidArgument, quote } from "../support/errors.js";
import { addTo, firstAtLeast } from "../support/lists.js";
import type { Totals } from "./changes.js";
import type { FileStat } from "./log-stat.js";

export interface LogOptions extends JobOptions {
  /** Goes on with a file's history under the names that it had before. */
  follow?: boolean;
  /** Counts the lines that each revision changed. */
  stat?: boolean;
  /** Gives each revision its `totals`. */
  totals?: boolean;
  /** Gives only this many of the newest. */
  limit?: number;
}

/** What one revision did to one name. */
export interface LoggedChange {
  name: string;
  /** `derived` records how unchanged contents were made. */
  change: "added" | "modified" | "deleted" | "derived";
  /** Null for a deletion. */
  size: number | null;
  /** What has become of this version. */
  state: State;
  /** As `name@version`, if the version was derived. */
  producer?: string;
  from?: string[];
  renamedFrom?: string;
  renamedTo?: string;
}

export interface Revision {
  revision: number;
  time: Date;
  message: string;
  /** These two are present if the commit was given them. */
  author?: string;
  // biome-ignore lint/suspicious/noExplicitAny: like the result of JSON.parse, it is the caller's to know.
  meta?: any;
  tags: string[];
  counts: Counts;
  /** True if only some of its files remain. */
  partial: boolean;
  /** Present when a path was asked for. */
  changes?: LoggedChange[];
  /** The added and removed files that are one, if there are any. */
  renamed?: Rename[];
  /** Present with the option `stat`, unless the revision is partial. */
  stat?: FileStat[];
  /** Present with the option `totals`. Unlike `counts`, they leave out folders, and allow for a vacuum. */
  totals?: Totals;
}

/** Newest first. With a path, only the revisions that changed it. */
export async function log(snapshot: Snapshot, path: string | undefined, options: LogOptions): Promise<Revision[]> {
  const limit = options.limit ?? undefined;
  if (limit !== undefined && !isCount(limit)) throw invalidArgument(`the limit must be a whole number, not ${limit}.`);
  if (options.follow && path === undefined) throw invalidArgument("give the path of the file to follow.");
  const records = await snapshot.records();
  const tags = new Map<number, string[]>();
  for (const [tag, revision] of await snapshot.tags()) addTo(tags, revision, tag);
  const changes = path === undefined ? undefined : await changesTo(snapshot, path, records, options.follow);
  const totals = options.totals && (await (await import("./changes.js")).totalsOf(snapshot));
  const revisions: Revision[] = records
    .filter(({ revision }) => changes?.has(revision) ?? true)
    .reverse()
    .slice(0, limit)
    .map(({ revision, time, message, author, meta, counts: { added, modified, removed }, summary }) => ({
      revision,
      time: new Date(time),
      message,
      ...(author !== undefined && { author }),
      ...(meta !== undefined && { meta: structuredClone(meta) }),
      tags: tags.get(revision) ?? [],
      counts: { added, modified, removed },
      partial: !summary,
      ...(changes && { changes: changes.get(revision) }),
      ...(totals && { totals: totals.get(revision) }),
    }));
  await addRenames(snapshot, revisions);
  if (options.stat) await addStats(snapshot, revisions, new Job(options));
  return revisions;
}

async function addRenames(snapshot: Snapshot, revisions: Revision[]): Promise<void> {
  const likely = revisions.filter(({ counts }) => counts.added > 0 && counts.removed > 0);
  // The log must still work when the pack is damaged, so it then goes without renames.
  const catalog =
    likely.length > 0 &&
    (await snapshot.history().catch((error: unknown) => {
      if (!hasCode(error, "DAMAGED", "LIMIT")) throw error;
    }));
  if (!catalog) return;
  const renames = await (await import("../compare/follow.js")).renamesBy(
    catalog,
    new Set(likely.map(({ revision }) => revision)),
  );
  for (const revision of likely) {
    const renamed = renames.get(revision.revision)?.map(([from, to]) => ({ from: from.listedName, to: to.listedName }));
    if (!renamed?.length) continue;
    revision.renamed = renamed;
    const changes = new Map(
      revision.changes?.flatMap((each) => (each.change === "derived" ? [] : [[each.name, each]])),
    );
    for (const { from, to } of renamed) {
      Object.assign(changes.get(from) ?? {}, { renamedTo: to });
      Object.assign(changes.get(to) ?? {}, { renamedFrom: from });
    }
  }
}

async function addStats(snapshot: Snapshot, revisions: Revision[], job: Job): Promise<void> {
  const namesOf = ({ name, renamedFrom = name, renamedTo = name }: LoggedChange): string[] => [
    name,
    renamedFrom,
    renamedTo,
  ];
  const wanted = new Map(
    revisions.map(({ revision, changes }) => [revision, changes && new Set(changes.flatMap(namesOf))]),
  );
  const stats = await (await import("./log-stat.js")).statsOf(snapshot, wanted, job);
  for (const revision of revisions) if (stats.has(revision.revision)) revision.stat = stats.get(revision.revision);
}

async function changesTo(
  snapshot: Snapshot,
  path: string,
  records: RevisionRecord[],
  follow = false,
): Promise<Map<number, LoggedChange[]>> {
  const catalog = await snapshot.history();
  const revisions = records.map(({ revision }) => revision);
  const derivations = derivationsByName(records);
  const changes = new Map<number, LoggedChange[]>();
  // A change made in a revision that is gone shows under the first one that still has its outcome.
  const nextKept = (revision: number): number => revisions[firstAtLeast(revisions, revision)];

  const names = await selectEver(catalog, snapshot.name, [path]);
  if (follow && names.some((name) => name.endsWith("/") || name.normalize() !== names[0].normalize()))
    throw invalidArgument(`only one file can be followed, and ${quote(path)} stands for more.`);
  const { ancestry } = follow ? await import("../compare/follow.js") : {};
  const line = ancestry ? await Promise.all(names.map((name) => ancestry(snapshot, catalog, name))) : undefined;
  const inLine = line && new Set(line.flat().map(({ index }) => index));
  /** The version that each was renamed from. */
  const sources = new Map(
    line?.flatMap((each) =>
      each.flatMap(({ index, name }, nth) =>
        name === (each[nth + 1]?.name ?? name) ? [] : [[index, each[nth + 1]] as const],
      ),
    ),
  );
  const renamed = new Set([...sources.values()].map(({ index }) => index));

  for (const name of line ? new Set(line.flat().map((version) => version.name)) : names) {
    const versions = catalog.versionsOf(name);
    const made = derivations.get(name) ?? [];
    for (const [index, version] of versions.entries()) {
      if (inLine?.has(version.index) === false) continue;
      const shown = firstCovered(version, revisions) ?? nextKept(version.revision);
      const change = versions[index - 1]?.state === "superseded" ? "modified" : "added";
      const source = sources.get(version.index);
      addTo(changes, shown, {
        ...describe(version, change, derivationOf(made, version, shown)),
        ...(source && { renamedFrom: source.listedName }),
      });
      for (const derivation of made) {
        const revision = nextKept(derivation.revision);
        if (revision > shown && covers(version, revision) && derivationOf([derivation], version)) {
          addTo(changes, revision, describe(version, "derived", derivation));
        }
      }
      const ended = renamed.has(version.index) ? undefined : nextKept(version.until);
      const isLast = index === versions.length - 1;
      if (ended !== undefined && (isLast || (version.state === "deleted" && versions[index + 1].revision > ended))) {
        addTo(changes, ended, { name: version.listedName, change: "deleted", size: null, state: "deleted" });
      }
    }
  }
  return changes;
}

function describe(
  { listedName: name, size, state }: StoredVersion,
  change: LoggedChange["change"],
  made: Derivation | undefined,
): LoggedChange {
  const provenance = made && {
    producer: `${made.producer}@${made.version}`,
    from: made.inputs.map((input) => input.name || "[purged]"),
  };
  return { name, change, size, state, ...provenance };
}
