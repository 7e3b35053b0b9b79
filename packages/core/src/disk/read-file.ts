import { closeSync, readSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { sha256, WINDOWS } from "#runtime";
import { BLOCK_SIZE } from "../bytes/blocks.js";
import { sha256Of } from "../bytes/hash.js";
import type { Kind } from "../history/version.js";
import { withSlashes } from "../support/windows.js";
import { open, openSync, readlinkSync } from "../system/files.js";
import { OPEN_FLAGS } from "./steady.js";

/** Each block is valid until the next is asked for. */
export async function* blocksOf(handle: FileHandle, end = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
  const block = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  for (let at = 0; ; ) {
    const { bytesRead } = await handle.read(block, 0, Math.min(block.length, end - at), at);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield block.subarray(0, bytesRead);
  }
}

/** A symlink's target. Windows turns the slashes of one that it makes into backslashes. */
export function readTarget(path: string): Buffer {
  return WINDOWS ? Buffer.from(withSlashes(readlinkSync(path))) : readlinkSync(path, "buffer");
}

/** Reads from the start of a file until it ends or the buffer is full, and returns the length. */
export function readInto(fd: number, buffer: Uint8Array): number {
  let length = 0;
  for (let count = 1; count > 0 && length < buffer.length; length += count)
    count = readSync(fd, buffer, length, buffer.length - length, length);
  return length;
}

let scratch: Buffer | undefined;

/** The SHA-256 of a file's contents, or of a symlink's target. A short file is read at once, which is many times faster. */
export async function hashOnDisk({ path, kind }: { path: string; kind: Kind }): Promise<string> {
  if (kind === "symlink") return sha256(readTarget(path));
  scratch ??= Buffer.allocUnsafeSlow(BLOCK_SIZE);
  const fd = openSync(path, OPEN_FLAGS);
  let length: number;
  try {
    length = readInto(fd, scratch);
  } finally {
    closeSync(fd);
  }
  if (length < scratch.length) return sha256(scratch.subarray(0, length));
  const handle = await open(path, OPEN_FLAGS);
  return sha256Of(blocksOf(handle)).finally(() => handle.close());
}
