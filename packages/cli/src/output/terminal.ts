import type { Writable } from "node:stream";
import type { Progress } from "zipver";
import { visible } from "./format.js";
import { ProgressBar } from "./progress.js";
import { isTerminal, standardOutput } from "./streams.js";

/** Longer pieces of output would survive garbage collections, and V8 would then double its young heap. */
const CHUNK_LENGTH = 4 << 10;
const COLOURS = { red: 31, green: 32, yellow: 33, cyan: 36, bold: 1 };
export type Colour = keyof typeof COLOURS;

/** Whoever read standard output has stopped, as `head` does. */
export class ClosedPipe extends Error {}

/** Standard output for results, and standard error for all else. */
export class Terminal {
  readonly json: boolean;
  readonly quiet: boolean;
  hasWarned = false;
  readonly #dryRun: boolean;
  readonly #bar: ProgressBar | undefined;
  /** The notices and warnings since the last result, which its JSON repeats. */
  readonly #notices = new Set<string>();

  constructor({ json = false, quiet = false, dryRun = false }: { json?: boolean; quiet?: boolean; dryRun?: boolean }) {
    this.#dryRun = dryRun;
    this.json = json;
    this.quiet = quiet;
    const onTerminal = isTerminal(2) && process.env.TERM !== "dumb";
    this.#bar = onTerminal && !quiet ? new ProgressBar() : undefined;
  }

  get onProgress(): ((progress: Progress) => void) | undefined {
    return this.#bar?.update;
  }

  get interactive(): boolean {
    return process.stdout.isTTY === true;
  }

  paint(colour: Colour, text: string): string {
    const plain = !this.interactive || process.env.NO_COLOR || process.env.TERM === "dumb";
    return plain ? text : `\x1b[${COLOURS[colour]}m${text}\x1b[0m`;
  }

  clearProgress(): void {
    this.#bar?.clear();
  }

  write(data: string | Uint8Array): Promise<void> {
    if (this.interactive) this.clearProgress();
    return new Promise((resolve, reject) => {
      heard(standardOutput()).write(data, (error) => {
        if (!error) resolve();
        else if ((error as NodeJS.ErrnoException).code === "EPIPE") reject(new ClosedPipe());
        else reject(new Error(`cannot write to standard output: ${error.message}`));
      });
    });
  }

  /** The lines must already be safe to show: see `visible`. */
  async lines(lines: Iterable<string>): Promise<void> {
    this.clearProgress();
    let chunk = "";
    for (const line of lines) {
      chunk += `${line}\n`;
      if (chunk.length < CHUNK_LENGTH) continue;
      await this.write(chunk);
      chunk = "";
    }
    if (chunk) await this.write(chunk);
  }

  /** Prints what was asked for, as JSON or for people. */
  result(value: object, forPeople: () => Iterable<string>): Promise<void> {
    const notices = [...this.#notices];
    this.#notices.clear();
    const whole = notices.length === 0 || Symbol.iterator in value ? value : { ...value, notices };
    return this.lines(this.json ? jsonLines(whole) : forPeople());
  }

  /** Like `result`, for a list that is printed as it comes. */
  async stream<T>(
    items: AsyncIterable<T>,
    forPeople: (items: AsyncIterable<T>) => AsyncIterable<string>,
  ): Promise<void> {
    let chunk = "";
    let count = 0;
    for await (const item of this.json ? items : forPeople(items)) {
      chunk += this.json ? `${count++ === 0 ? "[" : ","}\n${JSON.stringify(item)}` : `${item}\n`;
      if (chunk.length < CHUNK_LENGTH && !this.interactive) continue;
      await this.write(chunk);
      chunk = "";
    }
    await this.write(this.json ? `${chunk}${count === 0 ? "[" : "\n"}]\n` : chunk);
  }

  /** Like `result`, for an account of work done, which `--quiet` leaves out. The work stands if nobody reads it. */
  async report(value: object, forPeople: () => Iterable<string>): Promise<void> {
    await this.result(value, this.quiet ? () => [] : forPeople).catch((error: unknown) => {
      if (this.#dryRun) throw error; // A dry run has no result but its account.
      if (!(error instanceof ClosedPipe)) this.problem((error as Error).message);
    });
  }

  /** Says what is under way. */
  remark(message: string): void {
    if (!this.quiet) this.problem(message);
  }

  /** Those of them that have just been shown as warnings are not shown again. */
  notice(...messages: string[]): void {
    for (const message of messages) if (this.#notices.size < this.#notices.add(message).size) this.remark(message);
  }

  /** A notice that is shown even with `--quiet`. */
  warn(message: string): void {
    this.hasWarned = true;
    if (this.#notices.size < this.#notices.add(message).size) this.problem(message);
  }

  /** An error, or something that the result itself lists. It is always shown. */
  problem(message: string): void {
    this.detail(`zv: ${message}`);
  }

  detail(line: string): void {
    this.clearProgress();
    heard(process.stderr).write(`${visible(line)}\n`);
  }
}

/** A stream's errors arrive through its write callbacks, and without a listener they would also end the process. */
export function heard(stream: Writable): Writable {
  return stream.listenerCount("error") > 0 ? stream : stream.on("error", () => {});
}

/** An array goes one item to a line, so that a long one is never one string. */
function* jsonLines(value: object): Generator<string> {
  if (!(Symbol.iterator in value)) return yield JSON.stringify(value);
  let held: string | undefined;
  for (const item of value as Iterable<unknown>) {
    yield held === undefined ? "[" : `${held},`;
    held = JSON.stringify(item);
  }
  yield* held === undefined ? ["[]"] : [held, "]"];
}
