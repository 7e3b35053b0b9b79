/** From the paths that a person types to the names that the archive stores. */

import type { BigIntStats } from "node:fs";
import { normalize, parse, sep } from "node:path";
import { WINDOWS } from "#runtime";
import type { Notices } from "../operation/notices.js";
import { invalidArgument, quote, systemCode, withContext, ZvError } from "../support/errors.js";
import { lstatSync, statSync } from "../system/files.js";
import { resolvePath } from "../system/resolve-path.js";
import { foldedKey, Speller } from "../system/spelling.js";
import { expandWildcards } from "./wildcards.js";

export interface Root {
  typed: string;
  path: string;
  /** Without a trailing slash. Empty when the folder's contents go in under their own names. */
  name: string;
  /** The same in the letter case that was typed, which the globs and ignore files may share. */
  typedName: string;
  /** Undefined if there is nothing on disk. */
  stats: BigIntStats | undefined;
}

/** The name for a typed path, and the leading part that a name cannot have. */
export function nameForPath(typed: string): { name: string; removed: string } {
  const normal = normalize(typed);
  const { root } = parse(normal);
  const parts = normal
    .slice(root.length)
    .split(sep)
    .filter((part) => part !== "" && part !== ".");
  const removed = root || (parts[0] === ".." ? "../" : "");
  return { name: parts.filter((part) => part !== "..").join("/"), removed };
}

export function findRoots(paths: string[], base: string, notices: Notices): Root[] {
  if (!Array.isArray(paths) || paths.length === 0) throw invalidArgument("give at least one path, in an array.");
  if (!statOrNothing(base, base, true)?.isDirectory())
    throw new ZvError("PATH_NOT_FOUND", `the folder ${base} does not exist.`);
  const unfit = paths.find((typed) => typed === "" || typed.includes("\0"));
  if (unfit !== undefined) throw invalidArgument(`${quote(unfit)} is not a path.`);
  const speller = new Speller();
  return paths
    .flatMap((typed) => expandWildcards(typed, base))
    .map((typed) => {
      const { name, removed } = nameForPath(typed);
      if (removed)
        notices.note({
          code: "NAMES_SHORTENED",
          message: `names are stored without their leading ${quote(removed)}.`,
          path: removed,
        });
      const path = resolvePath(base, typed);
      if (
        !WINDOWS &&
        typed.includes("/..") &&
        statOrNothing(path, typed, false)?.ino !== statOrNothing(resolvePath(base, normalize(typed)), typed, false)?.ino
      )
        notices.note({
          code: "THROUGH_LINK",
          message: `${quote(typed)} leads through a symlink to ${path}, which is stored as ${quote(name || ".")}.`,
          path,
        });
      // As in the shell, "link/" and "." mean the folder that a symlink points to.
      const follow = name === "" || /[/\\]\.?$/.test(sep === "/" ? typed.replaceAll("\\", "_") : typed);
      const stats = statOrNothing(path, typed, follow);
      // Where the disk ignores case, "docs" must not start a second history beside "Docs".
      const parts = name === "" ? [] : name.split("/");
      const listed = speller.spell(path, parts.length);
      const spelled = listed.split(sep).slice(-parts.length);
      const asListed = parts.map((part, index) =>
        foldedKey(part) === foldedKey(spelled[index] ?? "") ? spelled[index] : part,
      );
      return {
        typed,
        path: listed,
        name: asListed.join("/"),
        typedName: name.length === asListed.join("/").length ? name : asListed.join("/"),
        stats: follow && !stats?.isDirectory() ? undefined : stats,
      };
    });
}

export function missingPath({ typed }: Root): ZvError {
  const hint = typed.includes("\uFFFD") ? " If its name is not UTF-8, add the folder that holds it." : "";
  return new ZvError("PATH_NOT_FOUND", `${typed} does not exist. Nothing was added.${hint}`);
}

function statOrNothing(path: string, shown: string, follow: boolean): BigIntStats | undefined {
  try {
    return (follow ? statSync : lstatSync)(path, { bigint: true });
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(systemCode(error) ?? "")) return undefined;
    throw withContext(error, `cannot read ${shown}`);
  }
}
