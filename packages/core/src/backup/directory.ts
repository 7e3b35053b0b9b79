/**
 * A zip's directory has no checksum, and each commit and each copy passes it on as it is. So a job notes one between
 * its runs. Only a rewrite leaves an archive of the same size with another directory, and that makes a new file.
 */

import { statSync } from "node:fs";
import { placeOf } from "../api/node/places.js";
import { load } from "../places/place.js";
import { isUrl } from "../support/paths.js";
import { crcOf } from "../zip/inflate.js";
import { readRange } from "../zip/read-entry.js";
import type { Run } from "./run.js";

/** The noted checksum, if the archive is still the file that it was noted for. */
export function notedDirectory({ job, state }: Run): { start: number; size: number; crc32: number } | undefined {
  const noted = state.fields.directory;
  const stats = isUrl(job.archive.location) ? undefined : statSync(job.archive.location, { throwIfNoEntry: false });
  return stats && stats.size === noted?.size && stats.ino === noted.inode ? noted : undefined;
}

export async function hasDirectoryRotted(run: Run): Promise<boolean> {
  const noted = notedDirectory(run);
  return noted !== undefined && (await readDirectory(run, run.job.archive.location, crcOf)) !== noted.crc32;
}

/** Reads a file where the archive has its directory. */
export async function readDirectory<T>(
  run: Run,
  location: string,
  use: (chunks: AsyncIterable<Uint8Array>) => Promise<T>,
): Promise<T | undefined> {
  const { start = 0, size = 0 } = run.state.fields.directory ?? {};
  const reader = await (await placeOf(location, run.access(false))).open();
  try {
    return reader && (await reader.stat()).size === size
      ? await use(readRange(reader, start, size - start))
      : undefined;
  } finally {
    await reader?.close();
  }
}

export async function noteDirectory(run: Run): Promise<void> {
  const { location } = run.job.archive;
  if (isUrl(location) || notedDirectory(run)) return;
  const loaded = await load(await placeOf(location, {}));
  if (!loaded) return;
  try {
    const { reader, stat, home: start } = loaded.found;
    const crc32 = await crcOf(readRange(reader, start, stat.size - start));
    // What a killed writer has left is cleared away by the next, which is no rot.
    if (!loaded.found.layout().debris)
      run.state.fields.directory = { start, size: stat.size, inode: statSync(location).ino, crc32 };
  } finally {
    await loaded.close();
  }
}
