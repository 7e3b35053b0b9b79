import type { Tombstone } from "./tombstone.js";
import type { Lifetime, State } from "./version.js";

const STATES: State[] = ["live", "superseded", "deleted"];
const [LIVE, SUPERSEDED, DELETED] = [0, 1, 2];
const NONE = -1;

/** Which entries are versions of one name. */
export interface Naming {
  /** Equal numbers for the entries of one name, and -1 for those that are not versions. */
  nameOf: Int32Array;
  /** The names that have more than one spelling. */
  mixed: Set<number>;
  /** The spelling of each entry that has not the plain one. */
  spelled: Map<number, string>;
}

/**
 * The lifetime of every entry, and the order of each name's versions. Entries are numbers here and live in flat
 * arrays, so that a million of them take a few linear passes and no objects.
 */
export class Timeline {
  /** Each entry's revision. Before `assignRevisions`, 0 for an entry that no commit has numbered. */
  readonly born: Uint32Array;
  /** The entries whose comment does not yet say what `lifetime` says. */
  readonly unmarked = new Set<number>();
  /** New entries of another tool that carry an old tombstone, as `zip` leaves when it overwrites a version. */
  readonly overwritten: number[] = [];
  /** The highest revision that zv's own marks mention. */
  numbered = 0;
  /** The latest revision, implicit ones included. */
  head = 0;
  readonly #died: Uint32Array;
  readonly #fate: Uint8Array;
  readonly #older: Int32Array;
  /** By name. */
  readonly #newest: Int32Array;

  constructor(count: number) {
    this.born = new Uint32Array(count);
    this.#died = new Uint32Array(count);
    this.#fate = new Uint8Array(count);
    this.#older = new Int32Array(count).fill(NONE);
    this.#newest = new Int32Array(count).fill(NONE);
  }

  mark(entry: number, { state, revision }: Omit<Tombstone, "length">): void {
    this.#fate[entry] = STATES.indexOf(state);
    this.#died[entry] = revision;
  }

  /** Numbers the foreign entries, orders the versions, and works out the tombstones that are missing. */
  assignRevisions({ nameOf, mixed, spelled }: Naming, recorded: number): void {
    if (recorded === 0 && this.#highestMark(nameOf, recorded) > 0) this.#numberByTombstones(nameOf);
    this.numbered = this.#highestMark(nameOf, recorded);
    this.#numberForeign(nameOf, recorded);
    this.#chain(nameOf);
    this.#fillTombstones(nameOf, mixed);
    for (const name of mixed) this.#fillAcrossSpellings(name, spelled, recorded);
  }

  lifetime(entry: number): Lifetime {
    return { revision: this.born[entry], until: this.until(entry), state: this.state(entry) };
  }

  until(entry: number): number {
    return this.#fate[entry] === LIVE ? Number.POSITIVE_INFINITY : this.#died[entry];
  }

  state(entry: number): State {
    return STATES[this.#fate[entry]];
  }

  newest(name: number): number {
    return this.#newest[name];
  }

  /** Oldest first. */
  versions(name: number): number[] {
    const entries: number[] = [];
    for (let entry = this.#newest[name]; entry !== NONE; entry = this.#older[entry]) entries.push(entry);
    return entries.reverse();
  }

  #highestMark(nameOf: Int32Array, recorded: number): number {
    const [born, died] = [this.born, this.#died];
    let highest = recorded;
    for (let entry = 0; entry < born.length; entry++) {
      if (nameOf[entry] !== NONE && born[entry] > 0) highest = Math.max(highest, born[entry], died[entry]);
    }
    return highest;
  }

  /** Where `.zv/` has been removed, a tombstone is all that still says that a foreign entry is old. */
  #numberByTombstones(nameOf: Int32Array): void {
    const [born, died] = [this.born, this.#died];
    for (let entry = 0; entry < born.length; entry++) {
      if (nameOf[entry] !== NONE && born[entry] === 0 && died[entry] > 1) born[entry] = died[entry] - 1;
    }
  }

  /** Foreign entries form implicit revisions. A new one starts where a name repeats. */
  #numberForeign(nameOf: Int32Array, recorded: number): void {
    const born = this.born;
    const lastSeenIn = new Uint32Array(born.length);
    let head = this.numbered;
    for (let entry = 0; entry < born.length; entry++) {
      if (born[entry] > 0 || nameOf[entry] === NONE) continue;
      if (head === this.numbered || lastSeenIn[nameOf[entry]] === head) head++;
      born[entry] = head;
      lastSeenIn[nameOf[entry]] = head;
      if (this.#died[entry] === 0) continue;
      this.#died[entry] = 0;
      if (recorded === 0) continue;
      this.#fate[entry] = LIVE;
      this.overwritten.push(entry);
      this.unmarked.add(entry);
    }
    this.head = head;
  }

  #chain(nameOf: Int32Array): void {
    const [born, older, newest] = [this.born, this.#older, this.#newest];
    const unordered = new Set<number>();
    for (let entry = 0; entry < born.length; entry++) {
      const name = nameOf[entry];
      if (name === NONE) continue;
      if (newest[name] !== NONE && born[newest[name]] > born[entry]) unordered.add(name);
      older[entry] = newest[name];
      newest[name] = entry;
    }
    // 7-Zip re-sorts the directory by name, so position alone does not give version order.
    for (const name of unordered) {
      const entries = this.versions(name).sort((a, b) => born[a] - born[b]);
      newest[name] = NONE;
      for (const entry of entries) [older[entry], newest[name]] = [newest[name], entry];
    }
  }

  #endBy(entry: number, successor: number): void {
    if (this.#died[entry] !== 0 && this.#died[entry] <= this.born[successor]) return;
    [this.#fate[entry], this.#died[entry]] = [SUPERSEDED, this.born[successor]];
    this.unmarked.add(entry);
  }

  /** A recorded revision may have two spellings of a name live at once. In a newer one, the later ends the other. */
  #fillAcrossSpellings(name: number, spelled: Naming["spelled"], recorded: number): void {
    const newest = new Map<string | undefined, number>();
    for (const entry of this.versions(name)) {
      for (const spelling of this.born[entry] > recorded ? newest.keys() : [spelled.get(entry)]) {
        const before = newest.get(spelling);
        if (before !== undefined) this.#endBy(before, entry);
        newest.delete(spelling);
      }
      newest.set(spelled.get(entry), entry);
    }
  }

  #fillTombstones(nameOf: Int32Array, mixed: Set<number>): void {
    const [born, died, fate, older] = [this.born, this.#died, this.#fate, this.#older];
    // A bare `deleted` does not say when, so all such deletions make one last revision.
    const deletions = this.head + 1;
    for (let entry = 0; entry < born.length; entry++) {
      if (older[entry] !== NONE && !mixed.has(nameOf[entry])) this.#endBy(older[entry], entry);
      if (
        fate[entry] !== LIVE &&
        died[entry] === 0 &&
        nameOf[entry] !== NONE &&
        this.#newest[nameOf[entry]] === entry
      ) {
        [fate[entry], died[entry], this.head] = [DELETED, deletions, deletions];
        this.unmarked.add(entry);
      }
    }
  }
}
