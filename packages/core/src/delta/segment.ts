/** A segment is the commands that make one stretch of a long delta's result. docs/internals/format.md specifies it. */

import { allocateOwn } from "#runtime";
import { copyInto, copyOf, joined } from "../support/arrays.js";
import { badEntry } from "../support/errors.js";

/** A segment is closed once it is this long, so that a reader needs little of each delta at a time. */
const FULL = 128 << 10;
export const LONGEST_SEGMENT = 2 * FULL;
const LONGEST_NUMBER = 8;

export interface Segment {
  bytes: Uint8Array;
  /** How many bytes of the result it makes. */
  makes: number;
}

export const corruptDelta = (): Error => badEntry("its delta is corrupt");

function putNumber(bytes: number[], value: number): void {
  let left = value;
  for (; left >= 128; left = Math.floor(left / 128)) bytes.push(128 + (left % 128));
  bytes.push(left);
}

export class SegmentWriter {
  /** The caller takes them from here. */
  readonly finished: Segment[] = [];
  #commands: number[] = [];
  readonly #inserted = allocateOwn(FULL);
  #insertedLength = 0;
  #makes = 0;
  /** Where the next copy would start if the last one had gone on. */
  #expected = 0;
  /** A copy that may yet grow. */
  #open = { source: 0, length: 0 };

  copy(source: number, length: number): void {
    if (source !== this.#open.source + this.#open.length) this.#closeCopy();
    if (this.#open.length === 0) this.#open.source = source;
    this.#open.length += length;
  }

  insert(bytes: Uint8Array, from: number, to: number): void {
    for (let at = from; at < to; ) {
      this.#closeCopy();
      const length = copyInto(bytes, this.#inserted, this.#insertedLength, at, to);
      putNumber(this.#commands, 2 * length);
      this.#insertedLength += length;
      at += length;
      this.#advance(length, this.#expected);
    }
  }

  finish(): void {
    this.#closeCopy();
    if (this.#makes > 0) this.#closeSegment();
  }

  #closeCopy(): void {
    const { source, length } = this.#open;
    if (length === 0) return;
    const jump = source - this.#expected;
    putNumber(this.#commands, 2 * length + 1);
    putNumber(this.#commands, jump < 0 ? -2 * jump - 1 : 2 * jump);
    this.#open.length = 0;
    this.#advance(length, source);
  }

  #advance(length: number, source: number): void {
    this.#makes += length;
    this.#expected = source + length;
    if (this.#commands.length + this.#insertedLength >= FULL) this.#closeSegment();
  }

  #closeSegment(): void {
    const head: number[] = [];
    putNumber(head, this.#commands.length);
    const parts = [copyOf(head), copyOf(this.#commands), this.#inserted.subarray(0, this.#insertedLength)];
    this.finished.push({ bytes: joined(parts), makes: this.#makes });
    [this.#commands, this.#insertedLength, this.#makes, this.#expected] = [[], 0, 0, 0];
  }
}

/** A segment's commands, ready to be searched. */
export interface Commands {
  /** Where in the result each command's bytes end. */
  ends: Float64Array;
  /** For a copy, where it starts in the base. For an insertion, -1 less where it starts in `bytes`. */
  sources: Float64Array;
  bytes: Uint8Array;
  /** The memory that this takes. */
  length: number;
}

/** For a segment that makes the result from `start` to `end`. */
export function decodeSegment(bytes: Uint8Array, start: number, end: number, baseSize: number): Commands {
  let at = 0;
  const next = (): number => {
    for (let [value, place] = [0, 0]; place < LONGEST_NUMBER && at < bytes.length; place++) {
      value += (bytes[at] & 127) * 128 ** place;
      if (bytes[at++] < 128) return value;
    }
    throw corruptDelta();
  };
  const commandsEnd = next() + at;
  const [ends, sources]: number[][] = [[], []];
  let [made, expected, inserted] = [start, 0, commandsEnd];
  while (at < commandsEnd) {
    const command = next();
    const length = Math.floor(command / 2);
    if (command % 2 === 1) {
      const jump = next();
      expected += jump % 2 === 1 ? -(jump + 1) / 2 : jump / 2;
      if (expected < 0 || expected + length > baseSize) throw corruptDelta();
      sources.push(expected);
    } else {
      sources.push(-1 - inserted);
      inserted += length;
    }
    if (length === 0) throw corruptDelta();
    expected += length;
    made += length;
    ends.push(made);
  }
  if (made !== end || at !== commandsEnd || inserted !== bytes.length) throw corruptDelta();
  const length = bytes.length + 16 * ends.length + 512;
  return { ends: Float64Array.from(ends), sources: Float64Array.from(sources), bytes, length };
}
