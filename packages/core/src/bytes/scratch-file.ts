import { newScratch } from "#runtime";
import type { Scratch } from "../runtime/contract.js";
import { attempt } from "../support/errors.js";

/** Space for what is too large for memory. Its failures are `ZvError`s. */
export function scratchFile(): Scratch {
  const scratch = newScratch();
  return {
    ...scratch,
    write: (at, bytes) => attempt(`cannot write a scratch file ${scratch.where}`, () => scratch.write(at, bytes)),
    read: (at, length) => attempt("cannot read a scratch file", () => scratch.read(at, length)),
  };
}
