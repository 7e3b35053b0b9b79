import type { Catalog } from "../snapshot/catalog.js";
import type { StoredVersion } from "../snapshot/stored-version.js";

export interface Changes {
  added: string[];
  modified: string[];
  removed: string[];
}

/** What a commit will change, by name. It keeps one name from being a file and a folder at once. */
export class ChangeSet<Item> {
  /** In the order in which they were staged. */
  readonly staged = new Map<string, Item>();
  /** The live versions that the commit ends, whether or not a new one follows. */
  readonly retired = new Map<string, StoredVersion>();
  readonly #catalog: Catalog;
  /** Folders that hold something staged, and whose names are known not to be files. */
  readonly #folders = new Set<string>();

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  get isEmpty(): boolean {
    return this.staged.size === 0 && this.retired.size === 0;
  }

  put(name: string, item: Item): void {
    if (!this.#removeOne(name) && !name.endsWith("/")) this.#removeFolder(`${name}/`);
    this.#makeFoldersFor(name);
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
  retire(version: StoredVersion): void {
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

  /** Every version that gets a tombstone, by name. */
  ended(): { version: StoredVersion; state: "superseded" | "deleted" }[] {
    return [...this.retired.keys()]
      .sort()
      .flatMap((name) => this.#catalog.withShadowed(this.retired.get(name) as StoredVersion))
      .map((version) => ({ version, state: this.staged.has(version.name) ? "superseded" : "deleted" }));
  }

  #removeOne(name: string): boolean {
    const live = this.retired.has(name) ? undefined : this.#catalog.current(name);
    if (live) this.retire(live);
    return this.staged.delete(name) || live !== undefined;
  }

  #removeFolder(folder: string): boolean {
    const names = this.#catalog.names.under(folder);
    if (this.#folders.has(folder)) {
      for (const name of this.staged.keys()) if (name.startsWith(folder)) names.push(name);
      for (const name of this.#folders) if (name.startsWith(folder)) this.#folders.delete(name);
    }
    return names.filter((name) => this.#removeOne(name)).length > 0;
  }

  #makeFoldersFor(name: string): void {
    for (let slash = name.lastIndexOf("/"); slash > 0; slash = name.lastIndexOf("/", slash - 1)) {
      const folder = name.slice(0, slash + 1);
      if (this.#folders.has(folder)) return;
      this.#folders.add(folder);
      this.#removeOne(name.slice(0, slash));
    }
  }
}
