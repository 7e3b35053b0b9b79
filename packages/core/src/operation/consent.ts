import { ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import { Job } from "./job.js";
import type { Tell } from "./notices.js";

export type Confirm<Question> = (question: Question) => boolean | Promise<boolean>;

/**
 * Asks before a step that is probably a mistake. A person may think for an hour, so no lock is held meanwhile, and the
 * step is then planned afresh:
 *
 *     do await inTurn(() => consent.covers(plan().questions) && apply()); while (await consent.ask());
 */
export class Consent<Question> {
  readonly #options: { confirm?: Confirm<Question>; signal?: AbortSignal };
  readonly #granted = new Set<string>();
  #open: Question[] = [];

  constructor(options: { confirm?: Confirm<Question>; signal?: AbortSignal }) {
    this.#options = options;
  }

  /** False if some of them have yet to be asked. With nobody to ask, the step is taken, and `warn` hears of it. */
  covers(questions: Question[], warn?: (question: Question) => void): boolean {
    const { confirm } = this.#options;
    if (!confirm) for (const question of questions) warn?.(question);
    const distinct = new Map(confirm ? questions.map((each) => [JSON.stringify(each), each]) : []);
    this.#open = [...distinct].flatMap(([key, each]) => (this.#granted.has(key) ? [] : [each]));
    return this.#open.length === 0;
  }

  /** Asks what is open, and returns whether anything was. Throws `ABORTED` if an answer is no. */
  async ask(): Promise<boolean> {
    const open = this.#open.splice(0);
    for (const question of open) {
      if (!(await new Job(this.#options).race(this.#options.confirm?.(question))))
        throw new ZvError("ABORTED", "the answer was no. Nothing was changed.");
      this.#granted.add(JSON.stringify(question));
    }
    return open.length > 0;
  }
}

/** For questions that are notices. The caller is asked in its own wording. */
export function consentTo(
  { confirm, signal }: { confirm?: Confirm<string>; signal?: AbortSignal },
  tell: Tell,
): Consent<Notice> {
  return new Consent<Notice>({ signal, confirm: confirm && ((question) => confirm(tell(question, false))) });
}
