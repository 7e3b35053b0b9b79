import { type ErrorCode, quote, ZvError } from "../support/errors.js";

export interface Skipped {
  name: string;
  reason: string;
}

interface Miss extends Skipped {
  code?: ErrorCode;
}

/** Hears of each file that could not be looked at. Without it, the first such file is an error, after all results. */
export type OnSkipped = (skipped: Skipped & { damaged: boolean }) => void;

export function passOn(misses: Miss[], onSkipped: OnSkipped | undefined): void {
  for (const { name, reason, code = "IO" } of misses) {
    if (!onSkipped) throw new ZvError(code, `cannot read ${quote(name)}: ${reason}.`);
    onSkipped({ name, reason, damaged: code === "DAMAGED" });
  }
}
