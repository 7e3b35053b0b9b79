/** Parking: keeping a copy of the tail entries and the directory at the end of the file while a commit overwrites them. */

import { writeAll } from "../../bytes/bytes.js";
import { sum } from "../../support/lists.js";
import { endingOf, type Layout, tailAt } from "../../zip/layout.js";
import { align, checksum, encodeMarker, LONGEST_STEP, MARKER_SIZE } from "../../zip/park-marker.js";
import type { OpenFile } from "./disk.js";

const LEAST_STEP = 4 << 20;

/** The space that one commit has to write in, from the directory's home up to the parked copy. */
export class Parking {
  readonly #file: OpenFile;
  readonly #layout: Layout;
  /** Where the marker of the newest synced copy is. */
  #limit = 0;
  /** Where that copy ends, or the original if there is none. */
  #end: number;
  #touched = false;

  constructor(file: OpenFile, layout: Layout) {
    this.#file = file;
    this.#layout = layout;
    this.#end = layout.state.size;
  }

  /** Parks the directory, or parks it again further on, unless all bytes below `end` are already free to overwrite. */
  readonly reserve = async (end: number, final: boolean): Promise<void> => {
    if (end <= this.#limit) return;
    const { directory, home, tailEntries } = this.#layout;
    // Steps grow with the commit and with the directory, so that copying it stays a small share of the work.
    const step = final ? 0 : Math.min(Math.max(LEAST_STEP, 4 * (end - home), 8 * directory.bytes.length), LONGEST_STEP);
    const at = align(Math.max(end + step, this.#end));
    const ending = [await tailEntries.read(), directory.bytes, tailAt(this.#layout, at + MARKER_SIZE)];
    const marker = encodeMarker({ home, crc32: checksum(ending) });
    // One write, because the file is no zip to other tools from its first byte until its last.
    const copy = Buffer.concat([marker, ...ending]);
    const padded = !this.#touched && this.#layout.padding.length > 0;
    this.#touched = true;
    // A torn copy is recognised by the zeros before it, so padding goes first.
    if (padded) await tidy(this.#file, this.#layout);
    await writeAll(this.#file, at, copy);
    await this.#file.sync();
    this.#limit = at;
    this.#end = at + copy.length;
  };

  /** Puts the file back as it was, byte for byte. */
  async rollBack(): Promise<void> {
    if (!this.#touched) return;
    await tidy(this.#file, { ...this.#layout, debris: this.#limit > 0 ? "parked" : "torn" });
    const { state, padding } = this.#layout;
    await writeAll(this.#file, state.size - padding.length, padding);
  }
}

/** Clears the debris of an interrupted commit. It is as safe to interrupt as a commit is. */
async function tidy(file: OpenFile, layout: Layout): Promise<void> {
  const { home, debris } = layout;
  const ending = await endingOf(layout);
  if (debris === "parked") {
    await file.sync(); // A writer that was killed may never have synced the copy that this relies on.
    await writeAll(file, home, Buffer.concat(ending));
    await file.sync();
  }
  await file.truncate(home + sum(ending, ({ length }) => length));
  await file.sync();
}

/** Clears what an interrupted commit has left, if anything, and returns the layout that the file has then. */
export async function withoutDebris(file: OpenFile, layout: Layout): Promise<Layout> {
  if (!layout.debris) return layout;
  await tidy(file, layout);
  return { ...layout, debris: undefined, state: await file.stat() };
}
