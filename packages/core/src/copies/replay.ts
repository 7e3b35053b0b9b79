/** Writing another copy's changes into this one, revision by revision. */

import type { Live } from "../commit/change-set.js";
import type { Draft } from "../commit/draft.js";
import { shapeOf } from "../format/headers.js";
import { keyOf, originKey } from "../history/lineage.js";
import type { RevisionRecord } from "../history/record.js";
import { revive } from "../write/revive.js";
import { type Holding, isSame, type Side } from "./side.js";

export type Holdings = Map<string, Holding>;

export class Replay {
  readonly #draft: Draft;
  readonly #ours: Side;
  /** What the merge has changed so far. */
  readonly #changed: Holdings = new Map();
  /** The last revision that has each version which the merge has ended. */
  readonly #lastSeen = new Map<string, number>();

  constructor(draft: Draft, ours: Side) {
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

  /** For holdings that are as wanted already, but stem from another change. */
  credit(wanted: Holdings): void {
    for (const [name, { origin }] of wanted) {
      const { since, origin: own } = this.holding(name);
      if (since !== undefined && own !== origin) this.#draft.lineage.origins.set(originKey(since, name), origin ?? "");
    }
  }

  /** Makes one revision. What is in the way of a wanted name goes, unless it is wanted too. */
  async write(record: RevisionRecord, wanted: Holdings): Promise<void> {
    const { writer, job, lineage, changes, revision } = this.#draft;
    const differing = await this.differing(wanted);
    for (const [name, { side, version, spelledLike }] of differing) {
      if (version) {
        const written = await revive(side.kin.snapshot, writer, version, revision, job, spelledLike);
        changes.put(name, written, (other) => wanted.has(other));
      } else changes.retire(this.#draft.transaction.current(name) as Live);
    }
    const absent: Holding = { side: this.#ours, version: undefined, origin: undefined };
    for (const name of new Set([...differing.keys(), ...changes.retired.keys()])) {
      const holding = differing.get(name) ?? absent;
      this.#lastSeen.set(identity(name, this.holding(name)), revision - 1);
      this.#changed.set(name, { ...holding, since: revision });
      if (holding.origin !== keyOf(record)) lineage.origins.set(originKey(revision, name), holding.origin ?? "");
    }
    await this.#draft.seal({ ...record, derived: record.derived?.map((derivation) => ({ ...derivation, revision })) });
  }
}

function identity(name: string, { version }: Holding): string {
  return `${version?.size} ${version?.crc32} ${version && JSON.stringify(shapeOf(version))} ${version?.sha256} ${name}`;
}
