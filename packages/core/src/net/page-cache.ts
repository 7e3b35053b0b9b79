/** Keeps what was fetched from a slow place, so that no byte travels twice: in memory at first, and then in a scratch file. */

import { scratchFile } from "../bytes/scratch-file.js";
import { joined } from "../support/arrays.js";
import { ignore } from "../support/flow.js";

const PAGE = 64 << 10;
const MOST_PAGES_AHEAD = 128;
const MOST_IN_MEMORY = 32 << 20;

/** A page's bytes, or where they are in the scratch file. */
type Page = Uint8Array | { at: number; length: number };

export class PageCache {
  readonly #fetch: (start: number, end: number) => Promise<Uint8Array>;
  readonly #size: number;
  readonly #pages = new Map<number, Promise<Page>>();
  readonly #scratch = scratchFile();
  #inMemory = 0;
  #onDisk = 0;
  /** What cannot be kept is not worth reading ahead. */
  #full = false;

  constructor(size: number, fetch: (start: number, end: number) => Promise<Uint8Array>) {
    this.#size = size;
    this.#fetch = fetch;
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const [first, last] = [Math.floor(start / PAGE), Math.ceil(end / PAGE)];
    const wanted: Promise<Page>[] = [];
    for (let page = first; page < last; page++) {
      if (!this.#pages.has(page)) this.#load(page, last);
      wanted.push(this.#pages.get(page) as Promise<Page>);
    }
    const pages = await Promise.all(wanted.map(async (page) => this.#bytesOf(await page)));
    return joined(pages).subarray(start - first * PAGE, end - first * PAGE);
  }

  async close(): Promise<void> {
    await this.#scratch.close();
  }

  /** Fetches the missing pages from `first` on. The longer a run of reads has been, the further it reads ahead. */
  #load(first: number, needed: number): void {
    let behind = 0;
    while (!this.#full && behind < MOST_PAGES_AHEAD && this.#pages.has(first - behind - 1)) behind++;
    const limit = Math.min(Math.max(needed, first + behind), Math.ceil(this.#size / PAGE));
    let last = first + 1;
    while (last < limit && !this.#pages.has(last)) last++;
    const fetching = this.#fetch(first * PAGE, Math.min(last * PAGE, this.#size)).then(async (bytes) => {
      return { bytes, kept: await this.#keep(bytes) };
    });
    for (let page = first; page < last; page++) {
      const from = (page - first) * PAGE;
      const loading = fetching.then(({ bytes, kept }): Page => {
        this.#full ||= kept === undefined;
        if (kept === undefined) this.#pages.delete(page);
        const own = bytes.subarray(from, from + PAGE);
        return typeof kept === "number" ? { at: kept + from, length: own.length } : own;
      });
      loading.catch(() => this.#pages.delete(page));
      this.#pages.set(page, loading);
    }
  }

  /** Returns where the bytes now are, or nothing if there is no space for them. They are then fetched again if need be. */
  async #keep(bytes: Uint8Array): Promise<"in memory" | number | undefined> {
    if (this.#inMemory + bytes.length <= MOST_IN_MEMORY) {
      this.#inMemory += bytes.length;
      return "in memory";
    }
    const at = this.#onDisk;
    this.#onDisk += bytes.length;
    if (at + bytes.length > (await this.#scratch.freeBytes())) return undefined;
    return this.#scratch.write(at, bytes).then(() => at, ignore);
  }

  async #bytesOf(page: Page): Promise<Uint8Array> {
    return page instanceof Uint8Array ? page : this.#scratch.read(page.at, page.length);
  }
}
