/** What the steps of one run share. */

import type { Archive } from "../api/node/archive.js";
import { type OpenOptions, openArchive, readPassword } from "../api/node/open.js";
import type { Confirm } from "../operation/consent.js";
import type { JobOptions } from "../operation/job.js";
import { damaged, hasCode, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import type { WriteOptions } from "../write/turn.js";
import type { BackupJob, Target } from "./job-file.js";
import type { State } from "./state.js";

export interface BackupOptions
  extends WriteOptions,
    Pick<
      OpenOptions,
      "author" | "password" | "identity" | "fingerprint" | "soleWriter" | "onWarning" | "onRecoveryKey" | "wording"
    > {
  /** Only says what would be saved, and which copies are away. It runs no command. */
  dryRun?: boolean;
  /** Does nothing if the installed schedule has had its run. */
  ifDue?: boolean;
  /** Is asked before a step that is probably a mistake. Without it, the answer is no. */
  confirm?: Confirm<string>;
}

/** A question that was not answered with yes. */
export class Refused extends ZvError {
  constructor(question: Notice) {
    const { message, ...about } = question;
    super("ABORTED", message, { about });
  }
}

/** A pass of verifying takes this many nights, which leaves a month a few to spare. */
const NIGHTS_OF_A_PASS = 28;

export class Run {
  readonly job: BackupJob;
  readonly state: State;
  readonly options: BackupOptions;
  /** What every call is given. */
  readonly call: JobOptions & { wait?: number };
  readonly notices = new Set<string>();
  hasWarned = false;
  #password: OpenOptions["password"];
  /** The notices behind the texts that the calls return. */
  readonly #told = new Map<string, Notice>();

  constructor(job: BackupJob, state: State, options: BackupOptions) {
    const { signal, onProgress, wait } = options;
    [this.job, this.state, this.options, this.call] = [job, state, options, { signal, onProgress, wait }];
  }

  async readKey(): Promise<void> {
    const { passwordFile } = this.job;
    this.#password = passwordFile === undefined ? this.options.password : await readPassword(passwordFile);
  }

  /** The options for an archive that is encrypted, or that an encrypted copy is made of. */
  access(withKey: boolean): OpenOptions {
    const { author, identity, soleWriter, signal, onRecoveryKey } = this.options;
    const key = withKey && { password: this.#password, identity, onRecoveryKey };
    const onWarning = (text: string): void => this.#hear(text);
    return {
      ...key,
      author,
      soleWriter,
      signal,
      private: true,
      packsAtOnce: true,
      onWarning,
      wording: (notice) => this.word(notice),
    };
  }

  /** `purpose` is `copy` where an encrypted copy of it may be made. */
  async withArchive<T>(purpose: "save" | "copy" | "read", use: (archive: Archive) => Promise<T>): Promise<T> {
    const { encrypt, archive } = this.job;
    const options = {
      ...this.access(encrypt === "all" || (encrypt === "copies" && purpose === "copy")),
      create: purpose === "save",
      ...(encrypt === "all" && { encrypt: true, fingerprint: this.options.fingerprint }),
    };
    const opened = await openArchive(archive.location, options).catch((error: unknown) => {
      // The job wrote this file, so only damage can make it look like something else.
      const isDamage = this.state.of(archive).updated && hasCode(error, "NOT_A_ZIP", "LIMIT");
      throw isDamage ? damaged(archive.location, "it no longer opens as a zip") : error;
    });
    return closing(opened, use);
  }

  /** Verifies tonight's share, and returns the first problem that it has. */
  async verify(archive: Archive, target: Target, isWhole = false): Promise<string | undefined> {
    const state = this.state.of(target);
    const { start, nights } = (isWhole ? undefined : state.pass) ?? { start: 0, nights: 0 };
    const tonight = this.state.nightsSince(state.verified);
    const share = isWhole ? 1 : tonight / Math.max(tonight, NIGHTS_OF_A_PASS - nights);
    const { problems, next = 0 } = await archive.verify({ ...this.call, share, start });
    if (problems.length > 0) return [problems[0].name ?? [], problems[0].reason].flat().join(": ");
    state.verified = new Date().toISOString();
    state.pass = { start: next, nights: next === 0 ? 0 : nights + tonight };
    if (next === 0) state.whollyVerified = state.verified;
    return undefined;
  }

  word(notice: Notice): string {
    const text = this.options.wording?.(notice) ?? notice.message;
    this.#told.set(text, notice);
    return text;
  }

  noticeBehind(text: string): Notice | undefined {
    return this.#told.get(text);
  }

  warn(notice: Notice): void {
    this.#hear(this.word(notice));
  }

  /** Keeps the notes of a call. The job sees to packing itself. */
  keep({ notices }: { notices: string[] }): void {
    for (const text of notices) if (this.#told.get(text)?.code !== "WORTH_PACKING") this.notices.add(text);
  }

  /** Throws unless the answer is yes. */
  readonly confirm = async (text: string): Promise<true> => {
    if (await this.options.confirm?.(text)) return true;
    throw new Refused(this.#told.get(text) as Notice);
  };

  /** What went wrong, in the caller's words. It throws what is to end the whole run. */
  reasonOf(error: unknown): string {
    if (!(error instanceof ZvError) || (hasCode(error, "ABORTED") && !(error instanceof Refused))) throw error;
    const { about, message } = error;
    if (error instanceof Refused) return this.word({ code: "NOT_CONFIRMED", message: `this was not done: ${message}` });
    return about ? this.word({ ...about, message }) : message;
  }

  #hear(text: string): void {
    this.hasWarned = true;
    if (this.notices.size < this.notices.add(text).size) this.options.onWarning?.(text);
  }
}

export async function using<T>(
  location: string,
  options: OpenOptions,
  use: (archive: Archive) => Promise<T>,
): Promise<T> {
  return closing(await openArchive(location, options), use);
}

async function closing<T>(archive: Archive, use: (archive: Archive) => Promise<T>): Promise<T> {
  try {
    return await use(archive);
  } finally {
    await archive.close();
  }
}
