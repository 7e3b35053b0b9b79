/** The calls of the C library that Node lacks. It is loaded when the first is needed. */

import { getSystemErrorMap } from "node:util";
import { type Libc, loadLibc } from "#runtime";
import { bytesOfName } from "../support/raw-names.js";

export type { Libc };

let loaded: Libc | null | undefined;

/** Undefined on other systems than Linux and macOS, and where the optional package is not installed. */
export function libc(): Libc | undefined {
  if (loaded === undefined) loaded = process.platform === "linux" || process.platform === "darwin" ? load() : null;
  return loaded ?? undefined;
}

function load(): Libc | null {
  try {
    const library = loadLibc();
    const declared = new Map<string, (...args: unknown[]) => unknown>();
    const func: Libc["func"] = (prototype) => {
      const known = declared.get(prototype) ?? library.func(prototype);
      declared.set(prototype, known);
      return known;
    };
    return { ...library, func };
  } catch {
    return null;
  }
}

export function cString(text: string): string | Uint8Array {
  return text.isWellFormed() ? text : bytesOfName(`${text}\0`);
}

/** Passes on a call's result, or throws its failure as Node would. */
export function checked(library: Libc, syscall: string, result: unknown): number {
  if (Number(result) >= 0) return Number(result);
  const errno = -library.errno();
  const [code, reason] = getSystemErrorMap().get(errno) ?? ["UNKNOWN", `error ${-errno}`];
  throw Object.assign(new Error(`${code}: ${reason}, ${syscall}`), { errno, code, syscall });
}
