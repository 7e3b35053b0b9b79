import type { Job } from "../operation/job.js";
import { type Chunks, collect } from "../support/flow.js";
import { findLongHunks } from "./long-text.js";
import { findHunks, type Hunks } from "./patch.js";

/** Up to this size, texts are held whole, and the shortest diff is looked for. */
const SHORT_TEXT = 1 << 20;

/** The lines that differ between two texts, of which the longer has about `size` bytes. */
export async function hunksBetween(
  size: number,
  open: () => [Chunks, Chunks],
  job: Job,
): Promise<Hunks | "binary" | "large"> {
  const [old, next] = size <= SHORT_TEXT ? open() : [];
  const short = old && next ? await findHunks(await collect(old), await collect(next)) : undefined;
  if (short) return short;
  const [before, after] = open();
  return findLongHunks(job.count(before), job.count(after), job);
}
