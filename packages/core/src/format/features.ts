/** What a program must know to read an archive, or to change it. docs/internals/format.md says what each feature is. */

import type { Features } from "../history/record.js";
import { quote, ZvError } from "../support/errors.js";
import { GUARD, isPackPart, PACK, PACK_2 } from "./reserved.js";

/** Each feature that this zv has, with the start of the names of the entries that use it. */
const FEATURES: [name: string, neededTo: keyof Features, entries: string][] = [
  ["pack1", "read", PACK],
  ["pack2", "read", PACK_2],
  ["losses", "write", ".zv/losses/"],
];

/** For an archive with these entries of zv's own. Undefined if it needs none. */
export function featuresOf(own: string[]): Features | undefined {
  const used = FEATURES.filter(([, , entries]) => own.some((name) => name.startsWith(entries)));
  const neededTo = (use: keyof Features): string[] | undefined => {
    const names = used.flatMap(([name, need]) => (need === use ? name : []));
    return names.length > 0 ? names : undefined;
  };
  return used.length > 0 ? { read: neededTo("read"), write: neededTo("write") } : undefined;
}

/** Whoever writes must also be able to read. */
export function requireFeatures(archive: string, features: Features | undefined, use: keyof Features): void {
  const needed = [...(features?.read ?? []), ...((use === "write" && features?.write) || [])];
  const missing = needed.filter((name) => !FEATURES.some(([known]) => known === name));
  if (missing.length > 0) throw lacking(archive, use === "read" ? "reading" : "changing", missing);
}

/** A part of a pack that is unknown stands in the way of the history, whatever the features say. */
export function requireKnownPacks(archive: string, own: Iterable<string>): void {
  for (const name of own) {
    const [, pack] = (!isPackPart(name) && !name.startsWith(GUARD) && /^\.zv\/(pack\d+)\//.exec(name)) || [];
    if (pack) throw lacking(archive, "the history of", [pack]);
  }
}

function lacking(archive: string, action: string, features: string[]): ZvError {
  const what = `the feature${features.length > 1 ? "s" : ""} ${features.map(quote).join(", ")}`;
  return new ZvError("NEWER_FORMAT", `${action} ${archive} needs ${what}, which this zv lacks. Upgrade zipver.`);
}
