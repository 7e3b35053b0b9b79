import { ZvError } from "../support/errors.js";
import { Job } from "./job.js";
import type { Warn } from "./notices.js";

export type Confirm<Question> = (question: Question) => boolean | Promise<boolean>;

/**
 * Asks before a step that is probably a mistake. A person may think for an hour, so no lock is held meanwhile, and the
 * step is then planned afresh:
 *
 *     do await inTurn(() => consent.covers(plan().questions) && apply()); while (await consent.ask());
 */
export class Consent<Question = string> {
  readonly #options: { confirm?: Confirm<Question>; signal?: AbortSignal };
  readonly #granted = new Set<string>();
  #open: Question[] = [];

  constructor(options: { confirm?: Confirm<Question>; signal?: AbortSignal }) {
    this.#options = options;
  }

  /** False if some of them have yet to be asked. With nobody to ask, the step is taken, and `warn` hears of it. */
  covers(questions: Question[], warn?: Warn): boolean {
    const { confirm } = this.#options;
    if (!confirm) for (const question of questions) warn?.(String(question));
    this.#open = confirm ? [...new Set(questions)].filter((each) => !this.#granted.has(JSON.stringify(each))) : [];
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
