/** File systems that ignore letter case or Unicode form have many spellings for one file, and list it under one. */

import { type BigIntStats, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { addTo } from "../support/lists.js";
import { lstatSync, namesIn, statSync } from "./files.js";

/** Names with one key may be one file. */
export function foldedKey(name: string): string {
  return name.normalize("NFD").toUpperCase();
}

export function existsAt(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** Finds the spellings that the disk lists. It remembers its listings, so it serves for one moment. */
export class Speller {
  readonly #listings = new Map<string, Map<string, string[]>>();

  /** `path` with its last `depth` parts as they are listed. Parts that lead nowhere stay as they are. */
  spell(path: string, depth = Number.POSITIVE_INFINITY): string {
    const [folder, name] = [dirname(path), basename(path)];
    if (depth === 0 || folder === path) return path;
    const alike = this.hasAlias(path) ? this.#listedLike(folder, name) : [];
    // A disk may tell apart what the key does not, such as "ß" and "ss". What stays in doubt stays as it was typed.
    const closest = alike.length > 1 ? alike.filter((each) => each.toLowerCase() === name.toLowerCase()) : alike;
    return join(this.spell(folder, depth - 1), closest.length === 1 ? closest[0] : name);
  }

  /** Whether the last part, spelled otherwise, leads to something that is not listed under that spelling too. */
  hasAlias(path: string): boolean {
    const [folder, name] = [dirname(path), basename(path)];
    const others = new Set([name.toUpperCase(), name.toLowerCase(), name.normalize("NFC"), name.normalize("NFD")]);
    others.delete(name);
    const found = [...others].filter((other) => existsAt(join(folder, other)));
    return (
      found.length > 0 &&
      existsAt(path) &&
      [name, ...found].some((each) => !this.#listedLike(folder, each).includes(each))
    );
  }

  #listedLike(folder: string, name: string): string[] {
    return this.#listing(folder).get(foldedKey(name)) ?? [];
  }

  /** The names by their keys. */
  #listing(folder: string): Map<string, string[]> {
    let listing = this.#listings.get(folder);
    if (listing) return listing;
    listing = new Map();
    this.#listings.set(folder, listing);
    try {
      for (const name of namesIn(folder)) addTo(listing, foldedKey(name), name);
    } catch {
      // A folder that cannot be listed leaves the spelling as it was typed.
    }
    return listing;
  }
}

export interface Seen {
  path: string;
  stats: BigIntStats;
}

/** Undefined if there is no path, or nothing at it. */
export function seenAt(path: string | undefined): Seen | undefined {
  if (path === undefined) return undefined;
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && { path, stats };
}

/**
 * Some shares give every file the inode 0. exfat-fuse gives each spelling an inode of its own, whose size may be a
 * second out of date. Then only the paths can tell.
 */
export function isSameFile(a: Seen, b: Seen): boolean {
  if (a.stats.dev !== b.stats.dev) return false;
  if (a.stats.ino === b.stats.ino && a.stats.ino !== 0n && a.stats.size === b.stats.size) return true;
  if (endDifferently(a.path, b.path)) return false;
  return foldedKey(basename(a.path)) === foldedKey(basename(b.path)) && isSamePath(a.path, b.path);
}

/** A walk asks for every file whether it is the archive, and this settles nearly all at once. */
function endDifferently(a: string, b: string): boolean {
  const [first, second] = [a.charCodeAt(a.length - 1), b.charCodeAt(b.length - 1)];
  return (first | second) < 0x80 && (first | 0x20) !== (second | 0x20);
}

export function isSamePath(a: string, b: string): boolean {
  const speller = new Speller();
  try {
    const [first, second] = [a, b].map((path) =>
      speller.spell(join(realpathSync.native(dirname(path)), basename(path))),
    );
    return first === second;
  } catch {
    return false;
  }
}
