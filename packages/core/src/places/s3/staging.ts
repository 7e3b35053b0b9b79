/** The new bytes of an object, cut into parts. Each part is sent once nothing can change it any more. */

import type { ByteReader, ByteStat, ByteWriter } from "../../bytes/bytes.js";
import { scratchFile } from "../../bytes/scratch-file.js";
import type { Scratch } from "../../runtime/contract.js";
import { copyOf } from "../../support/arrays.js";
import { ZvError } from "../../support/errors.js";
import { type Chunks, collect, ignore } from "../../support/flow.js";
import { bisect } from "../../support/lists.js";
import { type Copies, manyCopies, partSize, USUAL_PART } from "./parts.js";

const SENT_AT_ONCE = 3;

type Store = Pick<Scratch, "write" | "read" | "close">;

interface Part {
  number: number;
  /** Its new bytes. Those of the first may follow some old ones. */
  start: number;
  end: number;
  /** Present until it has been sent. */
  store?: Store;
  sending?: Promise<void>;
  /** Whether the scratch file has it. */
  kept?: boolean;
}

export type Send = (number: number, bytes: () => Chunks) => Promise<void>;

export class Staging implements ByteWriter {
  readonly name: string;
  readonly readSize = 1 << 20;
  readonly copies: Copies;
  readonly #old: ByteReader;
  readonly #home: number;
  readonly #send: Send;
  readonly #parts: Part[] = [];
  /** The parts that wait to be sent, and those that are on their way. */
  readonly #open = new Set<Part>();
  readonly #sending: Promise<void>[] = [];
  readonly #spare: Uint8Array[] = [];
  #scratch: Scratch | undefined;
  #held = { start: 0, end: 0 };
  #size: number;
  #highestSent = 0;

  /** The bytes below `home` are those of `old`. */
  constructor(old: ByteReader, home: number, send: Send) {
    this.name = old.name;
    this.copies = manyCopies(home);
    this.#old = old;
    this.#home = home;
    this.#size = home;
    this.#send = send;
  }

  /** Whether all up to `end` is in one part that has not been sent. */
  async isShort(end: number): Promise<boolean> {
    if (!this.#open.has(this.#parts[0]) || end > this.#parts[0].end) return false;
    await Promise.all(this.#sending);
    return true;
  }

  async stat(): Promise<ByteStat> {
    return { size: this.#size, stamp: "new" };
  }

  hold(start: number, length: number): void {
    this.#held = { start, end: start + length };
  }

  keepReads(): void {
    this.#scratch ??= scratchFile();
  }

  async write(position: number, bytes: Uint8Array): Promise<number> {
    for (const part of this.#open) {
      const isHeld = part.end > this.#held.start && part.start < this.#held.end;
      if (part.end <= position && !isHeld) await this.#start(part, part.end);
    }
    const part = this.#partAt(position);
    const piece = bytes.subarray(0, part.end - position);
    await part.sending;
    if (!part.store) {
      const wasSent = part.sending && position > part.start;
      const before = wasSent ? await collect(this.bytes(part.start, Math.min(part.end, this.#size))) : undefined;
      part.store = this.#newStore(part);
      part.sending = undefined;
      if (before) await part.store.write(0, before);
      this.#open.add(part);
    }
    await part.store.write(position - part.start, piece);
    this.#size = Math.max(this.#size, position + piece.length);
    return piece.length;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const lent of this.bytes(position, Math.min(position + length, this.#size))) chunks.push(copyOf(lent));
    return collect(chunks);
  }

  /** The chunks are lent: they hold until their part is written to again or has been sent. */
  async *bytes(start: number, end: number): AsyncGenerator<Uint8Array> {
    if (start < this.#home) yield this.#old.read(start, Math.min(end, this.#home) - start);
    for (let at = Math.max(start, this.#home); at < end; ) {
      const part = this.#partAt(at);
      const length = Math.min(end, part.end, at + this.readSize) - at;
      if (part.store) yield part.store.read(at - part.start, length);
      else if (part.kept && this.#scratch) yield this.#scratch.read(at - this.#home, length);
      else
        throw new ZvError(
          "UNSUPPORTED",
          `this change to ${this.name} has to read back what it has sent, and TMPDIR has no space for that.`,
        );
      at += length;
    }
  }

  /** Whether parts beyond `end` have been sent and then taken back, and all before it could be sent again. */
  async isWorthRestarting(end: number): Promise<boolean> {
    if (!this.#parts.some(({ start, number }) => start >= end && number <= this.#highestSent)) return false;
    await Promise.all(this.#sending);
    return this.#parts.every(({ start, store, kept }) => start >= end || store || kept);
  }

  /** Sends all that is left up to `end`, or with `again` all. Returns the number of the last part. */
  async finish(end: number, again: boolean): Promise<number> {
    for (const part of again ? this.#parts : this.#open)
      if (part.start < end) await this.#start(part, Math.min(end, part.end));
    const last = this.#partAt(end - 1);
    await Promise.all(this.#sending);
    return last.number;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#sending);
    for (const { store } of this.#parts) await store?.close();
    await this.#scratch?.close();
  }

  async #start(part: Part, end: number): Promise<void> {
    while (this.#sending.length >= SENT_AT_ONCE) await this.#sending.shift();
    this.#open.delete(part);
    this.#highestSent = Math.max(this.#highestSent, part.number);
    const start = part === this.#parts[0] ? this.copies.count * this.copies.size : part.start;
    part.sending = this.#send(part.number, () => this.bytes(start, end)).then(async () => {
      if (part.store) part.kept = end === part.end && (await this.#keep(part).catch(ignore));
      const { store } = part;
      part.store = undefined;
      await store?.close();
    });
    part.sending.catch(ignore); // Reported when its turn comes.
    this.#sending.push(part.sending);
  }

  async #keep({ start, end }: Part): Promise<boolean> {
    const scratch = this.#scratch;
    if (!scratch || end - this.#home > (await scratch.freeBytes())) return false;
    let at = start - this.#home;
    for await (const chunk of this.bytes(start, end)) {
      await scratch.write(at, chunk);
      at += chunk.length;
    }
    return true;
  }

  #partAt(position: number): Part {
    const { copies } = this;
    const parts = this.#parts;
    for (let last = parts.at(-1); !last || last.end <= position; last = parts.at(-1)) {
      const [number, from] = last ? [last.number + 1, last.end] : [copies.count + 1, copies.count * copies.size];
      parts.push({ number, start: Math.max(from, this.#home), end: from + partSize(copies, number, from) });
    }
    return parts[bisect(parts.length, (index) => parts[index].end > position)];
  }

  #newStore({ start, end }: Part): Store {
    if (end - start > USUAL_PART) return scratchFile();
    const buffer = this.#spare.pop() ?? Buffer.allocUnsafeSlow(USUAL_PART);
    return {
      write: async (at, bytes) => buffer.set(bytes, at),
      read: async (at, length) => buffer.subarray(at, at + length),
      close: async () => void this.#spare.push(buffer),
    };
  }
}
