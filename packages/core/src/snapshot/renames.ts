/** A rename is a file that goes, and one with the same contents that comes. */

import type { Version } from "../history/version.js";
import { addTo } from "../support/lists.js";
import { folderOf } from "../support/paths.js";

export interface Rename {
  from: string;
  to: string;
}

type File = Pick<Version, "name" | "kind" | "size">;

export function lastPart({ name }: File): string {
  return name.slice(folderOf(name).length);
}

/** `keyOf` is asked only about files whose size both sides have. Empty files are all alike, and so are never paired. */
export async function findRenames<Old extends File, New extends File>(
  removed: Old[],
  added: New[],
  keyOf: (file: Old | New) => Promise<string | undefined>,
): Promise<[Old, New][]> {
  const keyed = async <T extends Old | New>(files: T[], others: File[]): Promise<Map<T, string>> => {
    const sizes = new Set(others.map(({ size }) => size));
    const keys = new Map<T, string>();
    for (const file of files) {
      const key = file.kind === "file" && file.size > 0 && sizes.has(file.size) ? await keyOf(file) : undefined;
      if (key !== undefined) keys.set(file, `${file.size} ${key}`);
    }
    return keys;
  };
  const [gone, come] = [await keyed(removed, added), await keyed(added, removed)];
  const sources = new Map<New, Old>();
  // Among equal files, those that have only moved find each other first.
  for (const detailOf of [lastPart, (): string => ""]) {
    const waiting = new Map<string, Old[]>();
    for (const [file, key] of [...gone].reverse()) addTo(waiting, `${key} ${detailOf(file)}`, file);
    for (const [file, key] of come) {
      const source = sources.has(file) ? undefined : waiting.get(`${key} ${detailOf(file)}`)?.pop();
      if (!source) continue;
      sources.set(file, source);
      gone.delete(source);
    }
  }
  return added.flatMap((file): [Old, New][] => (sources.has(file) ? [[sources.get(file) as Old, file]] : []));
}
