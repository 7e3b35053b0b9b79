/** Streaming large files, with the same care for files that change as read-small.ts takes. */

import { createHash } from "node:crypto";
import type { FileHandle } from "node:fs/promises";
import { crc32 } from "node:zlib";
import { BLOCK_SIZE } from "../bytes/blocks.js";
import { sha256Of } from "../bytes/hash.js";
import type { Draft, Wanted } from "../commit/draft.js";
import { forNewContents, metadataOf } from "../disk/metadata.js";
import { blocksOf } from "../disk/read-file.js";
import { KEPT_CHANGING, NO_LONGER_A_FILE, now, OPEN_FLAGS, READ_TRIES, unchanged } from "../disk/steady.js";
import { whyUnreadable } from "../disk/walk.js";
import { decodeSums } from "../format/field.js";
import { sameShape } from "../format/headers.js";
import { hashOf } from "../snapshot/same.js";
import { quote } from "../support/errors.js";
import { collect, lazy } from "../support/flow.js";
import { open } from "../system/files.js";
import { blockTableOf } from "../zip/block-table.js";
import { looksCompressible } from "../zip/deflate.js";
import type { Located } from "../zip/read-entry.js";
import { STORED } from "../zip/records.js";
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
      // A log only grows. A file that is being written afresh also shrinks between tries.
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
  { name, path, mode, keepsMode, attributes, match }: Candidate,
  handle: FileHandle,
  prefixWillDo: boolean,
): Promise<string | undefined> {
  const lookedAt = now();
  const stats = await handle.stat({ bigint: true });
  if (!stats.isFile()) return NO_LONGER_A_FILE;
  const size = Number(stats.size);
  const readAt = prefixWillDo ? undefined : lookedAt;
  const metadata = metadataOf(
    { path, kind: "file", stats },
    { mode: keepsMode ? mode : undefined, attributes },
    readAt,
  );
  const wanted = { name, metadata: forNewContents(metadata, stats) };
  let hasGrown = false;
  const contents = prefixWillDo ? prefix : whole;
  /** A log may never stop growing. Its first `size` bytes are a state that it once had, if two reads of them agree. */
  async function* prefix(): AsyncGenerator<Buffer> {
    const digest = createHash("sha256");
    for await (const block of draft.job.count(blocksOf(handle, size))) {
      digest.update(block);
      yield block;
    }
    const after = await handle.stat({ bigint: true });
    hasGrown = after.size > stats.size;
    // Files under /proc misstate their size.
    const steady = hasGrown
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

  // Hashing is many times faster than deflating, so a file that was only touched, renamed or copied costs just that.
  const hash = lazy(() => sha256Of(contents()));
  const isCopied = async (): Promise<boolean> => {
    for (const entry of await lookalikes(draft, wanted, handle, size)) {
      if (decodeSums(entry.record).sha256 === (await hash())) return draft.putCopy(wanted, entry, await hash());
    }
    return false;
  };
  if (match?.size === size && sameShape(match, metadata) && (await hash()) === (await hashOf(draft.snapshot, match))) {
    draft.confirm(match, metadata.hint);
  } else if (!(await isCopied())) {
    const worthDeflating = draft.level === 9 || (draft.level > 0 && (await samplesCompress(handle, size)));
    await draft.putStream(wanted, contents(), worthDeflating ? draft.level : 0);
  }
  if (hasGrown)
    draft.notices.warn({
      code: "STILL_GROWING",
      message: `${quote(name)} is still growing, and is saved as far as it went when it was read.`,
      names: [name],
    });
  return undefined;
}

/** The entries that have a file's size and, where their table tells, its first block. */
async function lookalikes(draft: Draft, wanted: Wanted, handle: FileHandle, size: number): Promise<Located[]> {
  const mustStore = draft.writer.levelFor(wanted.name, "file", draft.level) === 0;
  const entries = draft
    .longEntries(size)
    .filter(
      ({ record }) =>
        decodeSums(record).dataCrc32 !== undefined &&
        (record.method === STORED ? mustStore || draft.level < 9 : !mustStore),
    );
  if (entries.length === 0) return [];
  const first = crc32(await collect(blocksOf(handle, BLOCK_SIZE)));
  return entries.filter(({ record }) => {
    const table = blockTableOf(record);
    return table?.blockSize !== BLOCK_SIZE || table.crcs[0] === first;
  });
}

async function samplesCompress(handle: FileHandle, size: number): Promise<boolean> {
  const sample = Buffer.allocUnsafeSlow(SAMPLE_SIZE);
  for (let index = 0; index < SAMPLES; index++) {
    const { bytesRead } = await handle.read(sample, 0, SAMPLE_SIZE, Math.floor((size * index) / SAMPLES));
    if (looksCompressible(sample.subarray(0, bytesRead))) return true;
  }
  return false;
}
