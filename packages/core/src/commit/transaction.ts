/** The revisions that one commit makes. Each builds on the one before, which no snapshot shows yet. */

import { type Hint, withHint } from "../format/field.js";
import type { RevisionRecord, Summary } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import type { Lifetime } from "../history/version.js";
import { entryName, fingerprint } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { StoredVersion } from "../snapshot/stored-version.js";
import { joined } from "../support/arrays.js";
import { decodeCentral, withComment } from "../zip/records.js";
import type { ChangeSet, Live, LiveNames } from "./change-set.js";

type Ending = Omit<Lifetime, "revision">;

export class Transaction implements LiveNames<Live> {
  readonly records: RevisionRecord[] = [];
  /** Those of the new entries. Their indices go on from the directory's. */
  readonly centrals: Uint8Array[] = [];
  /** About how much the versions take that it ends. */
  endedBytes = 0;
  readonly #snapshot: Snapshot;
  /** The entries of the directory that end, by index. */
  readonly #ended = new Map<number, Ending>();
  /** The index of each name's new entry, or -1 if the name is gone. It leaves out the last revision until it is asked. */
  readonly #changed = new Map<string, number>();
  #unindexed: (() => void) | undefined;
  #summary: Summary | undefined;

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
  }

  /** The number of the revision that is being made. */
  get revision(): number {
    return this.#snapshot.head + this.records.length + 1;
  }

  current(name: string): Live | undefined {
    const { catalog } = this.#snapshot;
    const index = this.#index().get(name);
    if (index === undefined) return catalog.current(name);
    if (index < 0) return undefined;
    const central = this.centrals[index - catalog.directory.count];
    return {
      name,
      listedName: name,
      recordedName: entryName(decodeCentral(central)),
      fingerprint: fingerprint(central),
      index,
    };
  }

  under(folder: string): string[] {
    const fresh = [...this.#index().keys()].filter((name) => name.startsWith(folder));
    return [...this.#snapshot.catalog.under(folder), ...fresh];
  }

  withShadowed(live: Live): Live[] {
    return live instanceof StoredVersion ? this.#snapshot.catalog.withShadowed(live) : [live];
  }

  /** Adds a revision, whose `centrals` are those of what is staged, in its order. */
  add(record: RevisionRecord, changes: ChangeSet<unknown, Live>, centrals: Uint8Array[]): void {
    const { catalog } = this.#snapshot;
    const { revision } = this;
    let { live, digest } = this.#summary ?? this.#snapshot.summary();
    const names = { superseded: [] as string[], deleted: [] as string[] };
    for (const { version, state } of changes.ended()) {
      this.#end(version.index, { until: revision, state });
      names[state].push(version.recordedName);
      [live, digest] = [live - 1, (digest - version.fingerprint) >>> 0];
    }
    const first = catalog.directory.count + this.centrals.length;
    for (const central of centrals) {
      this.centrals.push(central);
      [live, digest] = [live + 1, (digest + fingerprint(central)) >>> 0];
    }
    this.#index();
    this.#unindexed = () => {
      for (const name of changes.retired.keys()) this.#changed.set(name, -1);
      for (const [nth, name] of [...changes.staged.keys()].entries()) this.#changed.set(name, first + nth);
    };
    this.#summary = { live, digest };
    const { superseded, deleted: removed } = names;
    this.records.push({ ...record, revision, counts: changes.counts(), removed, superseded, summary: this.#summary });
  }

  /** The new directory: the old records, some with a tombstone or a fresh hint, and then the new ones. */
  directory(hints: Map<number, Hint>): { pieces: Uint8Array[]; count: number } {
    const { directory, timeline } = this.#snapshot.catalog;
    const edited = new Map<number, Uint8Array>();
    for (const [entry, hint] of hints) edited.set(entry, withHint(directory.raw(entry), hint));
    for (const entry of timeline.unmarked)
      edited.set(entry, withEnding(directory.raw(entry), timeline.lifetime(entry)));
    for (const [entry, ending] of this.#ended) edited.set(entry, withEnding(directory.raw(entry), ending));
    return {
      pieces: [...directory.edited(edited), joined(this.centrals)],
      count: directory.count + this.centrals.length,
    };
  }

  /** An ordinary commit never asks, and so is spared a map of all its names. */
  #index(): Map<string, number> {
    this.#unindexed?.();
    this.#unindexed = undefined;
    return this.#changed;
  }

  #end(index: number, ending: Ending): void {
    const { catalog } = this.#snapshot;
    const own = index - catalog.directory.count;
    if (own < 0) this.#ended.set(index, ending);
    else this.centrals[own] = withEnding(this.centrals[own], ending);
    this.endedBytes +=
      own < 0
        ? catalog.bytesOf(index)
        : decodeCentral(this.centrals[own]).compressedSize + 2 * this.centrals[own].length;
  }
}

function withEnding(central: Uint8Array, ending: Ending): Uint8Array {
  return withComment(central, markComment(decodeCentral(central).comment, ending));
}
