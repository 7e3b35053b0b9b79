import { type ErrorCode, ZvError } from "zipver";

export const EXIT = {
  done: 0,
  failed: 1,
  different: 1,
  noMatch: 1,
  usage: 2,
  partial: 3,
  damaged: 4,
  locked: 5,
  unconfirmed: 6,
  interrupted: 130,
} as const;

const BY_CODE: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: EXIT.usage,
  INVALID_NAME: EXIT.usage,
  DAMAGED: EXIT.damaged,
  LOCKED: EXIT.locked,
  UNCONFIRMED: EXIT.unconfirmed,
  ABORTED: EXIT.interrupted,
};

export function exitCodeFor(error: unknown): number {
  return (error instanceof ZvError && BY_CODE[error.code]) || EXIT.failed;
}

export function usageError(message: string): ZvError {
  return new ZvError("INVALID_ARGUMENT", message);
}
