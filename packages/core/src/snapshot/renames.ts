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

/** It is a guess if other files with the same contents would have fitted as well. */
export type Pair<Old, New> = [from: Old, to: New, isGuess: boolean];

/** Where folders have gone, as far as the files that have moved show it. */
export class FolderMoves {
  readonly #folders = new Map<string, string>();

  learn(from: string, to: string): void {
    const [old, next] = [from, to].map((name) => name.split("/").slice(0, -1));
    do this.#folders.set(old.map((part) => `${part}/`).join(""), next.map((part) => `${part}/`).join(""));
    while (old.length > 1 && next.length > 0 && old.pop() === next.pop());
  }

  /** The name that a file has if it went along. */
  follow(name: string): string | undefined {
    let folder = folderOf(name);
    while (!this.#folders.has(folder) && folderOf(folder.slice(0, -1)) !== "") folder = folderOf(folder.slice(0, -1));
    return this.#folders.get(folder)?.concat(name.slice(folder.length));
  }
}

/** `keyOf` is asked only about files whose size both sides have. Empty files are all alike, and so are never paired. */
export async function findRenames<Old extends File, New extends File>(
  removed: Old[],
  added: New[],
  keyOf: (file: Old | New) => Promise<string | undefined>,
): Promise<Pair<Old, New>[]> {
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
  const pairs = new Map<New, Pair<Old, New>>();
  const folders = new FolderMoves();
  type Detail = (file: File) => string | undefined;
  const pairBy = (isGuess: boolean, ofOld: Detail, ofNew: Detail = ofOld): void => {
    const [olds, news] = [new Map<string, Old[]>(), new Map<string, New[]>()];
    for (const [file, key] of gone) addTo(olds, `${key} ${ofOld(file)}`, file);
    for (const [file, key] of come) addTo(news, `${key} ${ofNew(file)}`, file);
    for (const [key, targets] of news) {
      const sources = olds.get(key) ?? [];
      if (!isGuess && (sources.length > 1 || targets.some(({ name }) => name !== targets[0].name))) continue;
      for (const [nth, source] of sources.slice(0, targets.length).entries()) {
        pairs.set(targets[nth], [source, targets[nth], isGuess]);
        if (!isGuess) folders.learn(source.name, targets[nth].name);
        gone.delete(source);
        come.delete(targets[nth]);
      }
    }
  };
  // Among equal files, each goes where its folder went, or else keeps its name.
  pairBy(false, () => "");
  pairBy(
    false,
    ({ name }) => folders.follow(name),
    ({ name }) => name,
  );
  pairBy(false, ({ name }) => name.slice(name.indexOf("/") + 1));
  pairBy(false, lastPart);
  pairBy(true, lastPart);
  pairBy(true, () => "");
  return added.flatMap((file) => (pairs.has(file) ? [pairs.get(file) as Pair<Old, New>] : []));
}
