import { equal } from "#runtime";
import type { ByteStat } from "../bytes/bytes.js";
import { joined } from "../support/arrays.js";
import { Directory, Extents } from "./directory.js";
import { NO_BYTES } from "./records.js";
import { encodeTail, NO_TAIL_ENTRIES, type TailEntries } from "./tail-entries.js";

/** What the end of a zip says about the whole of it. Positions count from the start of the file. */
export interface Layout {
  /** Without the records of the tail entries. */
  directory: Directory;
  extents: Extents;
  /** A position is an offset plus this. It is the length of a prefix that the offsets do not count. */
  shift: number;
  /** Where the tail entries and then the directory belong, and so where the next entry goes. */
  home: number;
  tailEntries: TailEntries;
  comment: Uint8Array;
  /** The bytes after `directory` in a tidy file: the records of the tail entries, the end records and the comment. */
  tail: Uint8Array;
  /** The directory and tail in the file, if `directory` and `tail` are a correction of them. */
  uncorrected?: Uint8Array[];
  /** What another tool left after the tail. */
  padding: Uint8Array;
  /** What an interrupted commit left: a parked directory, or a torn attempt to park one. */
  debris: "parked" | "torn" | undefined;
  state: ByteStat;
}

/** A directory and tail as a writer has just laid them down. */
export interface Trailer extends Pick<Layout, "shift" | "home" | "tailEntries" | "comment" | "tail"> {
  /** The directory. */
  pieces: Uint8Array[];
  /** The length of the file. */
  end: number;
}

/** What a file of no bytes ends with. It is taken for a new archive. */
export const NO_TRAILER: Trailer = {
  pieces: [],
  end: 0,
  shift: 0,
  home: 0,
  tailEntries: NO_TAIL_ENTRIES,
  comment: NO_BYTES,
  tail: NO_BYTES,
};

export function layoutOf({ pieces, ...trailer }: Trailer, state: ByteStat): Layout {
  const directory = new Directory(joined(pieces));
  const extents = new Extents(directory, trailer.home - trailer.shift);
  return { ...trailer, directory, extents, padding: NO_BYTES, debris: undefined, state };
}

/** The tail as it would be if the tail entries and the directory began at this position. */
export function tailAt(
  { directory, tailEntries, shift, comment }: Pick<Layout, "directory" | "tailEntries" | "shift" | "comment">,
  position: number,
): Uint8Array {
  const listed = { count: directory.count, size: directory.bytes.length };
  return encodeTail(listed, tailEntries.centrals, position - shift, comment);
}

/** All that a tidy file has from `home` up to its padding. */
export async function endingOf(layout: Layout): Promise<Uint8Array[]> {
  const { tailEntries, uncorrected, directory, tail, home } = layout;
  const rest = uncorrected ?? [directory.bytes, tail.length > 0 ? tail : tailAt(layout, home)];
  return [await tailEntries.read(), ...rest];
}

/** The same layout with truer records, which the next writer then puts in the file. */
export function corrected(layout: Omit<Layout, "extents">, directory: Directory): Layout {
  const { home, shift, uncorrected = [layout.directory.bytes, layout.tail] } = layout;
  const tail = tailAt({ ...layout, directory }, home);
  return { ...layout, directory, tail, uncorrected, extents: new Extents(directory, home - shift) };
}

export function isZeros(bytes: Uint8Array): boolean {
  return equal(bytes, new Uint8Array(bytes.length));
}
