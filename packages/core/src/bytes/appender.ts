import { allocateOwn } from "#runtime";
import { copyInto, copyOf } from "../support/arrays.js";
import { collect, ignore } from "../support/flow.js";
import { type ByteWriter, type Read, writeAll } from "./bytes.js";

const BUFFER_SIZE = 2 << 20;
const FIRST_SIZE = 32 << 10;
const LONGEST_HEADER = 256 << 10;

/** Called before bytes below `end` are written. `final` says that nothing will follow beyond `end`. */
export type Reserve = (end: number, final: boolean) => Promise<void>;

/**
 * Writes bytes end to end. It gathers small pieces, and fills one buffer while the other is on its way to the disk.
 * Nothing reaches the target until a buffer is full or `flush` is called.
 */
export class Appender {
  readonly target: ByteWriter;
  /** Where a zip's entries end, if its writer has said so. That spares a search for its directory. */
  home: number | undefined;
  readonly #reserve: Reserve | undefined;
  /** Both start short, since large buffers for each small commit keep the garbage collector busy. */
  #buffer = allocateOwn(FIRST_SIZE);
  #spare = this.#buffer.subarray(0, 0);
  /** Where the buffer's first byte belongs. */
  #start: number;
  #used = 0;
  #marked = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(target: ByteWriter, position: number, reserve?: Reserve) {
    this.target = target;
    this.#start = position;
    this.#reserve = reserve;
  }

  get position(): number {
    return this.#start + this.#used;
  }

  async write(...pieces: Uint8Array[]): Promise<void> {
    for (let piece of pieces) {
      while (this.#used + piece.length > this.#buffer.length) {
        if (this.#buffer.length < BUFFER_SIZE) {
          const longer = allocateOwn(
            Math.min(BUFFER_SIZE, Math.max(4 * this.#used, this.#used + piece.length + FIRST_SIZE)),
          );
          copyInto(this.#buffer, longer, 0, 0, this.#used);
          this.#buffer = longer;
          continue;
        }
        const fits = BUFFER_SIZE - this.#used;
        this.#buffer.set(piece.subarray(0, fits), this.#used);
        this.#used = BUFFER_SIZE;
        piece = piece.subarray(fits);
        await this.#send();
      }
      this.#buffer.set(piece, this.#used);
      this.#used += piece.length;
    }
  }

  /** Writes the last pieces and flushes. Space for all of them is asked for at once. */
  async finish(pieces: Uint8Array[]): Promise<void> {
    await this.#inFlight;
    await this.#reserve?.(
      pieces.reduce((end, piece) => end + piece.length, this.position),
      true,
    );
    for (const piece of pieces) {
      if (piece.length < BUFFER_SIZE) {
        await this.write(piece);
        continue;
      }
      await this.flush();
      await writeAll(this.target, this.#start, piece);
      this.#start += piece.length;
    }
    await this.flush();
  }

  async flush(): Promise<void> {
    if (this.#used > 0) await this.#send();
    await this.#inFlight;
  }

  /** Says that what is written from now on will be read back from the target. */
  expectReads(): void {
    this.target.keepReads?.();
  }

  /** The file as it is so far, with the bytes that have yet to reach the target. */
  readonly read: Read = async (position, length) => {
    const end = Math.min(position + length, this.position);
    const sent = Math.max(position, Math.min(end, this.#start));
    const waiting = sent < end ? [copyOf(this.#buffer.subarray(sent - this.#start, end - this.#start))] : [];
    await this.#inFlight;
    return collect([...(sent > position ? [await this.target.read(position, sent - position)] : []), ...waiting]);
  };

  /** Notes that the header which comes next may be patched, or taken back with its data. Returns its position. */
  mark(): number {
    this.#marked = this.position;
    this.target.hold?.(this.#marked, LONGEST_HEADER);
    return this.#marked;
  }

  /** Overwrites the header at the mark. */
  async patch(bytes: Uint8Array): Promise<void> {
    const position = this.#marked;
    if (position >= this.#start) return this.#buffer.set(bytes, position - this.#start);
    await this.flush();
    await writeAll(this.target, position, bytes);
  }

  /** Writes in place of earlier bytes, or further on. What it skips is held, until it is written too. */
  async writeAt(position: number, bytes: Uint8Array): Promise<void> {
    if (position === this.position) return this.write(bytes);
    await this.flush();
    if (position < this.position) return writeAll(this.target, position, bytes);
    this.target.hold?.(this.position, position - this.position);
    this.#start = position;
    return this.write(bytes);
  }

  /** Takes back everything from `position` on. What already reached the target stays there until it is overwritten. */
  rewind(position: number): void {
    this.home = undefined;
    this.#start = Math.min(this.#start, position);
    this.#used = position - this.#start;
  }

  /** Waits until no write is under way, whatever its outcome. */
  idle(): Promise<void> {
    return this.#inFlight.catch(ignore);
  }

  async #send(): Promise<void> {
    await this.#inFlight;
    const [start, end, bytes] = [this.#start, this.position, this.#buffer.subarray(0, this.#used)];
    [this.#buffer, this.#spare, this.#start, this.#used] = [this.#spare, this.#buffer, end, 0];
    this.#inFlight = (async () => {
      await this.#reserve?.(end, false);
      await writeAll(this.target, start, bytes);
    })();
    this.#inFlight.catch(ignore); // Reported by the next call that waits for it.
  }
}
