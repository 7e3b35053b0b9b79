/** Streaming large files, with the same care for files that change as read-small.ts takes. */

import { createHash } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import type { Draft } from "../commit/draft.js";
import { blocksOf } from "../disk/read-file.js";
import { hintFor, KEPT_CHANGING, NO_LONGER_A_FILE, now, OPEN_FLAGS, READ_TRIES, unchanged } from "../disk/steady.js";
import { whyUnreadable } from "../disk/walk.js";
import { hashOf, sameShape } from "../snapshot/same.js";
import { quote } from "../support/errors.js";
import { sha256Of } from "../support/hash.js";
import { looksCompressible } from "../zip/deflate.js";
import type { Candidate } from "./scan.js";

const SAMPLES = 16;
const SAMPLE_SIZE = 128 << 10;

class Changed extends Error {}

/** Puts a file in the draft, or returns why it cannot be. */
export async function putLarge(draft: Draft, candidate: Candidate): Promise<string | undefined> {
  const sizes = [candidate.size];
  for (let tries = 1; tries <= READ_TRIES; tries++) {
    let handle: FileHandle | undefined;
    try {
      handle = await open(candidate.path, OPEN_FLAGS);
      sizes.push((await handle.stat()).size);
      // A file that is written afresh grows too, but not all the time.
      const onlyGrew = sizes.every((size, nth) => size >= (sizes[nth - 1] ?? 0));
      return await putOnce(draft, candidate, handle, tries === READ_TRIES && onlyGrew);
    } catch (error) {
      // The archive's own faults arrive as ZvErrors, which this lets through.
      if (!(error instanceof Changed)) return whyUnreadable(error);
    } finally {
      await handle?.close();
    }
  }
  return KEPT_CHANGING;
}

async function putOnce(
  draft: Draft,
  { name, mode, keepsMode, twin }: Candidate,
  handle: FileHandle,
  prefixWillDo: boolean,
): Promise<string | undefined> {
  const lookedAt = now();
  const stats = await handle.stat({ bigint: true });
  if (!stats.isFile()) return NO_LONGER_A_FILE;
  const size = Number(stats.size);
  const wanted = {
    name,
    kind: "file" as const,
    mode: keepsMode ? mode : Number(stats.mode) & 0o7777,
    mtimeNs: stats.mtimeNs,
    hint: prefixWillDo ? undefined : hintFor(stats, lookedAt),
  };
  let cut = false;
  const contents = prefixWillDo ? prefix : whole;
  /** A log may never stand still. What it held at the start is a state that it had, if two reads of that agree. */
  async function* prefix(): AsyncGenerator<Buffer> {
    const digest = createHash("sha256");
    for await (const block of draft.job.count(blocksOf(handle, size))) {
      digest.update(block);
      yield block;
    }
    const after = await handle.stat({ bigint: true });
    cut = after.size > stats.size;
    // Files under /proc misstate their size.
    const steady = cut
      ? digest.digest("hex") === (await sha256Of(blocksOf(handle, size)))
      : unchanged(stats, after) && size > 0;
    if (!steady) throw new Changed();
  }
  async function* whole(): AsyncGenerator<Buffer> {
    // Looking after each block ends a doomed read early, and a read of a file that grows for ever.
    for await (const block of draft.job.count(blocksOf(handle))) {
      if (!unchanged(stats, await handle.stat({ bigint: true }))) throw new Changed();
      yield block;
    }
    if (!unchanged(stats, await handle.stat({ bigint: true }))) throw new Changed();
  }

  // Hashing is many times faster than deflating, so a file that was only touched costs just that.
  if (
    twin?.size === size &&
    sameShape(twin, wanted) &&
    (await sha256Of(contents())) === (await hashOf(draft.snapshot, twin))
  ) {
    draft.confirm(twin, wanted.hint);
  } else {
    const worthDeflating = draft.level === 9 || (draft.level > 0 && (await samplesCompress(handle, size)));
    await draft.putStream(wanted, contents(), worthDeflating ? draft.level : 0);
  }
  if (cut) draft.notices.warn(`${quote(name)} is still growing, and is saved as far as it went when it was read.`);
  return undefined;
}

async function samplesCompress(handle: FileHandle, size: number): Promise<boolean> {
  const sample = Buffer.allocUnsafeSlow(SAMPLE_SIZE);
  for (let index = 0; index < SAMPLES; index++) {
    const { bytesRead } = await handle.read(sample, 0, SAMPLE_SIZE, Math.floor((size * index) / SAMPLES));
    if (looksCompressible(sample.subarray(0, bytesRead))) return true;
  }
  return false;
}
