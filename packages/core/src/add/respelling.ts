/** A name on disk that the archive lacks may be one that it has in another letter case or Unicode form. */

import { resolve } from "node:path";
import type { Volume } from "../disk/volume.js";
import type { Found } from "../disk/walk.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import { existsAt, foldedKey, Speller } from "../system/spelling.js";

export interface Respelling {
  version: StoredVersion;
  /** True if the name has changed. False if the disk just cannot show it as the archive has it. */
  renamed: boolean;
}

const isAscii = (name: string): boolean => /^[\0-\x7f]*$/.test(name);

export class Respellings {
  readonly #catalog: Catalog;
  readonly #speller = new Speller();
  readonly #ignoresCase = new Map<Volume, boolean>();
  #byKey: Map<string, string[]> | undefined;

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  /** The live version that this file has under another spelling. Only versions that pass `isFree` count. */
  find(
    file: Pick<Found, "name" | "path">,
    volume: Volume,
    isFree: (version: StoredVersion) => boolean,
  ): Respelling | undefined {
    const { name, path } = file;
    for (const other of this.#spellingsOf(file, volume)) {
      const version = other === name ? undefined : this.#catalog.current(other);
      if (!version || !isFree(version)) continue;
      const differsInCase = other.normalize("NFC") !== name.normalize("NFC");
      const otherPath = resolve(path, name.replace(/[^/]+/g, ".."), other);
      if (!existsAt(otherPath)) {
        // The two Unicode forms look the same, so the file that is gone was renamed to this one.
        if (!differsInCase) return { version, renamed: true };
      } else if (this.#speller.spell(otherPath) === this.#speller.spell(path)) {
        return { version, renamed: differsInCase && !volume.mayHideCase && !this.#sharesFolder(name, other) };
      }
    }
    return undefined;
  }

  /** The names that the disk takes to lie in a folder, though the archive spells the folder otherwise. */
  namesIn(folder: Pick<Found, "name" | "path">, volume: Volume): string[] {
    if (!this.#foldsCase(folder.path, volume) && isAscii(folder.name)) return [];
    const key = foldedKey(folder.name);
    const depth = folder.name.split("/").length - 1;
    const spellingOf = (name: string): string => `${name.split("/", depth).join("/")}/`;
    const names = this.#catalog.names
      .all()
      .filter((name) => !name.startsWith(folder.name) && foldedKey(name).startsWith(key));
    const isThisFolder = (other: string): boolean => {
      const path = resolve(folder.path, "../".repeat(depth), other);
      return existsAt(path)
        ? this.#speller.spell(path) === this.#speller.spell(folder.path)
        : other.normalize("NFC") === folder.name.normalize("NFC");
    };
    const spellings = new Set([...new Set(names.map(spellingOf))].filter(isThisFolder));
    return names.filter((name) => spellings.has(spellingOf(name)));
  }

  /** Whether a path that no listing showed leads to a file all the same, as "readme" does to "README". */
  isTakenByAlias(path: string): boolean {
    return existsAt(path) && this.#speller.spell(path) !== path;
  }

  #spellingsOf({ name, path }: Pick<Found, "name" | "path">, volume: Volume): string[] {
    if (!this.#foldsCase(path, volume)) return isAscii(name) ? [] : this.#catalog.names.spellings(name);
    if (!this.#byKey) {
      this.#byKey = new Map();
      for (const each of this.#catalog.names.all()) addTo(this.#byKey, foldedKey(each), each);
    }
    return this.#byKey.get(foldedKey(name)) ?? [];
  }

  /** Whether the volume ignores case. The first name with letters shows it, and until then it is assumed. */
  #foldsCase(path: string, volume: Volume): boolean {
    if (!this.#ignoresCase.has(volume) && /[a-z][^\\/]*$/i.test(path))
      this.#ignoresCase.set(volume, this.#speller.hasAlias(path));
    return this.#ignoresCase.get(volume) ?? true;
  }

  /** Whether the archive has both "Docs/" and "docs/", which an extraction here has had to make one folder. */
  #sharesFolder(name: string, other: string): boolean {
    const [parts, otherParts] = [name.split("/"), other.split("/")];
    const differing = parts.findIndex((part, index) => part !== otherParts[index]);
    if (differing === parts.length - 1) return false;
    const [folder, otherFolder] = [parts, otherParts].map((each) => `${each.slice(0, differing + 1).join("/")}/`);
    const isLive = (each: string): boolean => this.#catalog.current(each) !== undefined;
    return isLive(folder) || (!isLive(otherFolder) && this.#catalog.names.under(folder).some(isLive));
  }
}
