import { createReadStream } from "node:fs";
import { attempt, invalidArgument } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { decodeText } from "../support/text.js";

const MOST_BYTES = 64 << 10;

/** The first line, without its end. Spaces are part of a password. */
export async function readPassword(path: string): Promise<string | Buffer> {
  const bytes = await attempt(`cannot read the password file ${path}`, () =>
    collect(createReadStream(path, { end: MOST_BYTES - 1 })),
  );
  const text = decodeText(bytes);
  const [line] = (text ?? bytes.toString("latin1")).split(/[\r\n]/);
  if (line === "") throw invalidArgument(`the first line of the password file ${path} is empty.`);
  return text === undefined ? Buffer.from(line, "latin1") : line;
}
