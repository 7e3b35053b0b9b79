/** cmd and PowerShell leave wildcards to the program. No name on Windows has a `*` or a `?`, so they can mean nothing else. */

import { type Dirent, readdirSync, statSync } from "node:fs";
import { parse, resolve } from "node:path";
import { WINDOWS } from "#runtime";
import { globMatcher } from "../support/glob.js";
import { existsAt } from "../system/spelling.js";

/** The paths that a typed one stands for. One that matches nothing stands for itself, and so is reported as missing. */
export function expandWildcards(typed: string, base: string): string[] {
  const { root } = parse(typed);
  if (!WINDOWS || !/[*?]/.test(typed.slice(root.length))) return [typed];
  let paths = [root];
  for (const part of typed.slice(root.length).split(/[\\/]/)) {
    paths = paths.flatMap((folder) => matchesIn(base, folder, part)).map((path) => (part === "" ? path : `${path}\\`));
  }
  const found = paths.map((path) => path.replace(/\\+$/, "")).filter((path) => existsAt(resolve(base, path)));
  return found.length > 0 ? found : [typed];
}

function matchesIn(base: string, folder: string, part: string): string[] {
  if (!/[*?]/.test(part)) return [folder + part];
  if (part === "**") return foldersFrom(base, folder).map((each) => `${each}.`);
  // As everywhere on Windows, case does not count, brackets are plain, and *.* is everything.
  const matches = globMatcher(
    part
      .replace(/^\*\.\*$/, "*")
      .replace(/[[{]/g, "\\$&")
      .toUpperCase(),
  );
  return childrenOf(base, folder).flatMap(({ name }) => (matches(name.toUpperCase()) ? folder + name : []));
}

function foldersFrom(base: string, folder: string): string[] {
  const inner = childrenOf(base, folder).filter((child) => child.isDirectory());
  return [folder, ...inner.flatMap(({ name }) => foldersFrom(base, `${folder}${name}\\`))];
}

function childrenOf(base: string, folder: string): Dirent[] {
  const path = resolve(base, folder);
  return existsAt(path) && statSync(path).isDirectory() ? readdirSync(path, { withFileTypes: true }) : [];
}
