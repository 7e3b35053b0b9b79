export type Warn = (message: string) => void;

/** What an operation has to say beside its result. Nothing is passed on unless the operation succeeds. */
export class Notices {
  /** Each message, and whether it is a warning. */
  readonly #messages = new Map<string, boolean>();

  note(message: string): void {
    if (!this.#messages.has(message)) this.#messages.set(message, false);
  }

  /** For something that was not saved, or will be lost. A check that has found nothing gives undefined. */
  warn(message: string | undefined): void {
    if (message !== undefined) this.#messages.set(message, true);
  }

  /** Passes the warnings on, and returns all messages. */
  publish(warn: Warn): string[] {
    for (const [message, isWarning] of this.#messages) if (isWarning) warn(message);
    return [...this.#messages.keys()];
  }
}
