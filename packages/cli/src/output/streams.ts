/** For a kind of file that Node has no stream for, `process.stdin` is empty and `process.stdout` discards. */

import { createReadStream, createWriteStream, fstatSync, type Stats } from "node:fs";
import type { Readable, Writable } from "node:stream";
import { usageError } from "../exit-codes.js";

/** Undefined where the system cannot say, as Windows may not of a console. */
export function statsOf(fd: number): Stats | undefined {
  try {
    return fstatSync(fd);
  } catch {
    return undefined;
  }
}

/** Setting up a stream takes milliseconds, so that waits until it could be a terminal. */
export function isTerminal(fd: 0 | 2): boolean {
  const mayBe = process.platform === "win32" || statsOf(fd)?.isCharacterDevice();
  return Boolean(mayBe && (fd === 0 ? process.stdin : process.stderr).isTTY);
}

export class StandardInput {
  readonly #stream: Readable;

  constructor() {
    const stats = statsOf(0);
    if (stats?.isDirectory()) throw usageError("standard input is a folder. Give the folder as a path instead.");
    this.#stream = stats?.isBlockDevice() ? createReadStream("", { fd: 0 }) : process.stdin;
  }

  [Symbol.asyncIterator](): AsyncIterator<Buffer> {
    return this.#stream[Symbol.asyncIterator]();
  }

  close(): void {
    this.#stream.destroy();
  }
}

let output: Writable | undefined;

export function standardOutput(): Writable {
  output ??= statsOf(1)?.isBlockDevice() ? createWriteStream("", { fd: 1 }) : process.stdout;
  return output;
}
