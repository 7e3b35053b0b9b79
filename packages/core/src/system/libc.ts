/** The calls of the C library that Node lacks. koffi makes them, and is loaded when the first is needed. */

import { createRequire } from "node:module";
import { getSystemErrorMap } from "node:util";
import type * as Koffi from "koffi";
import { bytesOfName } from "../support/raw-names.js";

export interface Libc {
  koffi: typeof Koffi;
  /** Declares a function by its prototype in C. */
  func(prototype: string): (...args: unknown[]) => unknown;
}

let loaded: Libc | null | undefined;

/** Undefined on other systems than Linux and macOS, and where the optional package is not installed. */
export function libc(): Libc | undefined {
  if (loaded === undefined) loaded = process.platform === "linux" || process.platform === "darwin" ? load() : null;
  return loaded ?? undefined;
}

function load(): Libc | null {
  try {
    // A bundler cannot take in native code, and is not to try.
    const koffi: typeof Koffi = createRequire(import.meta.url)("koffi");
    const library = koffi.load(null);
    const declared = new Map<string, (...args: unknown[]) => unknown>();
    const func: Libc["func"] = (prototype) => {
      const known = declared.get(prototype) ?? library.func(prototype);
      declared.set(prototype, known);
      return known;
    };
    return { koffi, func };
  } catch {
    return null;
  }
}

export function cString(text: string): string | Uint8Array {
  return text.isWellFormed() ? text : bytesOfName(`${text}\0`);
}

/** Passes on a call's result, or throws its failure as Node would. */
export function checked({ koffi }: Libc, syscall: string, result: unknown): number {
  if (Number(result) >= 0) return Number(result);
  const errno = -koffi.errno();
  const [code, reason] = getSystemErrorMap().get(errno) ?? ["UNKNOWN", `error ${-errno}`];
  throw Object.assign(new Error(`${code}: ${reason}, ${syscall}`), { errno, code, syscall });
}
