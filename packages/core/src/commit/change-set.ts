import type { Counts } from "../history/record.js";
import type { StoredVersion } from "../snapshot/stored-version.js";

/** What it takes to end a version. */
export type Live = Pick<StoredVersion, "name" | "listedName" | "recordedName" | "fingerprint" | "index">;

/** The live versions that a revision builds on. */
export interface LiveNames<Version extends Live> {
  current(name: string): Version | undefined;
  /** The names that may be live in a folder. */
  under(folder: string): string[];
  /** A live version, and those that end along with it. */
  withShadowed(live: Version): Version[];
}

export interface Changes {
  added: string[];
  modified: string[];
  removed: string[];
}

/** What a revision will change, by name. It keeps one name from being a file and a folder at once. */
export class ChangeSet<Item, Version extends Live = StoredVersion> {
  /** In the order in which they were staged. */
  readonly staged = new Map<string, Item>();
  /** The live versions that the commit ends, whether or not a new one follows. */
  readonly retired = new Map<string, Version>();
  readonly #tree: LiveNames<Version>;
  /** Folders that hold something staged, and whose names are known not to be files. */
  readonly #folders = new Set<string>();

  constructor(tree: LiveNames<Version>) {
    this.#tree = tree;
  }

  get isEmpty(): boolean {
    return this.staged.size === 0 && this.retired.size === 0;
  }

  /** Removes a file or folder in the name's way, unless it `stays`, as an empty file that stands for a folder may. */
  put(name: string, item: Item, stays?: (other: string) => boolean): void {
    if (!this.#removeOne(name) && !name.endsWith("/")) this.#removeFolder(`${name}/`, stays);
    this.#makeFoldersFor(name, stays);
    this.staged.set(name, item);
  }

  /** Lets the live version of a name stand, whatever this commit has done to the name so far. */
  keep(name: string): void {
    if (!this.retired.has(name)) return;
    this.put(name, undefined as Item);
    this.staged.delete(name);
    this.retired.delete(name);
  }

  /** Removes a file, or a folder with all that it holds. False if there was neither. */
  remove(name: string): boolean {
    return name.endsWith("/") ? this.#removeFolder(name) : this.#removeOne(name) || this.#removeFolder(`${name}/`);
  }

  /** Removes exactly this version, and not what a directory holds. */
  retire(version: Version): void {
    this.retired.set(version.name, version);
  }

  changes(): Changes {
    const staged = [...this.staged.keys()].sort();
    return {
      added: staged.filter((name) => !this.retired.has(name)),
      modified: staged.filter((name) => this.retired.has(name)),
      removed: [...this.retired].flatMap(([name, { listedName }]) => (this.staged.has(name) ? [] : listedName)).sort(),
    };
  }

  counts(): Counts {
    let modified = 0;
    for (const name of this.retired.keys()) if (this.staged.has(name)) modified++;
    return { added: this.staged.size - modified, modified, removed: this.retired.size - modified };
  }

  /** Every version that gets a tombstone, by name. */
  ended(): { version: Version; state: "superseded" | "deleted" }[] {
    return [...this.retired.keys()]
      .sort()
      .flatMap((name) => this.#tree.withShadowed(this.retired.get(name) as Version))
      .map((version) => ({ version, state: this.staged.has(version.name) ? "superseded" : "deleted" }));
  }

  #removeOne(name: string): boolean {
    const live = this.retired.has(name) ? undefined : this.#tree.current(name);
    if (live) this.retire(live);
    return this.staged.delete(name) || live !== undefined;
  }

  #removeFolder(folder: string, stays?: (name: string) => boolean): boolean {
    const names = this.#tree.under(folder);
    if (this.#folders.has(folder)) {
      for (const name of this.staged.keys()) if (name.startsWith(folder)) names.push(name);
      for (const name of this.#folders) if (name.startsWith(folder)) this.#folders.delete(name);
    }
    return names.filter((name) => !stays?.(name) && this.#removeOne(name)).length > 0;
  }

  #makeFoldersFor(name: string, stays?: (name: string) => boolean): void {
    for (let slash = name.lastIndexOf("/"); slash > 0; slash = name.lastIndexOf("/", slash - 1)) {
      const folder = name.slice(0, slash + 1);
      if (this.#folders.has(folder)) return;
      this.#folders.add(folder);
      if (!stays?.(name.slice(0, slash))) this.#removeOne(name.slice(0, slash));
    }
  }
}
