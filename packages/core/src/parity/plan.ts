/** Which sets a change writes, how large each is, and where they go. */

import { sum } from "../support/lists.js";
import { encodeTail, type OwnTail } from "../zip/tail-entries.js";
import { centralOf, endOf, entryOf, type ParitySet, type Range } from "./set.js";

/** Each commit reads and covers the open bytes anew. A smaller span would pay too much for its index. */
const MOST_OPEN = 2 << 20;
const LONGEST_SPAN = 64 << 20;
const MOST_RECOVERY_BYTES = 4 << 20;
/** The time for each byte follows the number of recovery slices. At 5% there are 13. */
const MOST = { slices: 260, recovery: 26 };
const SECTOR = 4096;
/** The directory's parity outlasts a cut of this much, in an archive so large that it hardly counts. */
const CUT = { bytes: 64 << 10, share: 1 / 400 };
/** More than the records of the tail entries and the end take. */
const TAIL_BYTES = 512;

/** The archive as it would end without new parity. */
export interface Ending {
  /** Where its entries end. */
  position: number;
  directory: { count: number; size: number };
  /** Tail entries that are no parity. They come first, and get sets of their own. */
  own: OwnTail;
  shift: number;
  comment: Uint8Array;
}

export interface Cover {
  /** Their entries come first, and their records join the directory. */
  spans: ParitySet[];
  /** Tail entries. */
  rest: ParitySet[];
  /** As in `Layout`. */
  tail: Uint8Array;
  fileLength: number;
}

type Shape = Omit<ParitySet, "at" | "fileLength">;

/** Slices as small as their index allows, and enough recovery for a `burst` that need not start with a slice. */
function sizesFor(length: number, percent: number, burst: number): Pick<ParitySet, "sliceSize" | "recovery"> {
  const slices = Math.min(MOST.slices, (100 * MOST.recovery) / percent);
  const wanted = Math.max(512, length / slices, 8 * Math.sqrt(length), burst / (MOST.recovery - 2));
  const share = (length * percent) / 100;
  const recovery = Math.min(Math.ceil(share / wanted), Math.ceil((slices * percent) / 100));
  const leastFor = (sliceSize: number): number => Math.ceil(burst / sliceSize) + 2;
  const inWords = (size: number): number => Math.ceil(size / 4) * 4;
  return recovery >= leastFor(share / recovery)
    ? { sliceSize: inWords(share / recovery), recovery }
    : { sliceSize: inWords(wanted), recovery: Math.max(recovery, leastFor(wanted)) };
}

/** Equal parts, since a short last one would be the weak spot. */
function shapesFor(kind: Shape["kind"], { start, length }: Range, percent: number, burst = SECTOR): Shape[] {
  const count = Math.ceil(length / Math.min(LONGEST_SPAN, (100 * MOST_RECOVERY_BYTES) / percent));
  const each = Math.ceil(length / count);
  return Array.from({ length: count }, (_, index) => ({
    kind,
    start: start + index * each,
    length: Math.min(each, length - index * each),
    ...sizesFor(each, percent, burst),
  }));
}

/** Covers the `gaps` and the directory. With `forGood`, or if they are long, no later commit reads the gaps again. */
export function planCover(ending: Ending, gaps: Range[], percent: number, forGood: boolean): Cover {
  const { position, directory, own, shift, comment } = ending;
  const kind = forGood || sum(gaps, ({ length }) => length) >= MOST_OPEN ? "span" : "open";
  const shapes = gaps.flatMap((gap) => shapesFor(kind, gap, percent));
  const [closed, open] = kind === "span" ? [shapes, []] : [[], shapes];
  const ofOwn = shapesFor("open", { start: 0, length: own.bytes.length }, percent);
  const aboutAsLong =
    directory.size + TAIL_BYTES + 128 * (shapes.length + ofOwn.length + own.centrals.length) + comment.length;
  const burst = Math.max(SECTOR, Math.min(CUT.bytes, CUT.share * position));
  const ends = shapesFor("end", { start: 0, length: aboutAsLong }, percent, burst);

  // The names hold positions, which the lengths of the names decide. Each round can only add digits, so this ends.
  for (let [start, fileLength] = [0, 0]; ; ) {
    let next = position;
    const place = (shape: Shape): ParitySet => {
      const set = { ...shape, at: next, fileLength };
      next = endOf(entryOf(set));
      return set;
    };
    const spans = closed.map(place);
    const home = next;
    next += own.bytes.length;
    const [ownNow, endsNow] = [movedBy(ofOwn, home), movedBy(ends, start)];
    const last = endsNow[endsNow.length - 1];
    last.length = Math.max(1, fileLength - last.start);
    const rest = [...open, ...ownNow, ...endsNow].map(place);
    const size = directory.size + sum(spans, (set) => centralOf(set, shift).length);
    const centrals = [...own.centrals, ...rest.map((set) => centralOf(set, shift))];
    const tail = encodeTail({ count: directory.count + spans.length, size }, centrals, home - shift, comment);
    if (next === start && next + size + tail.length === fileLength) return { spans, rest, tail, fileLength };
    [start, fileLength] = [next, next + size + tail.length];
  }
}

function movedBy(shapes: Shape[], distance: number): Shape[] {
  return shapes.map((shape) => ({ ...shape, start: shape.start + distance }));
}
