/** A zip or a folder that is to become one revision. */

import type { Draft } from "../commit/draft.js";
import type { Skipped } from "../operation/skipped.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { invalidArgument } from "../support/errors.js";
import { counted, someNames } from "../support/text.js";

export interface Source {
  /** As it was given. */
  path: string;
  /** The mtime of its newest file. */
  date: Date;
  /** The one folder that holds all else, if there is one. */
  top: string | undefined;
  /** Its files' names, as `nameHashesOf` gives them. */
  nameHashes: Uint32Array;
  /** Puts its files in the draft, unless they are live already. */
  fill(draft: Draft): Promise<Filled>;
}

export interface Filled {
  /** Each name that it has, with the SHA-256 of its contents if it is not a folder's. */
  hashes: Map<string, string | undefined>;
  /** The live versions whose names it lacks. */
  surplus: StoredVersion[];
  skipped: Skipped[];
}

/** What macOS puts beside the folder that it zips. */
export function isLitter(name: string): boolean {
  return /^(__MACOSX(\/|$)|\.DS_Store$)/.test(name);
}

export function topOf(names: string[]): string | undefined {
  const tops = new Set(names.filter((name) => !isLitter(name)).map((name) => name.slice(0, name.indexOf("/") + 1)));
  return tops.size === 1 ? [...tops][0] || undefined : undefined;
}

export function tooShallow(path: string, names: string[], strip: number): Error {
  return invalidArgument(
    `taking off ${counted(strip, "leading folder")} leaves no name for ${someNames(names)} in ${path}. Nothing was imported.`,
  );
}
