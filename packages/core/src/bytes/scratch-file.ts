import { aesCtr, newScratch, randomBytes } from "#runtime";
import type { Scratch } from "../runtime/contract.js";
import { attempt } from "../support/errors.js";
import { bisect } from "../support/lists.js";

/** Bytes of the file that were encrypted in one run. A position plus `shift` is its place in the key's stream. */
interface Run {
  start: number;
  end: number;
  shift: number;
}

/**
 * Space for what is too large for memory. It may come from an encrypted archive, so it is encrypted under a key that is
 * kept nowhere else. Each write takes a part of the key's stream that no other has. Its failures are `ZvError`s.
 */
export function scratchFile(): Scratch {
  const scratch = newScratch();
  const runs: Run[] = [];
  let key: Uint8Array | undefined;
  let used = 0;
  const firstPast = (position: number): number => bisect(runs.length, (index) => runs[index].end > position);
  const note = (run: Run): void => {
    const [from, to] = [firstPast(run.start), bisect(runs.length, (index) => runs[index].start >= run.end)];
    const before = from < to && runs[from].start < run.start ? [{ ...runs[from], end: run.start }] : [];
    const after = from < to && runs[to - 1].end > run.end ? [{ ...runs[to - 1], start: run.end }] : [];
    const previous = runs[from - 1];
    const goesOn = before.length === 0 && previous?.end === run.start && previous.shift === run.shift;
    if (goesOn) previous.end = run.end;
    runs.splice(from, to - from, ...before, ...(goesOn ? [] : [run]), ...after);
  };
  return {
    ...scratch,
    async write(start, bytes) {
      key ??= randomBytes(32);
      const encrypted = aesCtr(key, used, bytes);
      note({ start, end: start + bytes.length, shift: used - start });
      used += bytes.length;
      return attempt(`cannot write a scratch file ${scratch.where}`, async () => scratch.write(start, await encrypted));
    },
    async read(position, length) {
      const bytes = await attempt("cannot read a scratch file", () => scratch.read(position, length));
      const end = bisect(runs.length, (index) => runs[index].start >= position + bytes.length);
      for (const run of runs.slice(firstPast(position), end)) {
        const start = Math.max(position, run.start);
        const piece = bytes.subarray(start - position, run.end - position);
        piece.set(await aesCtr(key as Uint8Array, start + run.shift, piece));
      }
      return bytes;
    },
  };
}
