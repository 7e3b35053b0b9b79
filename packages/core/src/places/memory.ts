/** An archive in memory. A change works on a fork that shares its pages, and commits by taking the original's place. */

import { allocateOwn } from "#runtime";
import { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat, ByteWriter } from "../bytes/bytes.js";
import { NO_ARCHIVE } from "../bytes/stand-ins.js";
import { copyInto } from "../support/arrays.js";
import { Queue } from "../support/flow.js";
import { type Fill, type Place, runFill, type Turn, type TurnOptions } from "./place.js";

const NAME = "the archive";
const PAGE = 64 << 10;

export class MemoryPlace implements Place {
  readonly name = NAME;
  readonly isInMemory = true;
  readonly keepsReaders = true;
  readonly #turns = new Queue();
  #current: Pages | undefined;

  /** The bytes are copied, so they stay the caller's. With none, there is no archive yet. */
  constructor(bytes: Uint8Array) {
    if (bytes.length > 0) this.#current = new Pages([], 0).put(0, bytes);
  }

  async open(): Promise<ByteReader | undefined> {
    return this.#current;
  }

  takeTurn<T>({ job }: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const replaceFrom = async (position: number, fill: Fill): Promise<void> => {
      const fork = this.#current?.upTo(position) ?? new Pages([], 0);
      const end = await runFill(fill, new Appender(fork, position));
      job.check();
      if (end !== undefined) this.#current = fork.upTo(end); // The commit point.
    };
    return this.#turns.run(async () =>
      use({
        stat: (await this.#current?.stat()) ?? NO_ARCHIVE,
        replaceTail: ({ home }, fill) => replaceFrom(home, fill),
        replaceWhole: (fill) => replaceFrom(0, fill),
      }),
    );
  }
}

let forks = 0;

class Pages implements ByteWriter {
  readonly name = NAME;
  readonly readSize = 1 << 20;
  readonly #stamp = `memory:${++forks}`;
  readonly #pages: Uint8Array[];
  /** The pages that no other fork has, and that may therefore be written. */
  readonly #own = new Set<number>();
  #size: number;

  constructor(pages: Uint8Array[], size: number) {
    this.#pages = pages;
    this.#size = size;
  }

  upTo(size: number): Pages {
    return new Pages(this.#pages.slice(0, Math.ceil(size / PAGE)), size);
  }

  async stat(): Promise<ByteStat> {
    return { size: this.#size, stamp: this.#stamp };
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = allocateOwn(Math.max(0, Math.min(length, this.#size - position)));
    for (let done = 0; done < bytes.length; ) {
      done += copyInto(this.#pages[Math.floor((position + done) / PAGE)], bytes, done, (position + done) % PAGE);
    }
    return bytes;
  }

  async write(position: number, bytes: Uint8Array): Promise<number> {
    this.put(position, bytes);
    return bytes.length;
  }

  put(position: number, bytes: Uint8Array): this {
    for (let done = 0; done < bytes.length; ) {
      const [index, offset] = [Math.floor((position + done) / PAGE), (position + done) % PAGE];
      if (!this.#own.has(index)) {
        const page = new Uint8Array(PAGE);
        if (this.#pages[index]) page.set(this.#pages[index]);
        this.#pages[index] = page;
        this.#own.add(index);
      }
      const piece = bytes.subarray(done, done + PAGE - offset);
      this.#pages[index].set(piece, offset);
      done += piece.length;
    }
    this.#size = Math.max(this.#size, position + bytes.length);
    return this;
  }

  async close(): Promise<void> {}
}
