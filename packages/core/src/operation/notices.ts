import type { Notice } from "../support/notice.js";

/** For something that was not saved, will be lost, or may not be what was asked for. */
export type Warn = (notice: Notice) => void;

/** Returns a notice's text as the caller words it. By default it is a warning, which the caller also hears at once. */
export type Tell = (notice: Notice, isWarning?: boolean) => string;

/** For where nobody listens. */
export const untold: Tell = ({ message }) => message;

/** What an operation has to say beside its result. Nothing is passed on unless the operation succeeds. */
export class Notices {
  readonly #byMessage = new Map<string, [notice: Notice, isWarning: boolean]>();

  note(notice: Notice): void {
    if (!this.#byMessage.has(notice.message)) this.#byMessage.set(notice.message, [notice, false]);
  }

  /** A check that has found nothing gives undefined. */
  warn(notice: Notice | undefined): void {
    if (notice) this.#byMessage.set(notice.message, [notice, true]);
  }

  /** Passes them on, and returns their texts. */
  publish(tell: Tell): string[] {
    return [...this.#byMessage.values()].map(([notice, isWarning]) => tell(notice, isWarning));
  }
}
