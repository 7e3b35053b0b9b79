/** A link is saved as a link. That surprises whoever named it, or moved a folder away and left a link in its place. */

import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import type { Root } from "../disk/roots.js";
import type { Notices } from "../operation/notices.js";
import type { Catalog } from "../snapshot/catalog.js";
import { quote } from "../support/errors.js";
import { someNames } from "../support/text.js";
import { statSync } from "../system/files.js";
import type { Scan } from "./scan.js";

interface Link {
  name: string;
  path: string;
}

export function warnOfLinks({ roots, candidates }: Scan, catalog: Catalog, notices: Notices): void {
  const isSavedToo = targetIsSaved(roots);
  const warned = new Set<string>();
  const warn = (links: Link[], problem: (names: string) => string): void => {
    if (links.length === 0) return;
    const folder = links.find(({ path }) => isFolder(path));
    const advice = folder
      ? `To save the folder, add ${quote(`${folder.name}/`)}, with the slash.`
      : "To save what it points to, add that path.";
    notices.warn({
      code: "ONLY_LINK",
      message: `${problem(someNames(links.map(({ name }) => name)))} ${advice}`,
      names: links.map(({ name }) => name),
    });
    for (const { path } of links) warned.add(path);
  };
  const links = candidates.filter(({ kind }) => kind === "symlink");
  warn(
    links.filter(({ name }) => catalog.names.under(`${name}/`).some((each) => catalog.current(each)?.kind === "file")),
    (names) =>
      `a symlink has taken the place of ${names}. Only the link is saved, and the folder's files are recorded as deleted.`,
  );
  warn(
    links.filter(({ name, path }) => catalog.current(name)?.kind === "file" && !isSavedToo(path)),
    (names) => `a symlink has taken the place of ${names}. Only the link is saved, and no longer the file's contents.`,
  );
  const named = roots.filter(({ path, stats }) => stats?.isSymbolicLink() && !warned.has(path) && !isSavedToo(path));
  warn(
    named.map(({ typed, path }) => ({ name: typed, path })),
    (names) => `only the link is saved of ${names}, as for any symlink.`,
  );
}

/** Returns a test of whether a link leads to one of the roots, or to something within one. */
function targetIsSaved(roots: Root[]): (link: string) => boolean {
  let saved: Set<string | undefined> | undefined;
  return (link) => {
    saved ??= new Set(roots.filter(({ stats }) => !stats?.isSymbolicLink()).map(({ path }) => realPath(path)));
    for (let path = realPath(link); path !== undefined; path = dirname(path) === path ? undefined : dirname(path)) {
      if (saved.has(path)) return true;
    }
    return false;
  };
}

function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

function isFolder(link: string): boolean {
  const target = realPath(link);
  return target !== undefined && statSync(target, { throwIfNoEntry: false })?.isDirectory() === true;
}
