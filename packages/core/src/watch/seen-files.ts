/** What a watch has seen on disk. It tells a change on disk from one that someone else made in the archive. */

import type { AddResult } from "../add/add.js";
import type { Unattended } from "../add/review.js";
import type { Found } from "../disk/walk.js";
import type { Hint } from "../format/field.js";

export class SeenFiles implements Unattended {
  isFirstLook = true;
  /** The ctime of each name that the last finished look saved or left alone, and of each that this look has met. */
  #last = new Map<string, bigint>();
  #current = new Map<string, bigint>();
  /** The names that have been on disk, and are not yet recorded as deleted. */
  readonly #present = new Set<string>();

  beginLook(): void {
    this.#current = new Map();
  }

  visit({ name, stats }: Found): void {
    this.#current.set(name, stats.ctimeNs ^ stats.ino);
    this.#present.add(name);
  }

  /** Returns whether a file was met that could not be read. */
  finishLook({ removed, skipped }: AddResult): boolean {
    for (const name of removed) this.#present.delete(name);
    [this.#last, this.isFirstLook] = [this.#current, false];
    return skipped.filter(({ name }) => this.#last.delete(name)).length > 0;
  }

  isAsLastSeen(name: string, { ctimeNs, ino }: Hint): boolean {
    return this.#last.get(name) === (ctimeNs ^ ino);
  }

  wasOnDisk(name: string): boolean {
    return this.#present.has(name);
  }

  forget(folder: string): void {
    for (const name of this.#present) if (name.startsWith(folder)) this.#present.delete(name);
  }
}
