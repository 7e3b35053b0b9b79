import { allocate, fromText } from "#runtime";
import { copyInto, joined } from "../support/arrays.js";
import { NO_BYTES } from "../zip/records.js";
import { CONTEXT, type Hunks, hunkHeader } from "./patch.js";

const NEWLINE = 0x0a;
const NO_NEWLINE = fromText("\n\\ No newline at end of file\n");

/** Where the line ends that starts at `at`. */
export function lineEnd(bytes: Uint8Array, at: number): number {
  return bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
}

/** Where the line starts that ends at `end`. */
export function lineStart(bytes: Uint8Array, end: number): number {
  return end < 2 ? 0 : bytes.lastIndexOf(NEWLINE, end - 2) + 1;
}

function countLines(bytes: Uint8Array): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at = lineEnd(bytes, at)) count++;
  return count;
}

function firstLines(bytes: Uint8Array, count: number): Uint8Array {
  let end = 0;
  for (let left = count; left > 0; left--) end = lineEnd(bytes, end);
  return bytes.subarray(0, end);
}

function lastLines(bytes: Uint8Array, count: number): Uint8Array {
  let start = bytes.length;
  for (let left = count; left > 0 && start > 0; left--) start = lineStart(bytes, start);
  return bytes.subarray(start);
}

/** Makes the hunks of a unified diff from runs of whole lines. It keeps only what will be printed. */
export class HunkWriter {
  /** How long the text is so far. */
  length = 0;
  readonly #parts: Uint8Array[] = [];
  readonly #counts = { insertions: 0, deletions: 0 };
  /** How many lines of each side have been given. */
  readonly #line = { old: 0, next: 0 };
  /** The hunk that is open: its place among the parts, and its first lines. */
  #open: { at: number; old: number; next: number } | undefined;
  /** The lines that have been equal since the last change: how many, the first of them, and the last. */
  #equal = { count: 0, first: NO_BYTES, last: NO_BYTES };

  same(lines: Uint8Array): void {
    const { count, first, last } = this.#equal;
    const more = countLines(lines);
    this.#equal = {
      count: count + more,
      first: count < 2 * CONTEXT ? joined([first, firstLines(lines, 2 * CONTEXT - count)]) : first,
      last: lastLines(joined([last, lastLines(lines, CONTEXT)]), CONTEXT),
    };
    this.#line.old += more;
    this.#line.next += more;
  }

  changed(removed: Uint8Array, added: Uint8Array): void {
    const { count, first, last } = this.#equal;
    if (count > 2 * CONTEXT) this.#close();
    if (this.#open) this.#put(" ", first);
    else {
      const lead = Math.min(count, CONTEXT);
      this.#open = { at: this.#parts.push(NO_BYTES) - 1, old: this.#line.old - lead, next: this.#line.next - lead };
      this.#put(" ", last);
    }
    const [deletions, insertions] = [this.#put("-", removed), this.#put("+", added)];
    this.#counts.deletions += deletions;
    this.#counts.insertions += insertions;
    this.#line.old += deletions;
    this.#line.next += insertions;
    this.#equal = { count: 0, first: NO_BYTES, last: NO_BYTES };
  }

  finish(): Hunks {
    this.#close();
    return { text: joined(this.#parts), ...this.#counts };
  }

  #close(): void {
    if (!this.#open) return;
    const { at, old, next } = this.#open;
    const beyond = this.#equal.count - this.#put(" ", firstLines(this.#equal.first, CONTEXT));
    const [oldLines, newLines] = [this.#line.old - beyond - old, this.#line.next - beyond - next];
    this.#parts[at] = fromText(hunkHeader({ oldStart: old + 1, oldLines, newStart: next + 1, newLines }));
    this.#open = undefined;
  }

  /** Returns how many lines there are. */
  #put(sign: string, lines: Uint8Array): number {
    const count = countLines(lines);
    if (count === 0) return 0;
    const signed = allocate(lines.length + count).fill(sign.charCodeAt(0));
    for (let [at, nth] = [0, 1]; at < lines.length; nth++)
      at += copyInto(lines, signed, at + nth, at, lineEnd(lines, at));
    this.#parts.push(signed);
    if (lines.at(-1) !== NEWLINE) this.#parts.push(NO_NEWLINE);
    this.length += signed.length;
    return count;
  }
}
