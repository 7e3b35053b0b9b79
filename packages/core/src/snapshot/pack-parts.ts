import { type Blob, blockName, deltaName, fileName, type PackIndex } from "../format/pack-layout.js";
import { badEntry } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { Located } from "../zip/read-entry.js";
import type { Catalog } from "./catalog.js";
import type { EntryTable } from "./entry-table.js";

/** A pack's blobs, and the entries that hold them. */
export class PackParts {
  readonly entryTable: EntryTable;
  readonly blobs: Blob[];
  readonly added: number | undefined;
  /** Where each blob starts in its block. */
  readonly starts: number[];
  readonly #catalog: Catalog;
  #byFingerprint: Map<number, number[]> | undefined;

  constructor(entryTable: EntryTable, catalog: Catalog, { blobs, added }: PackIndex) {
    this.entryTable = entryTable;
    this.#catalog = catalog;
    this.blobs = blobs;
    this.added = added;
    const filled = new Map<number, number>();
    this.starts = blobs.map((blob) => {
      if (!Array.isArray(blob)) return 0;
      const start = filled.get(blob[0]) ?? 0;
      filled.set(blob[0], start + blob[1]);
      return start;
    });
  }

  blob(number: number): Blob {
    if (number < 0 || number >= this.blobs.length) throw badEntry("its pack lacks contents that it needs");
    return this.blobs[number];
  }

  /** The index of the entry that holds a blob, if it is there. */
  indexOf(blob: Blob): number | undefined {
    const name = holderName(blob);
    return name === undefined
      ? this.#findVersion(blob as { entry: number; revision: number })
      : this.#catalog.names.reserved.get(name);
  }

  locate(blob: Blob): Located {
    const entry = this.indexOf(blob);
    if (entry !== undefined) return this.entryTable.locate(entry);
    const name = holderName(blob);
    throw badEntry(name ? `${name}, which it needs, is missing` : "an entry that its pack builds on is missing");
  }

  /** Another tool may have written the same contents again, and so under another revision. */
  #findVersion({ entry, revision }: { entry: number; revision: number }): number | undefined {
    const catalog = this.#catalog;
    if (!this.#byFingerprint) {
      this.#byFingerprint = new Map();
      for (let index = 0; index < catalog.directory.count; index++) {
        if (catalog.names.nameOf[index] >= 0) addTo(this.#byFingerprint, catalog.fingerprint(index), index);
      }
    }
    const alike = this.#byFingerprint.get(entry);
    return alike?.find((index) => catalog.timeline.born[index] === revision) ?? alike?.[0];
  }
}

function holderName(blob: Blob): string | undefined {
  if (Array.isArray(blob)) return blockName(blob[0]);
  if ("delta" in blob) return deltaName(blob.delta);
  return "file" in blob ? fileName(blob.file) : undefined;
}
