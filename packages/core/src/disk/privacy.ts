/** Whether saving something private lets other users of this machine read it. */

import { statSync } from "node:fs";
import { dirname, sep } from "node:path";
import { WINDOWS } from "#runtime";
import type { OwnPaths } from "../places/place.js";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";

const [GROUP, OTHERS] = [0o040, 0o004];

export interface Private {
  name: string;
  path: string;
  /** Permission bits. */
  mode: number;
}

export function isPrivate(mode: number | undefined): boolean {
  return mode !== undefined && !(mode & OTHERS);
}

/** A warning if others can read the archive but not these files. A new archive is still its temporary file here. */
export function exposure(own: OwnPaths | undefined, archive: string, files: Private[]): Notice | undefined {
  if (!own || WINDOWS || files.length === 0) return undefined;
  const modeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.mode;
  let readers = (modeOf(own.archive) ?? modeOf(own.temporary) ?? 0) & (GROUP | OTHERS);
  // Only folders that hold the archive and not the files count as protection, since a shared one protects both alike.
  const isShared = (folder: string): boolean => dirname(folder) === folder || files[0].path.startsWith(folder + sep);
  for (let folder = dirname(own.archive); !isShared(folder); folder = dirname(folder))
    readers &= (modeOf(folder) ?? 0) << 2;
  const exposed = files.filter(({ mode }) => isPrivate(mode) && readers & ~mode).map(({ name }) => name);
  if (exposed.length === 0) return undefined;
  return {
    code: "EXPOSED",
    message: `other users can read ${archive}, and so what is private in ${someNames(exposed)}.`,
    archive,
    names: exposed,
  };
}
