/** A commit in place. A copy of the tail entries and the directory is parked at the end of the file while it overwrites them. */

import { Appender } from "../bytes/appender.js";
import { type ByteWriter, writeAll } from "../bytes/bytes.js";
import type { Job } from "../operation/job.js";
import { joined } from "../support/arrays.js";
import { reasonOf, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { endingOf, type Layout, tailAt } from "../zip/layout.js";
import { align, checksum, encodeMarker, LONGEST_STEP, MARKER_SIZE } from "../zip/park-marker.js";
import { type Fill, runFill } from "./place.js";

const LEAST_STEP = 4 << 20;

export interface OpenFile extends ByteWriter {
  truncate(size: number): Promise<void>;
  /** Makes all earlier writes and truncations survive a power cut. */
  sync(): Promise<void>;
}

export async function replaceTail(file: OpenFile, found: Layout, fill: Fill, job: Job): Promise<void> {
  const layout = await withoutDebris(file, found);
  const parking = new Parking(file, layout);
  let end: number | undefined;
  try {
    // The appender parks the directory, and syncs, before the first byte that would overwrite it.
    end = await runFill(fill, new Appender(file, layout.home, parking.reserve));
    if (end !== undefined) {
      await file.sync();
      job.check();
      await file.truncate(end); // The commit point.
    }
  } catch (error) {
    // If this fails too, the parked directory still serves readers, and the next writer tidies up.
    await parking.rollBack().catch(ignore);
    throw error;
  }
  if (end === undefined) return parking.rollBack();
  await file.sync().catch((error: unknown) => {
    throw unconfirmed(file.name, error);
  });
}

/** For a sync that fails after the commit point, when it is too late to say that nothing changed. */
export function unconfirmed(archive: string, error: unknown): ZvError {
  const reason = reasonOf((error as Error).cause ?? error);
  const message = `${archive} was changed, but the disk did not confirm it (${reason}). A power cut may undo the change.`;
  return new ZvError("IO", message, { cause: error });
}

/** The space that one commit has to write in, from the directory's home up to the parked copy. */
class Parking {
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
    const copy = joined([marker, ...ending]);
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
    await writeAll(file, home, joined(ending));
    await file.sync();
  }
  await file.truncate(home + sum(ending, ({ length }) => length));
  await file.sync();
}

/** Clears what an interrupted commit has left, if anything, and returns the layout that the file has then. */
async function withoutDebris(file: OpenFile, layout: Layout): Promise<Layout> {
  if (!layout.debris) return layout;
  await tidy(file, layout);
  return { ...layout, debris: undefined, state: await file.stat() };
}
