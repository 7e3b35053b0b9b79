import type { Warn } from "../../operation/notices.js";
import { reworded, ZvError } from "../../support/errors.js";
import type { Notice } from "../../support/notice.js";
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
  const leftovers = new Map<string, Notice>();
  const result = await work((notice) => void leftovers.set(notice.message, notice)).catch((error: unknown) => {
    if (leftovers.size > 0 && error instanceof ZvError) {
      const sentences = [...leftovers.keys()].map((message) => message[0].toUpperCase() + message.slice(1));
      throw reworded(error, [error.message, ...sentences].join(" "));
    }
    for (const notice of leftovers.values()) warnAtOnce?.(notice);
    throw error;
  });
  for (const notice of leftovers.values()) warn(notice);
  return result;
}
