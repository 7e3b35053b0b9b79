import { createRequire } from "node:module";
import type * as Koffi from "koffi";

export interface Libc {
  /** Declares a function by its prototype in C. */
  func(prototype: string): (...args: unknown[]) => unknown;
  /** Of the last call. */
  errno(): number;
  /** A `struct passwd` or `struct group`. Both begin with a name, a password and an id, on Linux and on macOS. */
  accountAt(pointer: unknown): { name: string; id: number };
}

/** It throws if the optional package is not installed. */
export function loadLibc(): Libc {
  // A bundler cannot take in native code, and is not to try.
  const koffi: typeof Koffi = createRequire(import.meta.url)("koffi");
  const library = koffi.load(null);
  const account = koffi.struct({ name: "const char *", password: "const char *", id: "uint32_t" });
  return {
    func: (prototype) => library.func(prototype),
    errno: () => koffi.errno(),
    accountAt: (pointer) => koffi.decode(pointer, account),
  };
}
