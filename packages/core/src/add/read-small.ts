/** Reading, hashing and deflating small files in batches, on whichever thread is free. */

import { closeSync, fstatSync, lstatSync, openSync, readSync } from "node:fs";
import { readTarget } from "../disk/read-file.js";
import { hintFor, NO_LONGER_A_FILE, now, OPEN_FLAGS, READ_TRIES, unchanged } from "../disk/steady.js";
import { whyUnreadable } from "../disk/walk.js";
import type { Hint } from "../format/field.js";
import { sha256 } from "../support/hash.js";
import { sum } from "../support/lists.js";
import type { Task } from "../support/pool.js";
import type { Encoding } from "../zip/deflate.js";
import { Repeats } from "./repeats.js";

export const SMALL_FILE = 2 << 20;

export interface Request {
  path: string;
  symlink: boolean;
  level: number;
  /** Set where the mode that the file shows means nothing. */
  mode: number | undefined;
  /** The SHA-256 and mode of the live version. A file that has both is not deflated. */
  twin: [sha256: string, mode: number | undefined] | undefined;
}

export interface Read {
  mode: number;
  mtimeNs: bigint;
  hint: Hint | undefined;
}

export type Reply =
  | (Read & { outcome: "encoded"; encoding: Encoding })
  | { outcome: "same"; hint: Hint | undefined }
  /** It has outgrown a small file, or keeps changing. */
  | { outcome: "unsteady" }
  | { outcome: "skipped"; reason: string };

/** The data of the encoded files lies end to end in `bytes`. */
export const readSmallTask: Task<{ requests: Request[] }, { replies: Reply[]; bytes: Uint8Array }> = {
  name: "read",
  run({ requests }) {
    const parts: Buffer[] = [];
    const replies = requests.map((request): Reply => {
      try {
        return readOne(request, parts);
      } catch (error) {
        return { outcome: "skipped", reason: whyUnreadable(error) };
      }
    });
    const bytes = Buffer.allocUnsafeSlow(sum(parts, (part) => part.length));
    parts.reduce((at, part) => at + part.copy(bytes, at), 0);
    return { replies, bytes };
  },
};

let repeats: Repeats | undefined;

function readOne({ path, symlink, level, mode: given, twin }: Request, parts: Buffer[]): Reply {
  const read = symlink ? readLink(path) : readFile(path);
  if ("outcome" in read) return read;
  const { contents, mtimeNs, hint } = read;
  const mode = given ?? read.mode;
  const hash = sha256(contents);
  if (twin && twin[0] === hash && (symlink || twin[1] === undefined || twin[1] === mode))
    return { outcome: "same", hint };
  repeats ??= new Repeats();
  const { encoding, data } = repeats.encode(contents, level, hash);
  parts.push(data === contents ? Buffer.from(data) : data);
  return { outcome: "encoded", encoding, mode, mtimeNs, hint };
}

function readLink(path: string): Read & { contents: Buffer } {
  const lookedAt = now();
  const stats = lstatSync(path, { bigint: true });
  return {
    contents: readTarget(path),
    mode: 0o777,
    mtimeNs: stats.mtimeNs,
    hint: hintFor(stats, lookedAt),
  };
}

let scratch: Buffer | undefined;

/** The contents are valid until the next call. */
function readFile(path: string): (Read & { contents: Buffer }) | Reply {
  scratch ??= Buffer.allocUnsafeSlow(SMALL_FILE + 1);
  for (let tries = 0; tries < READ_TRIES; tries++) {
    const lookedAt = now();
    const fd = openSync(path, OPEN_FLAGS);
    try {
      const stats = fstatSync(fd, { bigint: true });
      if (!stats.isFile()) return { outcome: "skipped", reason: NO_LONGER_A_FILE };
      // Files under /proc and /sys misstate their size, so it is the end of the data that counts.
      let length = 0;
      for (let count = 1; count > 0 && length < scratch.length; length += count) {
        count = readSync(fd, scratch, length, scratch.length - length, length);
      }
      if (length > SMALL_FILE) break;
      if (!unchanged(stats, fstatSync(fd, { bigint: true }))) continue;
      const hint = length === Number(stats.size) ? hintFor(stats, lookedAt) : undefined;
      return { contents: scratch.subarray(0, length), mode: Number(stats.mode) & 0o7777, mtimeNs: stats.mtimeNs, hint };
    } finally {
      closeSync(fd);
    }
  }
  return { outcome: "unsteady" };
}
