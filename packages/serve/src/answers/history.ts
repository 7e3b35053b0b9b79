/** The revisions of one state of the archive. */

import type { Archive, Item, Revision } from "zipver";
import type { Moment, Point, Row } from "./protocol.js";

const MOST_POINTS = 240;
const MOST_TAGS = 12;
const LONGEST_MESSAGE = 2000;

export class History {
  /** Oldest first. */
  readonly revisions: Required<Revision>[];
  readonly #kept = new Map<string, { key: string; list: Promise<unknown> }>();

  private constructor(revisions: Revision[]) {
    this.revisions = revisions as Required<Revision>[];
  }

  static async read(archive: Archive): Promise<History> {
    return new History((await archive.log(undefined, { totals: true })).reverse());
  }

  get latest(): number {
    return this.revisions.at(-1)?.revision ?? 0;
  }

  /** Keeps the last long list of a kind, since each folder, page and keystroke asks for it again. */
  keep<T>(kind: string, key: string, make: () => Promise<T>): Promise<T> {
    if (this.#kept.get(kind)?.key !== key) this.#kept.set(kind, { key, list: make() });
    const list = this.#kept.get(kind)?.list as Promise<T>;
    list.catch(() => this.#kept.delete(kind));
    return list;
  }

  /** The place of a revision, or of the next one if it has been discarded. */
  indexOf(revision: number): number {
    let [low, high] = [0, this.revisions.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.revisions[middle].revision >= revision) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The revision before, or 0. */
  previous(revision: number): number {
    return this.revisions[this.indexOf(revision) - 1]?.revision ?? 0;
  }

  momentOf(revision: number): Moment {
    const { time, message, tags, partial, totals } = this.revisions[this.indexOf(revision)];
    const { bytes: _, ...counts } = totals;
    const shown = { message: message.slice(0, LONGEST_MESSAGE), tags: tags.slice(0, MOST_TAGS) };
    return { revision, time: time.getTime(), ...shown, counts, partial };
  }

  /** What is deleted is shown as it last was. */
  rowOf(
    { name, kind, size, revision, files, deleted }: Omit<Item, "files" | "deleted"> & Partial<Item>,
    at: number,
  ): Row {
    const row = { name, kind, size, revision: this.revisions[this.indexOf(revision)]?.revision ?? revision, at };
    if (kind === "directory") Object.assign(row, { files });
    return deleted ? { ...row, at: this.previous(revision), mark: "deleted" } : row;
  }

  chart(): Point[] {
    const width = Math.ceil(this.revisions.length / MOST_POINTS);
    const points: Point[] = [];
    let changes = 0;
    for (const [index, { revision, time, totals }] of this.revisions.entries()) {
      changes += totals.added + totals.modified + totals.renamed + totals.removed;
      if ((index + 1) % width !== 0 && revision !== this.latest) continue;
      points.push({ revision, time: time.getTime(), bytes: totals.bytes, changes });
      changes = 0;
    }
    return points;
  }
}
