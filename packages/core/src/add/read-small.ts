/** Reading, hashing and deflating small files in batches, on whichever thread is free. */

import { type BigIntStats, closeSync, fstatSync } from "node:fs";
import { sha256 } from "#runtime";
import { type Decided, forNewContents, metadataOf } from "../disk/metadata.js";
import { readInto, readTarget } from "../disk/read-file.js";
import { NO_LONGER_A_FILE, now, OPEN_FLAGS, READ_TRIES, unchanged } from "../disk/steady.js";
import { whyUnreadable } from "../disk/walk.js";
import type { Hint } from "../format/field.js";
import { type Metadata, type Shape, sameShape } from "../format/headers.js";
import type { Task } from "../operation/pool.js";
import { copyInto } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import { lstatSync, openSync } from "../system/files.js";
import type { Encoding } from "../zip/deflate.js";
import { Repeats } from "./repeats.js";

export const SMALL_FILE = 2 << 20;

export interface Request extends Decided {
  path: string;
  symlink: boolean;
  level: number;
  /** The SHA-256 and shape of the live version. A file that has both is not deflated. */
  match: [sha256: string, shape: Shape] | undefined;
}

interface Read {
  contents: Uint8Array;
  metadata: Metadata;
  stats: BigIntStats;
}

export type Reply =
  | { outcome: "encoded"; encoding: Encoding; metadata: Metadata }
  | { outcome: "same"; hint: Hint | undefined }
  /** It has outgrown a small file, or keeps changing. */
  | { outcome: "unsteady" }
  | { outcome: "skipped"; reason: string };

/** The data of the encoded files lies end to end in `bytes`. */
export const readSmallTask: Task<{ requests: Request[] }, { replies: Reply[]; bytes: Uint8Array }> = {
  name: "read",
  run({ requests }) {
    const parts: Uint8Array[] = [];
    const replies = requests.map((request): Reply => {
      try {
        return readOne(request, parts);
      } catch (error) {
        return { outcome: "skipped", reason: whyUnreadable(error) };
      }
    });
    const bytes = Buffer.allocUnsafeSlow(sum(parts, (part) => part.length));
    parts.reduce((at, part) => at + copyInto(part, bytes, at), 0);
    return { replies, bytes };
  },
};

let repeats: Repeats | undefined;

function readOne(request: Request, parts: Uint8Array[]): Reply {
  const { path, symlink, level, match } = request;
  const read = symlink ? readLink(path, request) : readFile(path, request);
  if ("outcome" in read) return read;
  const { contents, metadata, stats } = read;
  const hash = sha256(contents);
  if (match?.[0] === hash && sameShape(match[1], metadata)) return { outcome: "same", hint: metadata.hint };
  repeats ??= new Repeats();
  const { encoding, data } = repeats.encode(contents, level, hash);
  parts.push(data === contents ? Buffer.from(data) : data);
  return { outcome: "encoded", encoding, metadata: forNewContents(metadata, stats) };
}

function readLink(path: string, decided: Decided): Read {
  const lookedAt = now();
  const stats = lstatSync(path, { bigint: true });
  return {
    contents: readTarget(path),
    metadata: metadataOf({ path, kind: "symlink", stats }, decided, lookedAt),
    stats,
  };
}

let scratch: Uint8Array | undefined;

/** The contents are valid until the next call. */
function readFile(path: string, decided: Decided): Read | Reply {
  scratch ??= Buffer.allocUnsafeSlow(SMALL_FILE + 1);
  for (let tries = 0; tries < READ_TRIES; tries++) {
    const lookedAt = now();
    const fd = openSync(path, OPEN_FLAGS);
    try {
      const stats = fstatSync(fd, { bigint: true });
      if (!stats.isFile()) return { outcome: "skipped", reason: NO_LONGER_A_FILE };
      // Files under /proc and /sys misstate their size, so it is the end of the data that counts.
      const length = readInto(fd, scratch);
      if (length > SMALL_FILE) break;
      if (!unchanged(stats, fstatSync(fd, { bigint: true }))) continue;
      const metadata = metadataOf(
        { path, kind: "file", stats },
        decided,
        length === Number(stats.size) ? lookedAt : undefined,
      );
      return { contents: scratch.subarray(0, length), metadata, stats };
    } finally {
      closeSync(fd);
    }
  }
  return { outcome: "unsteady" };
}
