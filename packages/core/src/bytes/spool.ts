import { allocateOwn } from "#runtime";
import type { Scratch } from "../runtime/contract.js";
import { copyInto } from "../support/arrays.js";
import { lazy } from "../support/flow.js";
import type { ByteStat, ByteWriter } from "./bytes.js";

const PAGE = 256 << 10;

let changes = 0;

/** Holds the bytes of a file from `start` on, until they go elsewhere: the first in memory, and the rest in a scratch file. */
export class Spool implements ByteWriter {
  readonly name: string;
  readonly readSize = 1 << 20;
  isEncrypted: boolean | undefined;
  readonly #start: number;
  readonly #mostPages: number;
  readonly #pages: Uint8Array[] = [];
  #scratch: Scratch | undefined;
  readonly #openScratch = lazy(async () => (this.#scratch = (await import("./scratch-file.js")).scratchFile()));
  #stat: ByteStat;

  constructor(name: string, start = 0, mostInMemory: number = 32 << 20) {
    [this.name, this.#start, this.#mostPages] = [name, start, mostInMemory / PAGE];
    this.#stat = { size: start, stamp: "" };
  }

  endAt(size: number): void {
    this.#stat = { size, stamp: `spool:${++changes}` };
  }

  async stat(): Promise<ByteStat> {
    return this.#stat;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = allocateOwn(Math.max(0, Math.min(length, this.#stat.size - position))).fill(0);
    for (let done = 0, at = position - this.#start; done < bytes.length; done = at - position + this.#start) {
      const page = Math.floor(at / PAGE);
      if (page >= this.#mostPages) {
        bytes.set(await (await this.#openScratch()).read(at - this.#mostPages * PAGE, bytes.length - done), done);
        break;
      }
      if (this.#pages[page]) copyInto(this.#pages[page], bytes, done, at % PAGE);
      at = (page + 1) * PAGE;
    }
    return bytes;
  }

  async write(position: number, bytes: Uint8Array): Promise<number> {
    const at = position - this.#start;
    const page = Math.floor(at / PAGE);
    let written = bytes.length;
    if (page < this.#mostPages) {
      this.#pages[page] ??= new Uint8Array(PAGE);
      written = copyInto(bytes, this.#pages[page], at % PAGE);
    } else await (await this.#openScratch()).write(at - this.#mostPages * PAGE, bytes);
    this.endAt(Math.max(this.#stat.size, position + written));
    return written;
  }

  /** Its readers share it, so only `discard` ends it. */
  async close(): Promise<void> {}

  async discard(): Promise<void> {
    this.#pages.length = 0;
    await this.#scratch?.close();
  }
}
