import { createReadStream } from "node:fs";
import { asBuffer } from "../runtime/node/bytes.js";
import { attempt, invalidArgument } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { linesOf } from "./text-file.js";

const MOST_BYTES = 64 << 10;

async function linesIn(path: string, what: string): Promise<ReturnType<typeof linesOf>> {
  const bytes = await attempt(`cannot read the ${what} file ${path}`, () =>
    collect(createReadStream(path, { end: MOST_BYTES - 1 })),
  );
  return linesOf(asBuffer(bytes));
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
