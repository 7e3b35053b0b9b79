import { type ErrorCode, quote, ZvError } from "./errors.js";

interface Miss {
  name: string;
  reason: string;
  code?: ErrorCode;
}

/** Hears of each file that could not be looked at. Without it, the first such file is an error, after all results. */
export type OnSkipped = (skipped: { name: string; reason: string; damaged: boolean }) => void;

export function passOn(misses: Miss[], onSkipped: OnSkipped | undefined): void {
  for (const { name, reason, code = "IO" } of misses) {
    if (!onSkipped) throw new ZvError(code, `cannot read ${quote(name)}: ${reason}.`);
    onSkipped({ name, reason, damaged: code === "DAMAGED" });
  }
}
