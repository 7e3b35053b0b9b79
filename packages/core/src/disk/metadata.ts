import type { BigIntStats } from "node:fs";
import type { Metadata } from "../format/headers.js";
import { hintFor } from "./steady.js";

/** What is saved of a file that was read from `lookedAt` on. `mode` stands in where the one that it shows means nothing. */
export function metadataOf(stats: BigIntStats, lookedAt: bigint | undefined, mode?: number): Metadata {
  const kind = stats.isSymbolicLink() ? "symlink" : "file";
  return {
    kind,
    mode: kind === "symlink" ? 0o777 : (mode ?? Number(stats.mode) & 0o7777),
    mtimeNs: stats.mtimeNs,
    hint: lookedAt === undefined ? undefined : hintFor(stats, lookedAt),
  };
}
