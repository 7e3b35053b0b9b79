/** Every version of one state of the archive, in memory, so that any revision can be listed at once. */

import type { Archive, Entry, Revision } from "zipver";
import type { Moment, Point, Row } from "./protocol.js";

export interface Version extends Pick<Entry, "name" | "kind" | "size" | "revision" | "crc32" | "sha256"> {
  /** Infinity while it is live. */
  until: number;
  mtime: number;
}

const MOST_POINTS = 240;
const MOST_TAGS = 12;
const LONGEST_MESSAGE = 2000;

function firstIndex<T>(items: T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function isIn({ revision, until }: Version, at: number): boolean {
  return revision <= at && at < until;
}

function keyOf({ size, crc32, sha256 }: Version): string {
  return `${size} ${crc32} ${sha256}`;
}

export class History {
  /** Oldest first. */
  readonly revisions: Revision[];
  /** By name, and then oldest first. */
  readonly versions: Version[];
  /** For each revision, against the one before. Its own counts have folders in them, and may be from before a vacuum. */
  readonly #counts: Moment["counts"][];

  private constructor(revisions: Revision[], versions: Version[]) {
    this.revisions = revisions;
    this.versions = versions;
    this.#counts = this.#count();
  }

  static async read(archive: Archive): Promise<History> {
    const versions: Version[] = [];
    for (const entry of await archive.list({ all: true, lifetimes: true })) {
      const { name, kind, size, revision, crc32, sha256, until, mtime } = entry;
      versions.push({ name, kind, size, revision, crc32, sha256, until: until ?? Infinity, mtime: mtime.getTime() });
    }
    return new History((await archive.log()).reverse(), versions);
  }

  get latest(): number {
    return this.revisions.at(-1)?.revision ?? 0;
  }

  momentOf({ revision, time, message, tags, partial }: Revision): Moment {
    const counts = this.#counts[this.indexOf(revision)];
    return {
      revision,
      time: time.getTime(),
      message: message.slice(0, LONGEST_MESSAGE),
      tags: tags.slice(0, MOST_TAGS),
      counts,
      partial,
    };
  }

  /** The place of a revision, or of the next one if it has been discarded. */
  indexOf(revision: number): number {
    return firstIndex(this.revisions, (each) => each.revision >= revision);
  }

  kept(revision: number): number {
    return this.revisions[this.indexOf(revision)]?.revision ?? revision;
  }

  /** The revision before, or 0. */
  previous(revision: number): number {
    return this.revisions[this.indexOf(revision) - 1]?.revision ?? 0;
  }

  under(prefix: string): Version[] {
    const from = firstIndex(this.versions, ({ name }) => name >= prefix);
    const to = firstIndex(this.versions, ({ name }) => name > prefix && !name.startsWith(prefix));
    return this.versions.slice(from, to);
  }

  file(name: string, at: number): Version | undefined {
    const from = firstIndex(this.versions, (version) => version.name >= name);
    for (let index = from; this.versions[index]?.name === name; index++)
      if (isIn(this.versions[index], at)) return this.versions[index];
    return undefined;
  }

  /** A version that is over is shown as it last was. */
  rowOf({ name, kind, size, revision, until }: Version, at: number): Row {
    return { name, kind, size, revision: this.kept(revision), at: until > at ? at : this.previous(until) };
  }

  /** The files that differ between two revisions, by name. */
  changes(from: number, to: number): Row[] {
    const [gone, come] = [new Map<string, Version>(), new Map<string, Version>()];
    for (const version of this.versions) {
      if (version.kind !== "directory" && isIn(version, from) !== isIn(version, to))
        (isIn(version, to) ? come : gone).set(version.name, version);
    }
    const sources = new Map<string, Version[]>();
    for (const version of [...gone.values()].reverse()) {
      if (version.size === 0 || come.has(version.name)) continue;
      if (!sources.get(keyOf(version))?.push(version)) sources.set(keyOf(version), [version]);
    }
    const rows: Row[] = [];
    for (const version of come.values()) {
      const before = gone.get(version.name) ?? (sources.size > 0 ? sources.get(keyOf(version))?.pop() : undefined);
      const row = this.rowOf(version, to);
      if (!before) row.mark = this.#isPartial(from) ? undefined : "added";
      else if (before.name !== version.name) [row.mark, row.renamedFrom] = ["renamed", before.name];
      // What was changed and changed back is no change.
      else if (before.until === version.revision || !version.sha256 || keyOf(before) !== keyOf(version))
        row.mark = "changed";
      if (before) gone.delete(before.name);
      if (row.mark) rows.push(row);
    }
    if (gone.size === 0 || this.#isPartial(to)) return rows;
    for (const version of gone.values())
      rows.push({
        ...this.rowOf(version, from),
        revision: this.kept(Math.min(version.until, Math.max(from, to))),
        mark: "deleted",
      });
    return rows.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  chart(): Point[] {
    const steps = new Float64Array(this.revisions.length + 1);
    for (const { revision, until, size } of this.versions) {
      steps[this.indexOf(revision)] += size;
      steps[this.indexOf(until)] -= size;
    }
    const width = Math.ceil(this.revisions.length / MOST_POINTS);
    const points: Point[] = [];
    let [bytes, changes] = [0, 0];
    for (const [index, { revision, time }] of this.revisions.entries()) {
      bytes += steps[index];
      for (const count of Object.values(this.#counts[index])) changes += count;
      if ((index + 1) % width !== 0 && revision !== this.latest) continue;
      points.push({ revision, time: time.getTime(), bytes, changes });
      changes = 0;
    }
    return points;
  }

  /** Of such a revision, a missing file says nothing. */
  #isPartial(revision: number): boolean {
    return revision > 0 && this.revisions[this.indexOf(revision)]?.partial;
  }

  #count(): Moment["counts"][] {
    const all = this.revisions.map(() => ({ modified: 0, come: [] as Version[], gone: [] as Version[] }));
    let last: { name: string; end: number } | undefined;
    for (const version of this.versions) {
      const [start, end] = [this.indexOf(version.revision), this.indexOf(version.until)];
      if (version.kind === "directory" || start === end) continue;
      if (last?.name === version.name && last.end === start) {
        all[start].gone.pop();
        all[start].modified++;
      } else all[start].come.push(version);
      all[end]?.gone.push(version);
      last = { name: version.name, end };
    }
    return all.map(({ modified, come, gone }, index) => {
      const sources = new Map<string, number>();
      for (const key of gone.filter(({ size }) => size > 0).map(keyOf)) sources.set(key, (sources.get(key) ?? 0) + 1);
      let renamed = 0;
      for (const key of sources.size > 0 ? come.map(keyOf) : []) {
        if (sources.get(key)) renamed++;
        sources.set(key, Math.max(0, (sources.get(key) ?? 0) - 1));
      }
      const added = this.revisions[index - 1]?.partial ? 0 : come.length - renamed;
      return { added, modified, renamed, removed: this.revisions[index].partial ? 0 : gone.length - renamed };
    });
  }
}
