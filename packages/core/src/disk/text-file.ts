/** The text files that zv itself parses, as editors save them and as shells append to them. */

import { isUtf8 } from "node:buffer";
import { likeliestReading, type Reading, STRAY, TEXT_CONTROLS } from "./likeliest-reading.js";

export interface Line {
  text: string;
  /** The bytes of a line in a legacy code page. Only the ASCII in its text is right. */
  legacy?: Buffer;
  /** Set if the line could be read in two ways, or in none. */
  unclear?: true;
}

/** UTF-8, UTF-16 and UTF-32, marked or not, and in any mixture. */
export function linesOf(bytes: Buffer): Line[] {
  const { text, unclearAt } = read(bytes);
  // cmd's `copy` ends what it has joined with Ctrl-Z.
  const split = (part: string): string[] => part.replaceAll("\x1a", "\n").split(/\r+\n?|\n/);
  const unclearLine = unclearAt === undefined ? -1 : split(text.slice(0, unclearAt).replace(/\r+$/, "")).length - 1;
  return split(text).map((line, index) => ({
    text: line,
    ...(/\p{Cs}/u.test(line) && { legacy: bytesOf(line) }),
    ...((index === unclearLine || line.includes("\0")) && { unclear: true }),
  }));
}

/** What is wrong with the first of the lines that cannot be read, if any cannot. `matters` may excuse a code page. */
export function flawIn(lines: Line[], path: string, matters = (_: Line): boolean => true): string | undefined {
  const index = lines.findIndex((line) => line.unclear || (line.legacy && matters(line)));
  if (index < 0) return undefined;
  const flaw = lines[index].unclear ? "mixes encodings, or is not text" : "is in an unknown code page";
  return `line ${index + 1} of ${path} ${flaw}. Save the file as UTF-8.`;
}

function read(bytes: Buffer): Reading {
  // Wide text gives itself away by a mark, or by the bytes of control characters. Without them it is all narrow.
  const latin1 = bytes.toString("latin1");
  if (/\xff\xfe|\xfe\xff/.test(latin1) || bytes.some((byte) => byte < 0x20 && !TEXT_CONTROLS.includes(byte)))
    return likeliestReading(bytes);
  const text = latin1
    .replace(/(?<=^|[\r\n])(\xef\xbb\xbf)+/g, "")
    .replace(/(\xef\xbb\xbf)+/g, "\n")
    .replace(/[^\r\n]+/g, (line) => {
      const own = Buffer.from(line, "latin1");
      return isUtf8(own) ? own.toString() : line.replace(/[\x80-\xff]/g, stray);
    });
  return { text, unclearAt: undefined };
}

const stray = (byte: string): string => String.fromCharCode(STRAY + byte.charCodeAt(0));

function bytesOf(line: string): Buffer {
  return Buffer.concat([...line].map((each) => Buffer.from(each, /\p{Cs}/u.test(each) ? "latin1" : "utf8")));
}
