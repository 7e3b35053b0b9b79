/**
 * The new bytes of the archive inside an envelope. They are cut into segments of one length, so each has a fixed place.
 * A segment that is written to again is encrypted anew, under a fresh key.
 */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat, ByteWriter } from "../bytes/bytes.js";
import { copyInto, copyOf } from "../support/arrays.js";
import { damaged } from "../support/errors.js";
import { collect, Queue } from "../support/flow.js";
import { encodeLocal, type Header, LOCAL_SIZE } from "../zip/records.js";
import { openingFor, sealed, sealedLength } from "./age.js";
import { centralOf, headerOf } from "./entries.js";
import { segmentName } from "./names.js";
import { chunksOf, type Placed, unsealed } from "./segment-reader.js";

const SEGMENT = 4 << 20;
const HEADER_SIZE = LOCAL_SIZE + segmentName(0).length;

export interface Start {
  /** The archive's bytes below `home`, and how many segments hold them. */
  old: ByteReader;
  home: number;
  segments: number;
  recipient: Uint8Array;
}

export class SegmentWriter implements ByteWriter {
  readonly name: string;
  readonly readSize = 1 << 20;
  readonly isEncrypted = true;
  readonly #outer: Appender;
  readonly #start: Start;
  /** Where the first new entry goes in the envelope. */
  readonly #base: number;
  /** The new segments by their index: those that are still in the clear, and those that are written. */
  readonly #open = new Map<number, Uint8Array>();
  readonly #written: (Placed & { header: Header })[] = [];
  readonly #spare: Uint8Array[] = [];
  readonly #calls = new Queue();
  #sealing: Uint8Array | undefined;
  #held = { start: 0, end: 0 };
  #size: number;

  constructor(outer: Appender, start: Start) {
    this.name = outer.target.name;
    this.#outer = outer;
    this.#start = start;
    this.#base = outer.position;
    this.#size = start.home;
  }

  async stat(): Promise<ByteStat> {
    return { size: this.#size, stamp: "new" };
  }

  hold(position: number, length: number): void {
    const start = position - this.#start.home;
    this.#held = { start, end: start + length };
  }

  write(position: number, bytes: Uint8Array): Promise<number> {
    const at = position - this.#start.home;
    const index = Math.floor(at / SEGMENT);
    return this.#calls.run(async () => {
      for (const other of this.#openIndices()) {
        const isHeld = other * SEGMENT < this.#held.end && this.#held.start < (other + 1) * SEGMENT;
        if (other !== index && !isHeld) await this.#seal(other, SEGMENT);
      }
      const written = copyInto(bytes, await this.#opened(index), at % SEGMENT);
      this.#size = Math.max(this.#size, position + written);
      return written;
    });
  }

  read(position: number, length: number): Promise<Uint8Array> {
    const { old, home } = this.#start;
    return this.#calls.run(async () => {
      const end = Math.min(position + length, this.#size);
      const pieces = position < Math.min(home, end) ? [await old.read(position, Math.min(home, end) - position)] : [];
      for (let at = Math.max(0, position - home); at < end - home; ) {
        const [index, from] = [Math.floor(at / SEGMENT), at % SEGMENT];
        const to = Math.min(SEGMENT, from + end - home - at);
        const open = this.#open.get(index);
        pieces.push(open ? copyOf(open.subarray(from, to)) : await this.#readWritten(index, from, to));
        at += to - from;
      }
      return collect(pieces);
    });
  }

  async close(): Promise<void> {}

  /** Takes back what lies at `end` or beyond. */
  truncate(end: number): void {
    this.#size = end;
  }

  /** Writes out all below `end`, after which the envelope goes on. Returns the segments, and their central records. */
  async finish(end: number, shift: number): Promise<{ segments: Placed[]; centrals: Uint8Array[] }> {
    const length = end - this.#start.home;
    const last = Math.ceil(length / SEGMENT) - 1;
    if (last >= 0) await this.#opened(last);
    for (const index of this.#openIndices()) if (index < last) await this.#seal(index, SEGMENT);
    this.#outer.rewind(this.#positionOf(Math.max(0, last)));
    if (last >= 0) await this.#seal(last, length - last * SEGMENT);
    const segments = this.#written.slice(0, last + 1);
    return { segments, centrals: segments.map(({ header, start }) => centralOf(header, start - HEADER_SIZE - shift)) };
  }

  #openIndices(): number[] {
    return [...this.#open.keys()].sort((a, b) => a - b);
  }

  #positionOf(index: number): number {
    return this.#base + index * (HEADER_SIZE + sealedLength(SEGMENT));
  }

  async #opened(index: number): Promise<Uint8Array> {
    let plain = this.#open.get(index);
    if (plain) return plain;
    plain = this.#spare.pop() ?? new Uint8Array(SEGMENT);
    if (this.#written[index]) plain.set(await this.#readWritten(index, 0, SEGMENT));
    this.#open.set(index, plain);
    return plain;
  }

  async #seal(index: number, length: number): Promise<void> {
    const plain = this.#open.get(index) as Uint8Array;
    const opening = openingFor(this.#start.recipient);
    this.#sealing ??= new Uint8Array(HEADER_SIZE + sealedLength(SEGMENT));
    const entry = this.#sealing.subarray(0, HEADER_SIZE + sealedLength(length));
    let at = HEADER_SIZE;
    for (const piece of sealed(opening, plain.subarray(0, length))) at += copyInto(piece, entry, at);
    const name = segmentName(this.#start.segments + index);
    const header = headerOf(name, entry.subarray(HEADER_SIZE));
    entry.set(encodeLocal(header));
    await this.#outer.writeAt(this.#positionOf(index), entry);
    this.#written[index] = { name, header, length, key: opening.key, start: this.#positionOf(index) + HEADER_SIZE };
    this.#open.delete(index);
    this.#spare.push(plain);
  }

  async #readWritten(index: number, from: number, to: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(to - from);
    for await (const [{ position }, plain] of unsealed(chunksOf(this.#written[index], 0, from, to), this.#outer.read)) {
      if (!plain) throw damaged(this.name, "what was just written to it reads back altered");
      copyInto(plain, bytes, Math.max(0, position - from), Math.max(0, from - position));
    }
    return bytes;
  }
}
