/** What a path inside an archive stands for: a name, a folder or a glob, in that order. */

import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";
import type { Catalog } from "./catalog.js";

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
    const names = await matchPath(set, path);
    if (names.length === 0) throw await missing(path);
    for (const name of names) selected.add(name);
  }
  return [...selected].sort();
}

/** Selects among all names that the archive has ever held. */
export function selectEver(catalog: Catalog, archive: string, paths: string[]): Promise<string[]> {
  return selectPaths({ catalog, has: () => true }, paths, async (path) => {
    const hint = await didYouMean(path, catalog.names.all());
    return new ZvError("NAME_NOT_FOUND", `${archive} has no file ${quote(path)} in any revision.${hint}`);
  });
}

export async function matchPath(set: NameSet, typed: string): Promise<string[]> {
  if (typeof typed !== "string" || typed === "") throw invalidArgument("a path cannot be empty.");
  const { names } = set.catalog;
  const present = (candidates: string[]): string[] => candidates.filter((name) => set.has(name));
  const path = typed.replace(/^(\.\/+)+|^\.$/, "");
  if (path === "" && !present(names.under(typed)).length) return present(names.all());

  for (const spelling of new Set([typed, path, path.normalize("NFC"), path.normalize("NFD")])) {
    // Over time, one path can have been both a file and a folder.
    const file = spelling.endsWith("/") ? [] : present(names.spellings(spelling)).slice(0, 1);
    const found = [...file, ...present(names.under(spelling.replace(/\/*$/, "/")))];
    if (found.length > 0) return found;
  }

  if (!/[*?[{]/.test(path)) return [];
  const matches = await globMatcher(path.normalize("NFC").replace(/\/+$/, ""));
  return present(
    names.all().filter((name) => {
      const composed = name.normalize("NFC");
      if (!path.endsWith("/") && !name.endsWith("/") && matches(composed)) return true;
      // A glob that matches a folder stands for all that it holds.
      for (let slash = composed.indexOf("/", 1); slash > 0; slash = composed.indexOf("/", slash + 1)) {
        if (matches(composed.slice(0, slash))) return true;
      }
      return false;
    }),
  );
}

export async function globMatcher(glob: string): Promise<(name: string) => boolean> {
  const { default: picomatch } = await import("picomatch");
  try {
    const { source } = picomatch.makeRe(glob, { dot: true, nonegate: true, posix: true, windows: false });
    // Names may hold newlines.
    const pattern = new RegExp(source, "s");
    return (name) => name === glob || pattern.test(name);
  } catch {
    throw invalidArgument(`${quote(glob)} is not a valid glob.`);
  }
}
