/** Asking before a step that is probably a mistake. A person may think for an hour, so no lock is held meanwhile. */

import { ZvError } from "./errors.js";
import { Job } from "./job.js";

export type Confirm<Question> = (question: Question) => boolean | Promise<boolean>;

/** True if the question has been answered with yes, and false if there is nobody to ask. Otherwise it does not return. */
export type Consent<Question> = (question: Question) => boolean;

class Unanswered extends Error {
  readonly question: unknown;

  constructor(question: unknown) {
    super("a question is open");
    this.question = question;
  }
}

/** A question ends the attempt, and a yes starts it afresh. If the facts have changed by then, it is asked again. */
export async function withConsent<Question, T>(
  { confirm, signal }: { confirm?: Confirm<Question>; signal?: AbortSignal },
  attempt: (consent: Consent<Question>) => Promise<T>,
): Promise<T> {
  const granted = new Set<string>();
  const consent: Consent<Question> = (question) => {
    if (confirm && !granted.has(JSON.stringify(question))) throw new Unanswered(question);
    return confirm !== undefined;
  };
  for (;;) {
    try {
      return await attempt(consent);
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
      granted.add(JSON.stringify(error.question));
      if (!(await new Job({ signal }).race(confirm?.(error.question as Question))))
        throw new ZvError("ABORTED", "the answer was no. Nothing was changed.");
    }
  }
}
