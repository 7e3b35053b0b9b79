import type { Warn } from "../../operation/notices.js";
import { ZvError } from "../../support/errors.js";
import type { TurnOptions } from "../place.js";

export interface ChangeOptions extends TurnOptions {
  /** Is told of what may remain in the store, because it could not be removed. */
  noteLeftover: Warn;
}

/** Runs `work`, which reports what it could not tidy up. Unlike other warnings, these matter after a failure too. */
export async function namingLeftovers<T>(
  { warn, warnAtOnce }: TurnOptions,
  work: (noteLeftover: Warn) => Promise<T>,
): Promise<T> {
  const leftovers = new Set<string>();
  const result = await work((message) => void leftovers.add(message)).catch((error: unknown) => {
    if (leftovers.size > 0 && error instanceof ZvError) {
      const sentences = [...leftovers].map((message) => message[0].toUpperCase() + message.slice(1));
      throw new ZvError(error.code, [error.message, ...sentences].join(" "), { cause: error.cause });
    }
    for (const message of leftovers) warnAtOnce?.(message);
    throw error;
  });
  for (const message of leftovers) warn(message);
  return result;
}
