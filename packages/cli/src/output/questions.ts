import type { Interface } from "node:readline";
import { ZvError } from "zipver";
import { isTerminal } from "./streams.js";
import type { Terminal } from "./terminal.js";

/** A script is never asked. */
export function canAsk(): boolean {
  return isTerminal(2) && isTerminal(0);
}

/** Questions on standard error, with the answers from standard input. */
export class Questions {
  readonly #terminal: Terminal;
  readonly #signal: AbortSignal | undefined;
  #reader: Interface | undefined;
  #answers: AsyncIterator<string> | undefined;

  constructor(terminal: Terminal, signal: AbortSignal | undefined) {
    this.#terminal = terminal;
    this.#signal = signal;
  }

  /** Anything but a yes ends the command. */
  async ask(question: string, details: Iterable<string> = []): Promise<true> {
    for (const line of details) this.#terminal.detail(line);
    this.#terminal.problem(question);
    if (/^y(es)?$/i.test(await this.askText("Go on? [y/N]"))) return true;
    throw new Error("nothing was changed.");
  }

  /** Ctrl-C or the end of the input ends the command. */
  async askText(prompt: string): Promise<string> {
    const options = { input: process.stdin, terminal: false, signal: this.#signal };
    this.#reader ??= (await import("node:readline")).createInterface(options);
    this.#answers ??= this.#reader[Symbol.asyncIterator]();
    process.stderr.write(`${prompt} `);
    const { value, done } = await this.#answers.next();
    if (!done) return value.trim();
    process.stderr.write("\n");
    throw this.#signal?.aborted ? new ZvError("ABORTED", "interrupted.") : new Error("nothing was changed.");
  }

  /** The question comes last, since it may end in a command to paste. */
  refuse(question: string): never {
    throw new Error(`nothing was changed, since --strict takes no for the answer, unless --yes is given: ${question}`);
  }

  /** What is typed is not shown. An empty answer is no password. */
  async askPassword(prompt = "Password"): Promise<string | undefined> {
    this.#terminal.clearProgress();
    this.close(); // Or the reader of answers would take the password for the next one.
    // With no output, readline edits the line in raw mode and echoes nothing.
    const reader = (await import("node:readline")).createInterface({ input: process.stdin, terminal: true });
    process.stderr.write(`${prompt}: `);
    try {
      return await new Promise((resolve, reject) => {
        reader.once("line", (line) => resolve(line || undefined));
        reader.once("close", () => resolve(undefined));
        reader.once("SIGINT", () => reject(new ZvError("ABORTED", "interrupted.")));
      });
    } finally {
      reader.close();
      process.stderr.write("\n");
    }
  }

  close(): void {
    this.#reader?.close();
    this.#reader = this.#answers = undefined;
  }
}
