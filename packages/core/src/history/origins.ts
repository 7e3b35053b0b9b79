import { firstAtLeast } from "../support/lists.js";
import { keyOf, type Lineage, originKey } from "./lineage.js";
import type { RevisionRecord } from "./record.js";

/** Which revision first made each change, by its key. A merge or a repair may have written the change again since. */
export class Origins {
  /** The key of each revision, discarded ones too. */
  readonly keys = new Map<number, string>();
  /** The number that each key has or had here. */
  readonly numbers = new Map<string, number>();
  readonly #revisions: number[];
  readonly #rewritten: Lineage["origins"];

  constructor(records: RevisionRecord[], { gone, origins }: Lineage) {
    for (const [key, revision] of gone) if (revision > 0) this.learn(revision, key);
    for (const record of records) this.learn(record.revision, keyOf(record));
    this.#revisions = records.map(({ revision }) => revision);
    this.#rewritten = origins;
  }

  /** The key of the revision that first made what `revision` did to a name. Undefined if that is no longer known. */
  of(name: string, revision: number): string | undefined {
    const origin = this.#rewritten.size > 0 ? this.#rewritten.get(originKey(revision, name)) : undefined;
    return (origin ?? this.keys.get(revision) ?? this.keys.get(this.nextRecorded(revision))) || undefined;
  }

  /** This revision if it has a record, or else the first later one that has. */
  nextRecorded(revision: number): number {
    return this.#revisions[firstAtLeast(this.#revisions, revision)];
  }

  learn(revision: number, key: string): void {
    this.keys.set(revision, key);
    this.numbers.set(key, revision);
  }
}
