/** Keeps up with other writers. It looks only when a page asks, so a server that nobody visits does nothing. */

import type { Archive } from "zipver";
import { History } from "./history.js";

/** It rests this many times as long as a look takes. */
const REST = 10;

export class Follower {
  /** Counts the states of the archive. */
  generation = 0;
  problem: string | undefined;
  readonly #archive: Archive;
  #history: Promise<History>;
  #looking: Promise<void> | undefined;
  #nextLook = 0;

  constructor(archive: Archive, history: History) {
    this.#archive = archive;
    this.#history = Promise.resolve(history);
  }

  history(): Promise<History> {
    return this.#history;
  }

  look(): Promise<void> {
    if (Date.now() >= this.#nextLook) this.#looking ??= this.#look().finally(() => (this.#looking = undefined));
    return this.#looking ?? Promise.resolve();
  }

  async #look(): Promise<void> {
    const started = Date.now();
    try {
      if (this.problem !== undefined || (await this.#archive.hasChanged())) {
        const [before, next] = [this.#history, this.#archive.refresh().then(() => History.read(this.#archive))];
        this.#history = next.catch(() => before);
        await next;
        this.generation++;
      }
      this.problem = undefined;
    } catch (error) {
      this.problem = (error as Error).message;
    }
    this.#nextLook = Date.now() + Math.min(5000, REST * (Date.now() - started));
  }
}
