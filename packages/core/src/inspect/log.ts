import { derivationOf, derivationsByName } from "../history/derivations.js";
import type { Counts, Derivation, RevisionRecord } from "../history/record.js";
import { covers, firstCovered, type State } from "../history/version.js";
import { selectEver } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo, firstAtLeast } from "../support/lists.js";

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
}

export interface Revision {
  revision: number;
  time: Date;
  message: string;
  tags: string[];
  counts: Counts;
  /** True if only some of its files remain. */
  partial: boolean;
  /** Present when a path was asked for. */
  changes?: LoggedChange[];
}

/** Newest first. With a path, only the revisions that changed it. */
export async function log(snapshot: Snapshot, path?: string): Promise<Revision[]> {
  const records = await snapshot.records();
  const tags = new Map<number, string[]>();
  for (const [tag, revision] of await snapshot.tags()) addTo(tags, revision, tag);
  const changes = path === undefined ? undefined : await changesTo(snapshot, path, records);
  return records
    .filter(({ revision }) => changes?.has(revision) ?? true)
    .reverse()
    .map(({ revision, time, message, counts: { added, modified, removed }, summary }) => ({
      revision,
      time: new Date(time),
      message,
      tags: tags.get(revision) ?? [],
      counts: { added, modified, removed },
      partial: !summary,
      ...(changes && { changes: changes.get(revision) }),
    }));
}

async function changesTo(
  snapshot: Snapshot,
  path: string,
  records: RevisionRecord[],
): Promise<Map<number, LoggedChange[]>> {
  const catalog = await snapshot.history();
  const revisions = records.map(({ revision }) => revision);
  const derivations = derivationsByName(records);
  const changes = new Map<number, LoggedChange[]>();
  // A change made in a revision that is gone shows under the first one that still has its outcome.
  const nextKept = (revision: number): number => revisions[firstAtLeast(revisions, revision)];

  for (const name of await selectEver(catalog, snapshot.name, [path])) {
    const versions = catalog.versionsOf(name);
    const made = derivations.get(name) ?? [];
    for (const [index, version] of versions.entries()) {
      const shown = firstCovered(version, revisions) ?? nextKept(version.revision);
      const change = versions[index - 1]?.state === "superseded" ? "modified" : "added";
      addTo(changes, shown, describe(version, change, derivationOf(made, version, shown)));
      for (const derivation of made) {
        const revision = nextKept(derivation.revision);
        if (revision > shown && covers(version, revision) && derivationOf([derivation], version)) {
          addTo(changes, revision, describe(version, "derived", derivation));
        }
      }
      const ended = nextKept(version.until);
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
