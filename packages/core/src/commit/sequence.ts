/** Several revisions that are committed as one. Each builds on the one before, which no snapshot shows yet. */

import type { RevisionRecord, Summary } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import type { Lifetime } from "../history/version.js";
import { entryName, fingerprint } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { decodeCentral, NO_BYTES, withComment } from "../zip/records.js";

type Ending = Omit<Lifetime, "revision">;

export class Sequence {
  readonly records: RevisionRecord[] = [];
  /** Those of the new entries. */
  readonly centrals: Buffer[] = [];
  /** The old entries that end, by index. */
  readonly ended = new Map<number, Ending>();
  /** About how much the versions take that it ends. */
  endedBytes = 0;
  readonly #snapshot: Snapshot;
  readonly #summary: Summary;
  /** For each name that it has changed, the index of its central record, or -1 if it is gone. */
  readonly #changed = new Map<string, number>();
  #open = nothingDone();

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
    this.#summary = { ...snapshot.summary() };
  }

  /** The number of the revision that is being made. */
  get revision(): number {
    return this.#snapshot.head + this.records.length + 1;
  }

  /** A name may be put or removed once in each revision. */
  put(name: string, central: Buffer): void {
    this.#open.counts[this.#end(name, "superseded") ? "modified" : "added"]++;
    this.#changed.set(name, this.centrals.push(central) - 1);
    this.#count(1, fingerprint(central));
  }

  remove(name: string): void {
    if (this.#end(name, "deleted")) this.#open.counts.removed++;
    this.#changed.set(name, -1);
  }

  /** Ends the revision that is being made. */
  seal(record: RevisionRecord): void {
    this.records.push({ ...record, ...this.#open, revision: this.revision, summary: { ...this.#summary } });
    this.#open = nothingDone();
  }

  #end(name: string, state: "superseded" | "deleted"): boolean {
    const { catalog } = this.#snapshot;
    const ending = { until: this.revision, state };
    const names = this.#open[state === "deleted" ? "removed" : "superseded"];
    const index = this.#changed.get(name);
    if (index === undefined) {
      const live = catalog.current(name);
      for (const version of live ? catalog.withShadowed(live) : []) {
        this.ended.set(version.index, ending);
        this.endedBytes += catalog.bytesOf(version.index);
        this.#count(-1, version.fingerprint);
        names.push(version.recordedName);
      }
      return live !== undefined;
    }
    if (index < 0) return false;
    const record = decodeCentral(this.centrals[index]);
    this.centrals[index] = withComment(this.centrals[index], markComment(NO_BYTES, ending));
    this.endedBytes += record.compressedSize + 2 * this.centrals[index].length;
    this.#count(-1, fingerprint(this.centrals[index]));
    names.push(entryName(record));
    return true;
  }

  #count(sign: 1 | -1, print: number): void {
    this.#summary.live += sign;
    this.#summary.digest = (this.#summary.digest + sign * print) >>> 0;
  }
}

function nothingDone(): Pick<RevisionRecord, "counts" | "removed" | "superseded"> {
  return { counts: { added: 0, modified: 0, removed: 0 }, removed: [], superseded: [] };
}
