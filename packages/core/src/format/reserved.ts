/** The names that zv keeps for itself, and the rules for all others. */

import { fromText } from "#runtime";
import { quote, ZvError } from "../support/errors.js";
import { bytesOfName, isRawName, nameFromBytes } from "../support/raw-names.js";
import { MAX_16 } from "../zip/records.js";

export const RESERVED = ".zv/";
export const PACK = ".zv/pack1/";
/** The parts of a pack that format 1.0.0 lacks. A reader refuses a pack with parts that it does not know. */
export const PACK_2 = ".zv/pack2/";
/** Formats before 1.2.0 know no features, but they refuse to write beside a pack that is new to them. */
export const GUARD = ".zv/pack0/";
/** An older zv would carry parity through a purge, so it lies where it keeps those out. */
export const PARITY = { prefix: GUARD, suffix: ".par2" };
export const SPARES_NAME = `${PACK_2}spares`;
export const SETTINGS_NAME = `${RESERVED}settings.json`;
export const INDEX_NAME = `${PACK}index`;
export const RECORDS_NAME = `${PACK}records`;

/** zv's own entries are read whole, so this bounds the memory that one can claim. */
export const MAX_METADATA_BYTES = 128 << 20;

export type Series = "revisions" | "tags" | "adopted" | "seals" | "lineage" | "losses" | "protection";

export function seriesName(series: Series, number: number): string {
  return `${RESERVED}${series}/${number}${series === "adopted" || series === "seals" ? "" : ".json"}`;
}

export function parseSeriesName(name: string): { series: Series; number: number } | undefined {
  const match =
    /^\.zv\/(?:(revisions|tags|lineage|losses|protection)\/([1-9]\d{0,8})\.json|(adopted|seals)\/([1-9]\d{0,8}))$/.exec(
      name,
    );
  return match ? { series: (match[1] ?? match[3]) as Series, number: Number(match[2] ?? match[4]) } : undefined;
}

export function isPackPart(name: string): boolean {
  return name.startsWith(PACK) || /^\.zv\/pack2\/(delta\d+|spares)$/.test(name);
}

export function isParity(name: string): boolean {
  return name.startsWith(PARITY.prefix) && name.endsWith(PARITY.suffix);
}

export function isReserved(name: string): boolean {
  return name.startsWith(RESERVED) || name === ".zv";
}

/** EPUB and OpenDocument files are recognised by this entry, which must come first, stored and with no extra field. */
export const MIMETYPE = "mimetype";

/** Checks a name that a caller wants to store. A directory's ends in a slash. */
export function checkName(name: string): void {
  const refuse = (reason: string): ZvError =>
    new ZvError("INVALID_NAME", `${quote(name)} cannot be a name: ${reason}.`);
  if (typeof name !== "string" || name === "") throw refuse("a name is text, and not empty");
  if (/(^|\/)\.{0,2}\/|(^|\/)\.{1,2}$/.test(name))
    throw refuse(`a name is a relative path, without "." or ".." or "//"`);
  if (name.includes("\0") || (isRawName(name) && nameFromBytes(bytesOfName(name)) !== name))
    throw refuse("it is not valid text");
  if (isReserved(name)) throw refuse(`${RESERVED} is reserved for zv's own records`);
  if (fromText(name).length > MAX_16) throw new ZvError("LIMIT", "a name is longer than zip's limit of 65,535 bytes.");
}
