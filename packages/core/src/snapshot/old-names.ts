import { isRawName } from "../support/raw-names.js";
import { isLegacyName } from "../zip/names.js";
import type { Catalog } from "./catalog.js";

const ENOUGH_NAMES = 200;

/** A code page that fits the names which are not Unicode better than CP437 does, if there is one. */
export async function likelyEncoding({ names, directory }: Catalog): Promise<string | undefined> {
  const legacy: Uint8Array[] = [];
  for (const [entry, name] of names.decoded) {
    if (isRawName(name)) continue;
    const record = directory.record(entry);
    if (isLegacyName(record) && legacy.push(record.name) === ENOUGH_NAMES) break;
  }
  return legacy.length > 0 ? (await import("../zip/guess-encoding.js")).guessEncoding(legacy) : undefined;
}
