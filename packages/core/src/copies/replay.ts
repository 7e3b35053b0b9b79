/** Writing another copy's changes into this one, revision by revision. */

import { type Draft, revive } from "../commit/draft.js";
import { Sequence } from "../commit/sequence.js";
import { keyOf, originKey } from "../history/lineage.js";
import type { RevisionRecord } from "../history/record.js";
import { type Holding, isSame, type Side } from "./side.js";

export type Holdings = Map<string, Holding>;

export class Replay {
  readonly sequence: Sequence;
  readonly #draft: Draft;
  readonly #ours: Side;
  /** What the sequence has changed so far. */
  readonly #changed: Holdings = new Map();
  /** The last revision that has each version which the sequence has ended. */
  readonly #lastSeen = new Map<string, number>();

  constructor(draft: Draft, ours: Side) {
    this.sequence = new Sequence(draft.snapshot);
    this.#draft = draft;
    this.#ours = ours;
  }

  holding(name: string): Holding {
    return this.#changed.get(name) ?? this.#ours.holding(name);
  }

  /** A revision in which a version that is no longer live can be read. */
  revisionOf(name: string, holding: Holding): number | undefined {
    return this.#lastSeen.get(identity(name, holding));
  }

  /** Those of the holdings that are not yet as wanted. */
  async differing(wanted: Holdings): Promise<Holdings> {
    const differing: Holdings = new Map();
    for (const [name, holding] of wanted)
      if (!(await isSame(this.holding(name), holding))) differing.set(name, holding);
    return differing;
  }

  /** The removals without which a name would be a file and a folder at once. */
  inTheWayOf(wanted: Holdings): Holdings {
    const names = new Set<string>();
    let hasNewFile = false;
    for (const [name, { version }] of wanted) {
      if (!version || this.holding(name).version) continue;
      for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1))
        names.add(name.slice(0, slash));
      if (name.endsWith("/")) continue;
      hasNewFile = true;
      for (const inside of this.#ours.catalog.names.under(`${name}/`)) names.add(inside);
    }
    for (const name of hasNewFile ? this.#changed.keys() : []) {
      for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1))
        if (wanted.get(name.slice(0, slash))?.version) names.add(name);
    }
    const absent: Holding = { side: this.#ours, version: undefined, origin: undefined };
    return new Map(
      [...names].filter((name) => !wanted.has(name) && this.holding(name).version).map((name) => [name, absent]),
    );
  }

  /** For holdings that are as wanted already, but stem from another change. */
  credit(wanted: Holdings): void {
    for (const [name, { origin }] of wanted) {
      const { since, origin: own } = this.holding(name);
      if (since !== undefined && own !== origin) this.#draft.lineage.origins.set(originKey(since, name), origin ?? "");
    }
  }

  /** Makes one revision. */
  async write(record: RevisionRecord, wanted: Holdings): Promise<number> {
    const { sequence } = this;
    const { revision } = sequence;
    const { writer, job, lineage } = this.#draft;
    for (const [name, holding] of await this.differing(wanted)) {
      const { side, version, origin, spelledLike } = holding;
      this.#lastSeen.set(identity(name, this.holding(name)), revision - 1);
      if (version)
        sequence.put(name, (await revive(side.kin.snapshot, writer, version, revision, job, spelledLike)).central);
      else sequence.remove(name);
      this.#changed.set(name, { ...holding, since: revision });
      if (origin !== keyOf(record)) lineage.origins.set(originKey(revision, name), origin ?? "");
    }
    sequence.seal({ ...record, derived: record.derived?.map((derivation) => ({ ...derivation, revision })) });
    return revision;
  }
}

function identity(name: string, { version }: Holding): string {
  return `${version?.size} ${version?.crc32} ${version?.mode} ${version?.sha256} ${name}`;
}
