import { open } from "node:fs/promises";
import { attempt, invalidArgument } from "../support/errors.js";
import { linesOf } from "./text-file.js";

const MOST_BYTES = 64 << 10;

async function linesIn(path: string, what: string): Promise<ReturnType<typeof linesOf>> {
  return linesOf(await attempt(`cannot read the ${what} file ${path}`, () => startOf(path)));
}

/** It may be a pipe, or a device that never ends. */
async function startOf(path: string): Promise<Buffer> {
  const [handle, bytes] = [await open(path), Buffer.alloc(MOST_BYTES)];
  try {
    let length = 0;
    for (let count = 1; count > 0 && length < MOST_BYTES; length += count)
      count = (await handle.read(bytes, length, MOST_BYTES - length)).bytesRead;
    return bytes.subarray(0, length);
  } finally {
    await handle.close();
  }
}

/** The first line, without its end. Spaces are part of a password. */
export async function readPassword(path: string): Promise<string | Buffer> {
  const [{ text, legacy }] = await linesIn(path, "password");
  if (text === "") throw invalidArgument(`the first line of the password file ${path} is empty.`);
  return legacy ?? text;
}

export async function readIdentity(path: string): Promise<string> {
  if (/^AGE-SECRET-KEY-/i.test(path))
    throw invalidArgument("that is a key, and not the name of a file that holds one.");
  return [...(await linesIn(path, "identity"))].map(({ text }) => text).join("\n");
}
