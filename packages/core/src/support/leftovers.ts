import { ZvError } from "./errors.js";
import type { Warn } from "./notices.js";

export interface Hearers {
  /** Hears after a success. */
  warn: Warn;
  /** Hears after a failure with a caller's own error, which is passed on as it is. */
  warnNow: Warn;
}

/** Runs `work`, which reports what it could not tidy up. Unlike other warnings, these matter after a failure too. */
export async function namingLeftovers<T>({ warn, warnNow }: Hearers, work: (leave: Warn) => Promise<T>): Promise<T> {
  const leftovers = new Set<string>();
  const result = await work((message) => void leftovers.add(message)).catch((error: unknown) => {
    if (leftovers.size > 0 && error instanceof ZvError) {
      const sentences = [...leftovers].map((message) => message[0].toUpperCase() + message.slice(1));
      throw new ZvError(error.code, [error.message, ...sentences].join(" "), { cause: error.cause });
    }
    for (const message of leftovers) warnNow(message);
    throw error;
  });
  for (const message of leftovers) warn(message);
  return result;
}
