/** A revision as folders. Among the sorted names, a folder is one run, which two binary searches find. */

import type { Kind } from "../history/version.js";
import type { Catalog } from "../snapshot/catalog.js";
import { asTyped, isTop } from "../snapshot/spellings.js";
import { StoredVersion } from "../snapshot/stored-version.js";
import type { View } from "../snapshot/view.js";
import { bisect } from "../support/lists.js";

/** A file, a symlink or a folder, whether or not the zip has an entry for that folder. */
export interface Item {
  /** The whole name. A folder's ends in `/`. */
  name: string;
  kind: Kind;
  /** For a folder, of all the files below it. */
  size: number;
  /** How many files and symlinks that is. */
  files: number;
  /** The last revision that changed it, or anything below it that the listing takes in. */
  revision: number;
  deleted: boolean;
}

export interface FolderOptions {
  /** Lists all the files below the folder, and no folders. */
  recursive?: boolean;
  /** Takes in what this revision or an earlier one has deleted. */
  deleted?: boolean;
}

const SORTED = new WeakMap<Catalog, Uint32Array>();

/** The entries of all versions, by name and then oldest first. As numbers, a million of them take 4 MB. */
export function sortedEntries(catalog: Catalog): Uint32Array {
  const { names, timeline } = catalog;
  if (!SORTED.has(catalog)) {
    const entries: number[] = [];
    for (const name of names.inTurn()) {
      if (!isTop(name)) for (const entry of timeline.versions(names.find(name))) entries.push(entry);
    }
    SORTED.set(catalog, new Uint32Array(entries));
  }
  return SORTED.get(catalog) as Uint32Array;
}

/** The folder and, on demand, what is in it. Undefined if the revision has no such folder. */
export async function openFolder(
  view: View,
  typed: string,
  { recursive, deleted }: FolderOptions = {},
): Promise<{ item: Item; list(): Item[] } | undefined> {
  const catalog = deleted ? await view.snapshot.history() : view.catalog;
  const [{ names, timeline, directory }, sorted] = [catalog, sortedEntries(catalog)];
  const firstWhere = (passes: (name: string) => boolean): number =>
    bisect(sorted.length, (at) => passes(names.name(sorted[at])));
  const endOf = (folder: string): number => firstWhere((name) => name > folder && !name.startsWith(folder));

  function itemOf(name: string, from: number, to: number): Item | undefined {
    let [last, size, files, revision, isLive] = [-1, 0, 0, 0, false];
    for (let at = from; at < to; at++) {
      const entry = sorted[at];
      const hasEnded = timeline.until(entry) <= view.revision;
      if (timeline.born[entry] > view.revision || (hasEnded && !deleted)) continue;
      last = entry;
      revision = Math.max(revision, hasEnded ? timeline.until(entry) : timeline.born[entry]);
      isLive ||= !hasEnded;
      if (hasEnded || (directory.size(entry) === 0 && names.name(entry).endsWith("/"))) continue;
      size += directory.size(entry);
      files++;
    }
    if (last < 0 && name !== "") return undefined;
    const file = name === "" || name.endsWith("/") ? undefined : new StoredVersion(catalog, last, name);
    return { name, kind: file?.kind ?? "directory", size: file?.size ?? size, files, revision, deleted: !isLive };
  }

  function list(folder: string, from: number, to: number): Item[] {
    const items: Item[] = [];
    for (let end = from; from < to; from = end) {
      const whole = names.name(sorted[from]);
      const name = recursive ? whole : whole.slice(0, whole.indexOf("/", folder.length) + 1 || undefined);
      const isOwn = name === folder || (recursive && name.endsWith("/"));
      if (name.endsWith("/") && !isOwn) end = endOf(name);
      else while (end < to && names.nameOf[sorted[end]] === names.nameOf[sorted[from]]) end++;
      const item = isOwn ? undefined : itemOf(name, from, end);
      if (item) items.push(item);
    }
    return items;
  }

  const path = typed.replace(/[^/]$/, "$&/");
  const plain = isTop(path) ? "" : asTyped(path);
  for (const folder of new Set([path, plain, plain.normalize("NFC"), plain.normalize("NFD")])) {
    const [from, to] = [firstWhere((name) => name >= folder), endOf(folder)];
    const item = itemOf(folder, from, to);
    if (item) return { item, list: () => list(folder, from, to) };
  }
  return undefined;
}
