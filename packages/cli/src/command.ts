/** What a command file provides, and what it is given. */

import type { Option } from "commander";
import { type Archive, type JobOptions, type OpenOptions, openArchive, readIdentity, readPassword } from "zipver";
import { withAdvice } from "./advice.js";
import { commandLine, quotedCommand } from "./command-line.js";
import { withoutSecrets } from "./output/format.js";
import { canAsk, Questions } from "./output/questions.js";
import type { Terminal } from "./output/terminal.js";

export interface CommonFlags {
  author?: string;
  json?: boolean;
  quiet?: boolean;
  encoding?: string;
  passwordFile?: string;
  identityFile?: string;
  fingerprint?: string;
  encrypt?: boolean;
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
  /** Set if it makes revisions, which then have an author. */
  commits?: boolean;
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
  /** Cleared by a command that does as well without the key of an encrypted archive. */
  asksForKey = true;
  readonly questions: Questions;
  readonly #flags: CommonFlags;
  #archive: Archive | undefined;

  constructor(location: string, flags: CommonFlags, terminal: Terminal, signal: AbortSignal | undefined) {
    this.location = location;
    this.terminal = terminal;
    this.encoding = flags.encoding;
    this.#flags = flags;
    this.soleWriter = flags.soleWriter;
    this.yes = flags.yes ?? false;
    this.strict = flags.strict ?? !/^(|0|false|no|off)$/i.test(process.env.ZV_STRICT ?? "");
    this.questions = new Questions(terminal, signal);
    this.job = { signal, onProgress: terminal.onProgress, wait: flags.wait };
  }

  /** What opens an archive, and hears what the library has to say. */
  async access(): Promise<OpenOptions> {
    return {
      author: this.#flags.author ?? process.env.ZV_AUTHOR,
      password: await this.password(),
      identity: await this.identity(),
      onRecoveryKey: (key, archive) => this.#tellRecoveryKey(key, archive),
      soleWriter: this.soleWriter,
      signal: this.job.signal,
      onWarning: (message) => this.terminal.warn(message),
      wording: withAdvice,
    };
  }

  get hasKeyFlags(): boolean {
    const { passwordFile, identityFile, fingerprint } = this.#flags;
    return (passwordFile ?? identityFile ?? fingerprint) !== undefined;
  }

  /** With `isSource`, what the flags say of encryption is about another archive. One that `stays` open packs between commits. */
  async open({ create = false, isSource = false, stays = false } = {}): Promise<Archive> {
    const { encoding, terminal } = this;
    this.#archive = await openArchive(this.location, {
      ...(await this.access()),
      create,
      encoding,
      packsAtOnce: !stays,
      ...(!isSource && { encrypt: this.#flags.encrypt, fingerprint: this.#flags.fingerprint }),
    }).catch((error: unknown) => {
      this.couldNotOpen = true;
      throw error;
    });
    const guess =
      encoding === undefined && !this.#archive.isEncrypted ? await this.#archive.guessEncoding() : undefined;
    if (guess) terminal.notice(`some names look like an old code page. If they are garbled, try --encoding ${guess}.`);
    return this.#archive;
  }

  async password(): Promise<OpenOptions["password"]> {
    const { passwordFile } = this.#flags;
    if (passwordFile !== undefined) return readPassword(passwordFile);
    if (process.env.ZV_PASSWORD) return process.env.ZV_PASSWORD;
    let answer: Promise<string | undefined> | undefined;
    return (purpose) => {
      if (canAsk() && (purpose !== "archive" || this.asksForKey))
        answer ??= purpose === "new" ? this.askNewPassword() : this.questions.askPassword();
      return answer;
    };
  }

  async askNewPassword(): Promise<string | undefined> {
    const password = await this.questions.askPassword("New password");
    if (password === undefined || password === (await this.questions.askPassword("The same again"))) return password;
    throw new Error("the two passwords differ. Nothing was changed.");
  }

  async identity(): Promise<string | undefined> {
    const { identityFile } = this.#flags;
    return identityFile === undefined ? undefined : readIdentity(identityFile);
  }

  /** A key is shown only to a person, and only this once. */
  #tellRecoveryKey(key: string, archive: string): void {
    const use = `It opens ${archive} if the password is forgotten, or damage takes it. Keep it safe, and apart from the archive.`;
    if (!canAsk()) {
      const show = quotedCommand("key", [archive], "--show-recovery-key");
      this.terminal.notice(`${show} prints the recovery key. ${use}`);
      return;
    }
    this.terminal.problem(`this is the recovery key, for a file to give as --identity-file. ${use}`);
    this.terminal.detail(key.trim());
  }

  /** Asks whether to go on, after showing `details`. Undefined in a script, which is warned instead. */
  get confirm(): ((question: string, details?: Iterable<string>) => Promise<boolean>) | undefined {
    if (this.yes) return async () => true;
    if (this.strict) return async (question) => this.questions.refuse(question);
    return canAsk() ? (question, details) => this.questions.ask(question, details) : undefined;
  }

  /** A command for this archive, which reads it as this one does. It runs when it is pasted. */
  suggest(command: string, operands: string[], ...options: (string | number)[]): string {
    const { passwordFile, identityFile } = this.#flags;
    const reading = [
      ...(this.encoding === undefined ? [] : ["--encoding", this.encoding]),
      ...(passwordFile === undefined ? [] : ["--password-file", passwordFile]),
      ...(identityFile === undefined ? [] : ["--identity-file", identityFile]),
    ];
    return commandLine(command, [withoutSecrets(this.location), ...operands], ...options, ...reading);
  }

  async close(): Promise<void> {
    this.terminal.clearProgress();
    this.questions.close();
    await this.#archive?.close();
  }
}
