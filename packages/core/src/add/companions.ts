/** A SQLite database keeps its newest changes in a file beside it, for as long as it is open. */

import { closeSync, readSync } from "node:fs";
import type { Root } from "../disk/roots.js";
import { OPEN_FLAGS } from "../disk/steady.js";
import type { Found } from "../disk/walk.js";
import type { Notices } from "../operation/notices.js";
import { quote } from "../support/errors.js";
import { lstatSync, openSync } from "../system/files.js";

const ENDINGS = ["-wal", "-journal"];
const MAGIC = "SQLite format 3\0";

export function mayBeDatabase({ size }: Found["stats"]): boolean {
  return size > 0n && size % 512n === 0n;
}

/** Warns of each database that is saved without its journal. `databases` has the paths of the files that may be one. */
export function warnOfCompanions(
  roots: Root[],
  ignored: Pick<Found, "name" | "path">[],
  databases: Set<string>,
  notices: Notices,
): void {
  const named = new Set(roots.map(({ path }) => path));
  const beside = roots
    .filter(({ path }) => databases.has(path))
    .flatMap(({ name, path }) => ENDINGS.map((ending) => ({ name: name + ending, path: path + ending })))
    .filter(({ path }) => !named.has(path));
  for (const { name, path } of [...beside, ...ignored]) {
    const ending = ENDINGS.find((each) => path.endsWith(each));
    const database = ending && path.slice(0, -ending.length);
    if (!database || !databases.has(database) || !hasChanges(path, database)) continue;
    notices.warn({
      code: "OPEN_DATABASE",
      message: `the database ${quote(name.slice(0, -ending.length))} is saved without ${quote(name)}, which may hold its newest rows. Close it first, or add a copy.`,
      names: [name],
      path: database,
    });
  }
}

function hasChanges(companion: string, database: string): boolean {
  try {
    // A journal that is done with is emptied, or has its start zeroed.
    return lstatSync(companion).isFile() && /[^\0]/.test(startOf(companion)) && startOf(database) === MAGIC;
  } catch {
    return false;
  }
}

function startOf(path: string): string {
  const [fd, bytes] = [openSync(path, OPEN_FLAGS), Buffer.alloc(MAGIC.length)];
  try {
    return bytes.toString("latin1", 0, readSync(fd, bytes));
  } finally {
    closeSync(fd);
  }
}
