/** What a command file provides, and what it is given. */

import type { Option } from "commander";
import { type Archive, type JobOptions, type OpenOptions, openArchive, readPassword } from "zipver";
import { withAdvice } from "./advice.js";
import { commandLine } from "./command-line.js";
import { withoutSecrets } from "./output/format.js";
import { canAsk, Questions } from "./output/questions.js";
import type { Terminal } from "./output/terminal.js";

export interface CommonFlags {
  json?: boolean;
  quiet?: boolean;
  encoding?: string;
  passwordFile?: string;
  soleWriter?: boolean;
  strict?: boolean;
  wait?: number;
  yes?: boolean;
}

export interface CommandSpec<Flags = never> {
  /** The name and the arguments, as in `cat <archive> <path>`. */
  usage: string;
  summary: string;
  details?: string;
  options?: Option[];
  /** Each a command line and what it does. */
  examples: [line: string, effect: string][];
  /** `archive` takes the lock. `files` writes other files. Both have something to tidy up when they are interrupted. */
  writes?: "archive" | "files";
  /** Set if the command has no result that JSON could hold. */
  noJson?: boolean;
  /** Set if it says itself whether damage can be healed, however long that takes. */
  judgesDamage?: boolean;
  /** `args` are those after the archive. Returns the exit code. */
  run(session: Session, args: string[], flags: Flags): Promise<number>;
}

/** One run of one command. */
export class Session {
  readonly location: string;
  readonly terminal: Terminal;
  /** What every long operation is given. */
  readonly job: JobOptions & { wait?: number };
  readonly encoding: string | undefined;
  /** Whether `--yes` has answered all questions. */
  readonly yes: boolean;
  /** Whether a question is answered with no, and a warning changes the exit code. */
  readonly strict: boolean;
  readonly soleWriter: boolean | undefined;
  couldNotOpen = false;
  readonly #questions: Questions;
  readonly #passwordFile: string | undefined;
  #archive: Archive | undefined;

  constructor(location: string, flags: CommonFlags, terminal: Terminal, signal: AbortSignal | undefined) {
    this.location = location;
    this.terminal = terminal;
    this.encoding = flags.encoding;
    this.#passwordFile = flags.passwordFile;
    this.soleWriter = flags.soleWriter;
    this.yes = flags.yes ?? false;
    this.strict = flags.strict ?? !/^(|0|false|no|off)$/i.test(process.env.ZV_STRICT ?? "");
    this.#questions = new Questions(terminal);
    this.job = { signal, onProgress: terminal.onProgress, wait: flags.wait };
  }

  async open({ create = false } = {}): Promise<Archive> {
    const { encoding, job, terminal, soleWriter } = this;
    const password = await this.password();
    const onWarning = (message: string): void => terminal.warn(message);
    this.#archive = await openArchive(this.location, {
      create,
      encoding,
      password,
      soleWriter,
      signal: job.signal,
      onWarning,
      wording: withAdvice,
    }).catch((error: unknown) => {
      this.couldNotOpen = true;
      throw error;
    });
    const guess = encoding === undefined ? await this.#archive.guessEncoding() : undefined;
    if (guess) terminal.notice(`some names look like an old code page. If they are garbled, try --encoding ${guess}.`);
    return this.#archive;
  }

  async password(): Promise<OpenOptions["password"]> {
    if (this.#passwordFile !== undefined) return readPassword(this.#passwordFile);
    if (process.env.ZV_PASSWORD) return process.env.ZV_PASSWORD;
    let answer: Promise<string | undefined> | undefined;
    return () => {
      if (canAsk()) answer ??= this.#questions.askPassword();
      return answer;
    };
  }

  /** Asks whether to go on, after showing `details`. Undefined in a script, which is warned instead. */
  get confirm(): ((question: string, details?: Iterable<string>) => Promise<boolean>) | undefined {
    if (this.yes) return async () => true;
    if (this.strict) return async (question) => this.#questions.refuse(question);
    return canAsk() ? (question, details) => this.#questions.ask(question, details) : undefined;
  }

  /** A command for this archive, which reads it as this one does. It runs when it is pasted. */
  suggest(command: string, operands: string[], ...options: (string | number)[]): string {
    const reading = [
      ...(this.encoding === undefined ? [] : ["--encoding", this.encoding]),
      ...(this.#passwordFile === undefined ? [] : ["--password-file", this.#passwordFile]),
    ];
    return commandLine(command, [withoutSecrets(this.location), ...operands], ...options, ...reading);
  }

  async close(): Promise<void> {
    this.terminal.clearProgress();
    this.#questions.close();
    await this.#archive?.close();
  }
}
