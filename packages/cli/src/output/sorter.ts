/** Sorting more rows than memory should hold. Full batches wait, sorted, in a scratch file that has no name. */

import { createCipheriv, randomBytes, randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** In characters, where a row counts as its text and `ROW` more. */
const BATCH = 8 << 20;
const PAGE = 32 << 10;
const ROW = 100;

type Page = { start: number; length: number };

export class Sorter<T extends { text: string }> {
  readonly #compare: (a: T, b: T) => number;
  readonly #batches: Page[][] = [];
  #rows: T[] = [];
  #held = 0;
  #file: number | undefined;
  #key: Buffer | undefined;
  #end = 0;

  constructor(compare: (a: T, b: T) => number) {
    this.#compare = compare;
  }

  add(row: T): void {
    this.#rows.push(row);
    this.#held += row.text.length + ROW;
    if (this.#held < BATCH) return;
    try {
      this.#spill();
    } catch (error) {
      const reason = (error as Error).message;
      throw new Error(`cannot write a scratch file in ${tmpdir()} (TMPDIR names another folder): ${reason}`);
    }
  }

  /** It can be called once. */
  *sorted(): Generator<T> {
    const last = this.#rows.splice(0).sort(this.#compare);
    try {
      yield* this.#merged([...this.#batches.map((pages) => this.#read(pages)), last.values()]);
    } finally {
      if (this.#file !== undefined) closeSync(this.#file);
    }
  }

  #spill(): void {
    if (this.#file === undefined) {
      const path = join(tmpdir(), `zv-scratch-${randomUUID()}`);
      this.#file = openSync(path, "wx+", 0o600);
      unlinkSync(path);
    }
    const rows = this.#rows.sort(this.#compare);
    const pages: Page[] = [];
    for (let [from, to] = [0, 0]; from < rows.length; from = to) {
      for (let size = 0; to < rows.length && size < PAGE; to++) size += rows[to].text.length + ROW;
      const bytes = this.#crypt(Buffer.from(JSON.stringify(rows.slice(from, to))), this.#end);
      writeFileSync(this.#file, bytes);
      pages.push({ start: this.#end, length: bytes.length });
      this.#end += bytes.length;
    }
    this.#batches.push(pages);
    [this.#rows, this.#held] = [[], 0];
  }

  /** The rows may be from an encrypted archive. A page's place is its nonce, under a key that is kept nowhere else. */
  #crypt(bytes: Buffer, start: number): Buffer {
    this.#key ??= randomBytes(32);
    const counter = Buffer.alloc(16);
    counter.writeBigUInt64BE(BigInt(start));
    return createCipheriv("aes-256-ctr", this.#key, counter).update(bytes);
  }

  *#read(pages: Page[]): Generator<T> {
    for (const { start, length } of pages) {
      const bytes = Buffer.alloc(length);
      readSync(this.#file as number, bytes, 0, length, start);
      yield* JSON.parse(this.#crypt(bytes, start).toString()) as T[];
    }
  }

  *#merged(sources: IterableIterator<T>[]): Generator<T> {
    if (sources.length === 1) return yield* sources[0];
    const half = sources.length >> 1;
    const [left, right] = [this.#merged(sources.slice(0, half)), this.#merged(sources.slice(half))];
    for (let [a, b] = [left.next(), right.next()]; !a.done || !b.done; ) {
      const isLeft = b.done || (!a.done && this.#compare(a.value, b.value) <= 0);
      yield isLeft ? a.value : b.value;
      if (isLeft) a = left.next();
      else b = right.next();
    }
  }
}
