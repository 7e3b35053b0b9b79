import { systemFailure } from "#runtime";
import type { About } from "./notice.js";

/** Stable causes of failure. docs/library.md says what each one means. */
export type ErrorCode =
  | "ABORTED"
  | "ARCHIVE_NOT_FOUND"
  | "CHANGED"
  | "CLOSED"
  | "CYCLE"
  | "DAMAGED"
  | "DIVERGED"
  | "ENCRYPTED"
  | "EXISTS"
  | "INVALID_ARGUMENT"
  | "INVALID_JOB"
  | "INVALID_NAME"
  | "INVALID_STEPS"
  | "IO"
  | "LIMIT"
  | "LOCKED"
  | "NAME_CLASH"
  | "NAME_NOT_FOUND"
  | "NEWER_FORMAT"
  | "NOT_A_FILE"
  | "NOT_A_ZIP"
  | "NO_SPACE"
  | "PATH_NOT_FOUND"
  | "PROGRAM_FAILED"
  | "READ_ONLY"
  | "REF_NOT_FOUND"
  | "REMOTE"
  | "REVISION_DISCARDED"
  | "UNCONFIRMED"
  | "UNSUPPORTED"
  | "WRONG_ARCHIVE"
  | "WRONG_PASSWORD";

/** The one error class of the library. Tell causes apart by `code`, never by the message. */
export class ZvError extends Error {
  override readonly name = "ZvError";
  readonly code: ErrorCode;
  /** Where there is a way out: what a program needs to give that advice in its own terms. */
  declare readonly about?: About;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown; about?: About }) {
    super(message, options);
    this.code = code;
    if (options?.about) this.about = options.about;
  }
}

/** The same failure, with more said of it. */
export function reworded({ code, cause, about }: ZvError, message: string): ZvError {
  return new ZvError(code, message, { cause, about });
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is ZvError {
  return error instanceof ZvError && codes.includes(error.code);
}

/** Damage to one entry. The message is the bare reason, since the caller knows which version it asked for. */
export function badEntry(reason: string): ZvError {
  return new ZvError("DAMAGED", reason);
}

/** Damage to the archive as a whole. */
export function damaged(archive: string, reason: string): ZvError {
  const options = { cause: badEntry(reason), about: { code: "REPAIRABLE", archive } as const };
  return new ZvError("DAMAGED", `${archive} is damaged: ${reason}.`, options);
}

/** For a `catch`: damage gives undefined, and any other error is thrown on. */
export function unlessDamaged(error: unknown): undefined {
  if (!hasCode(error, "DAMAGED")) throw error;
  return undefined;
}

/** The bare reason of either kind of damage. */
export function damageIn(error: ZvError): string {
  return hasCode(error.cause, "DAMAGED") ? error.cause.message : error.message;
}

export function invalidArgument(message: string): ZvError {
  return new ZvError("INVALID_ARGUMENT", message);
}

/** The operating system's name for a failure, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return systemFailure(error)?.code;
}

/** Why something failed, in words: "permission denied", without the call and path that Node adds. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return systemFailure(error)?.reason ?? error.message;
}

/** Gives a system error a code and a context, as in "cannot write a.zip". Other errors pass unchanged. */
export function withContext(error: unknown, action: string): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  const full = code === "ENOSPC" || code === "EDQUOT";
  return new ZvError(full ? "NO_SPACE" : "IO", `${action}: ${reasonOf(error)}.`, { cause: error });
}

export async function attempt<T>(action: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw withContext(error, action);
  }
}

export function quote(name: string): string {
  return `"${name}"`;
}
