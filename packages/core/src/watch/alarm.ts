import { timerDelay } from "../support/flow.js";

/** How soon to look again after trouble. */
export const RETRY_MS = 2000;

/** Rings after a pause in the changes, or when they have gone on for long enough. */
export class Alarm {
  readonly #pauseMs: number;
  readonly #longestMs: number;
  #pause: NodeJS.Timeout | undefined;
  #deadline: NodeJS.Timeout | undefined;
  #rung = false;
  #wake: (() => void) | undefined;

  constructor(pauseMs: number, longestMs: number) {
    this.#pauseMs = pauseMs;
    this.#longestMs = longestMs;
  }

  changed(): void {
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => this.ring(), timerDelay(this.#pauseMs));
    this.ringIn(this.#longestMs);
  }

  ringIn(milliseconds: number): void {
    this.#deadline ??= setTimeout(() => this.ring(), timerDelay(milliseconds));
  }

  ring(): void {
    this.close();
    this.#rung = true;
    this.#wake?.();
  }

  /** True once it rings. False if it has not even been set after `idleMs`. */
  async wait(idleMs: number): Promise<boolean> {
    const idle = setTimeout(() => this.#deadline ?? this.#wake?.(), idleMs);
    if (!this.#rung) await new Promise<void>((resolve) => (this.#wake = resolve));
    clearTimeout(idle);
    const rung = this.#rung;
    this.#rung = false;
    return rung;
  }

  close(): void {
    clearTimeout(this.#pause);
    clearTimeout(this.#deadline);
    [this.#pause, this.#deadline] = [undefined, undefined];
  }
}
