import { createReadStream } from "node:fs";
import { asBuffer } from "../runtime/node/bytes.js";
import { attempt, invalidArgument } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { linesOf } from "./text-file.js";

const MOST_BYTES = 64 << 10;

/** The first line, without its end. Spaces are part of a password. */
export async function readPassword(path: string): Promise<string | Buffer> {
  const bytes = await attempt(`cannot read the password file ${path}`, () =>
    collect(createReadStream(path, { end: MOST_BYTES - 1 })),
  );
  const [{ text, legacy }] = linesOf(asBuffer(bytes));
  if (text === "") throw invalidArgument(`the first line of the password file ${path} is empty.`);
  return legacy ?? text;
}
