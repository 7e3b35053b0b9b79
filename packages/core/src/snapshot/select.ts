/** What a path inside an archive stands for: a name, a folder or a glob, in that order. */

import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { globMatcher, hasWildcards, orWithin } from "../support/glob.js";
import { didYouMean } from "../support/text.js";
import { withSlashes } from "../support/windows.js";
import type { Catalog } from "./catalog.js";
import type { NameIndex } from "./name-index.js";
import { asTyped } from "./spellings.js";

/** Some of a catalog's names. */
export interface NameSet {
  catalog: Catalog;
  has(name: string): boolean;
}

/** The sorted names that the paths stand for. Without paths, all of the catalog's, whether or not the set has them. */
export async function selectPaths(
  set: NameSet,
  paths: string[],
  missing: (path: string) => Promise<ZvError>,
): Promise<string[]> {
  if (!Array.isArray(paths)) throw invalidArgument("paths must be an array of strings.");
  if (paths.length === 0) return set.catalog.names.all();
  const selected = new Set<string>();
  for (const path of paths) {
    const names = matchPath(set, path);
    if (names.length === 0) throw await missing(path);
    for (const name of names) selected.add(name);
  }
  return [...selected].sort();
}

/** Selects among all names that the archive has ever held. A history goes on through a change of Unicode form. */
export async function selectEver(catalog: Catalog, archive: string, paths: string[]): Promise<string[]> {
  const names = await selectPaths({ catalog, has: () => true }, paths, async (path) => {
    const hint = await didYouMean(path, catalog.names.all());
    return new ZvError("NAME_NOT_FOUND", `${archive} has no file ${quote(path)} in any revision.${hint}`);
  });
  return paths.length === 0 ? names : [...new Set(names.flatMap((name) => catalog.names.spellings(name)))].sort();
}

export function matchPath(set: NameSet, typed: string): string[] {
  if (typeof typed !== "string" || typed === "") throw invalidArgument("a path cannot be empty.");
  const { names } = set.catalog;
  const present = (candidates: string[]): string[] => candidates.filter((name) => set.has(name));
  const path = names.plain(withSlashes(typed).replace(/^(\.\/+)+|^\.$/, ""));
  if (path === "") return present(names.all());

  // A path that was ever a name is never read as a glob, or removing "photo[1].jpg" twice would remove "photo1.jpg".
  let isName = false;
  for (const spelling of new Set([names.plain(typed), path, asTyped(typed)])) {
    // Over time, one path can have been both a file and a folder.
    const files = spelling.endsWith("/") ? [] : names.spellings(spelling);
    const within = namesWithin(names, spelling.replace(/\/*$/, "/"));
    const found = [...present(files).slice(0, 1), ...present(within)];
    if (found.length > 0) return found;
    isName ||= files.length + within.length > 0;
  }
  return hasWildcards(path) && !isName ? present(names.all().filter(orWithin(globMatcher(path)))) : [];
}

/** A folder is one folder in every Unicode form. */
function namesWithin(names: NameIndex, folder: string): string[] {
  const [plain] = /^[ -~]*/.exec(folder) as RegExpExecArray;
  if (plain === folder) return names.under(folder);
  const composed = folder.normalize("NFC");
  return names
    .under(plain.slice(0, plain.lastIndexOf("/") + 1))
    .filter((name) => name.normalize("NFC").startsWith(composed));
}
