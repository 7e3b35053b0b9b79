import type { Progress } from "zipver";
import { duration, size } from "./format.js";

/** Work that ends sooner shows no bar at all. */
const DELAY_MS = 400;
const INTERVAL_MS = 100;
const BAR_WIDTH = 20;

export function progressLine({ phase, bytes, totalBytes }: Progress, seconds: number, columns: number): string {
  const rate = seconds > 0 ? bytes / seconds : 0;
  let line = bytes > 0 ? `${phase} ${size(bytes)}  ${size(rate)}/s` : `${phase}…`;
  if (totalBytes) {
    const share = Math.min(1, bytes / totalBytes);
    const bar = "#".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const left = rate > 0 ? `  ${duration(Math.max(0, totalBytes - bytes) / rate)} left` : "";
    const figures = `${size(Math.min(bytes, totalBytes))} / ${size(totalBytes)}  ${size(rate)}/s${left}`;
    line =
      phase.length + BAR_WIDTH + figures.length + 5 < columns ? `${phase} [${bar}] ${figures}` : `${phase} ${figures}`;
  }
  return line.slice(0, columns - 1);
}

/** One line on standard error, drawn over itself. */
export class ProgressBar {
  #latest: Progress | undefined;
  #phaseStarted = 0;
  #timer: NodeJS.Timeout | undefined;
  #shown = false;

  readonly update = (progress: Progress): void => {
    if (progress.phase !== this.#latest?.phase) this.#phaseStarted = Date.now();
    this.#latest = progress;
    this.#timer ??= setTimeout(() => this.#draw(), DELAY_MS).unref();
  };

  /** Takes the bar away until there is more progress. */
  clear(): void {
    clearTimeout(this.#timer);
    if (this.#shown) process.stderr.write("\r\x1b[K");
    [this.#timer, this.#shown] = [undefined, false];
  }

  #draw(): void {
    const seconds = (Date.now() - this.#phaseStarted) / 1000;
    process.stderr.write(`\r${progressLine(this.#latest as Progress, seconds, process.stderr.columns || 80)}\x1b[K`);
    this.#shown = true;
    this.#timer = setTimeout(() => this.#draw(), INTERVAL_MS).unref();
  }
}
