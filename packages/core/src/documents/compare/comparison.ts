/** How two documents differ, for a program or a page to show. Numbers count from 1. */

export interface Comparison {
  /** The sheets, slides and texts that differ. */
  sections: Section[];
  lines: Counts;
  /** A changed cell counts in both. */
  cells: Counts;
  /** What else has changed: members of the package, "formatting", "the line ends" and the like. */
  unshown: string[];
  /** Why some of either side could not be read. */
  unread: string[];
  /** True if the sections end early, at the limit. The counts are still whole. */
  more: boolean;
}

export interface Counts {
  insertions: number;
  deletions: number;
}

export interface Section {
  /** A sheet's name, "slide 3", or empty. */
  name: string;
  change: "added" | "removed" | "modified";
  /** Its earlier name, if it was renamed or has moved. */
  was?: string;
  moved?: true;
  /** A text has lines, and a table columns and rows. */
  lines?: LineChange[];
  columns?: ColumnChange[];
  rows?: RowChange[];
}

export interface LineChange {
  change: "same" | "added" | "removed";
  /** Its place on each side. Where it is missing, that of the line which follows. */
  was: number;
  number: number;
  text: string;
  /** As in "page 2" or "notes". */
  where?: string;
  /** The start and end of each run of changed words. */
  marks?: [number, number][];
}

export interface ColumnChange {
  was: number | null;
  number: number | null;
  moved?: true;
  /** In a table with a header. */
  title?: string;
  /** For one that came or went: how many of its cells are filled, and the first of them, by their rows. */
  filled?: number;
  values?: [row: number, text: string][];
}

export interface RowChange {
  change: "same" | "added" | "removed" | "modified";
  was: number | null;
  number: number | null;
  /** One for each of the section's columns. */
  cells: string[];
  /** What the changed cells were, by their place in `cells`. */
  old?: Record<number, string>;
}

export interface CompareSettings {
  /** How many unchanged lines or rows to give around each change. */
  context: number;
  /** About how many characters the sections may hold. */
  limit: number;
  /** Marks the changed words, and puts each changed line beside what it became. */
  words: boolean;
}

/** A comparison while it is being made. */
export class Findings {
  readonly sections: Section[] = [];
  readonly lines: Counts = { insertions: 0, deletions: 0 };
  readonly cells: Counts = { insertions: 0, deletions: 0 };
  readonly #unshown = new Set<string>();
  readonly unread: string[] = [];
  more = false;
  readonly settings: CompareSettings;
  #left: number;

  constructor(settings: CompareSettings) {
    this.settings = settings;
    this.#left = settings.limit;
  }

  /** Whether there is room for one more line or row, which then takes this much. */
  admits(characters: number): boolean {
    this.more ||= this.#left <= 0;
    this.#left -= characters + 64;
    return !this.more;
  }

  alsoChanged(what: string): void {
    this.#unshown.add(what);
  }

  result(): Comparison {
    const { sections, lines, cells, unread, more } = this;
    return { sections, lines, cells, unshown: [...this.#unshown], unread, more };
  }
}

/** Passes on what has changed, and what lies near it. The rest is never made. */
export class Nearby {
  readonly #context: number;
  #before: (() => void)[] = [];
  #after = 0;

  constructor(context: number) {
    this.#context = context;
  }

  same(add: () => void): void {
    if (this.#after-- > 0) add();
    else if (this.#context > 0 && this.#before.push(add) > this.#context) this.#before.shift();
  }

  changed(add: () => void): void {
    for (const each of this.#before) each();
    [this.#before, this.#after] = [[], this.#context];
    add();
  }
}
