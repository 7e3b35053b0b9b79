/** The archive inside an envelope, read by ranges. No byte comes out before its chunk has proved authentic. */

import { allocateOwn } from "#runtime";
import type { ByteReader, ByteStat, Read } from "../bytes/bytes.js";
import { copyInto } from "../support/arrays.js";
import { damaged } from "../support/errors.js";
import { bisect } from "../support/lists.js";
import { CHUNK, PREAMBLE, TAG, unsealChunk } from "./age.js";
import type { Segment } from "./manifest.js";

/** Small segments lie this close, and are fetched together. */
const LONGEST_SKIP = 4 << 10;
const CHUNKS_KEPT = 16;

export interface Placed extends Segment {
  name: string;
  /** Where its age file starts in the envelope. */
  start: number;
}

interface Chunk {
  segment: Placed;
  index: number;
  /** Its place in the archive, and in the envelope. */
  position: number;
  start: number;
  end: number;
}

/** The chunks of a segment that starts at `position`, as far as they reach into a range. */
export function chunksOf(segment: Placed, position: number, from: number, to: number): Chunk[] {
  const chunks: Chunk[] = [];
  const last = Math.min(to - position, segment.length);
  for (let index = Math.floor(Math.max(0, from - position) / CHUNK); index * CHUNK < last; index++) {
    const start = segment.start + PREAMBLE + index * (CHUNK + TAG);
    const end = start + Math.min(CHUNK, segment.length - index * CHUNK) + TAG;
    chunks.push({ segment, index, position: position + index * CHUNK, start, end });
  }
  return chunks;
}

/** Yields each chunk with its contents, or with none if it has been altered. */
export async function* unsealed(chunks: Chunk[], read: Read): AsyncGenerator<[Chunk, Uint8Array | undefined]> {
  for (let first = 0, next = 1; first < chunks.length; first = next++) {
    const isNear = (chunk: Chunk, before: Chunk): boolean =>
      chunk.start >= before.end && chunk.start - before.end <= LONGEST_SKIP;
    while (next < chunks.length && isNear(chunks[next], chunks[next - 1])) next++;
    const from = chunks[first].start;
    const bytes = await read(from, chunks[next - 1].end - from);
    for (const chunk of chunks.slice(first, next)) {
      const { segment, index, start, end } = chunk;
      yield [chunk, unsealChunk(segment.key, index, segment.length, bytes.subarray(start - from, end - from))];
    }
  }
}

export class SegmentReader implements ByteReader {
  readonly name: string;
  readonly readSize: number;
  readonly isEncrypted = true;
  /** Where the segments end, and the ending starts. */
  readonly home: number;
  readonly #outer: ByteReader;
  readonly #segments: Placed[];
  readonly #positions: number[];
  readonly #ending: Uint8Array;
  readonly #stat: ByteStat;
  readonly #isForgiving: boolean;
  /** A header and the data after it are read one after the other, and mostly share a chunk. */
  readonly #recent = new Map<number, Uint8Array>();

  /** With `isForgiving`, which is for a repair, what is not authentic reads as zeros. */
  constructor(outer: ByteReader, stat: ByteStat, segments: Placed[], ending: Uint8Array, isForgiving = false) {
    let position = 0;
    this.#positions = segments.map(({ length }) => {
      position += length;
      return position - length;
    });
    this.name = outer.name;
    this.readSize = outer.readSize;
    this.home = position;
    this.#outer = outer;
    this.#segments = segments;
    this.#ending = ending;
    this.#stat = { ...stat, size: position + ending.length };
    this.#isForgiving = isForgiving;
  }

  async stat(): Promise<ByteStat> {
    return this.#stat;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const end = Math.min(position + length, this.#stat.size);
    const bytes = allocateOwn(Math.max(0, end - position));
    const put = (at: number, plain: Uint8Array): number =>
      copyInto(plain, bytes, Math.max(0, at - position), Math.max(0, position - at));
    const positions = this.#positions;
    const wanted: Chunk[] = [];
    const first = Math.max(0, bisect(positions.length, (index) => positions[index] > position) - 1);
    for (let index = first; position < Math.min(end, this.home) && positions[index] < end; index++) {
      for (const chunk of chunksOf(this.#segments[index], positions[index], position, end)) {
        const kept = this.#recent.get(chunk.position);
        if (kept) put(chunk.position, kept);
        else wanted.push(chunk);
      }
    }
    for await (const [chunk, plain] of unsealed(wanted, (at, count) => this.#outer.read(at, count))) {
      if (!plain && !this.#isForgiving) throw damaged(this.name, `${chunk.segment.name} has been altered`);
      put(chunk.position, plain ?? new Uint8Array(chunk.end - chunk.start - TAG));
      if (plain && chunk === wanted.at(-1)) this.#keep(chunk.position, plain);
    }
    if (end > this.home) put(this.home, this.#ending);
    return bytes;
  }

  keepReads(): void {
    this.#outer.keepReads?.();
  }

  close(): Promise<void> {
    return this.#outer.close();
  }

  #keep(position: number, plain: Uint8Array): void {
    this.#recent.set(position, plain);
    if (this.#recent.size > CHUNKS_KEPT) this.#recent.delete(this.#recent.keys().next().value as number);
  }
}
