/** How soon to look again after trouble, and the shortest time between polls. */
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
    this.#pause = setTimeout(() => this.ring(), this.#pauseMs);
    this.ringIn(this.#longestMs);
  }

  ringIn(milliseconds: number): void {
    this.#deadline ??= setTimeout(() => this.ring(), milliseconds);
  }

  ring(): void {
    this.close();
    this.#rung = true;
    this.#wake?.();
  }

  /** With `poll`, it rings after the longest wait even if no change is heard of. */
  async wait(poll: boolean): Promise<void> {
    if (poll) this.ringIn(Math.max(this.#longestMs, RETRY_MS));
    if (!this.#rung) await new Promise<void>((resolve) => (this.#wake = resolve));
    this.#rung = false;
  }

  close(): void {
    clearTimeout(this.#pause);
    clearTimeout(this.#deadline);
    [this.#pause, this.#deadline] = [undefined, undefined];
  }
}
