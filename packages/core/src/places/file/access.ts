/** Giving a new file the rights of an old one, and never more. */

import type { Stats } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { ignore } from "../../support/flow.js";
import { copyAcl } from "../../system/acl.js";

export interface Model {
  path: string;
  stats: Stats;
}

/** Whether it matters who is in a file's group, and whether the group's bits are really the mask of an ACL. */
export function favoursGroup(mode: number): boolean {
  return ((mode >> 3) & ~mode & 0o7) !== 0;
}

/**
 * Gives a file the group and ACL of another, the owner that is asked for, and `mode`, as far as this user and this file
 * system allow. Returns why the group had to get fewer rights, if it had to.
 */
export async function copyAccess(
  from: Model,
  to: { path: string; handle: FileHandle },
  owner: number,
  mode: number,
): Promise<string | undefined> {
  const sameGroup = await to.handle
    .chown(owner, from.stats.gid)
    .catch(() => to.handle.chown(-1, from.stats.gid))
    .then(() => true, ignore);
  const sameAcl = await copyAcl(from.path, to.path);
  const fault = !sameGroup
    ? "its group could not be kept"
    : !sameAcl && "an ACL could not be carried over without GNU cp";
  const narrowed = fault && favoursGroup(mode);
  await to.handle.chmod(narrowed ? mode & (0o7707 | ((mode & 0o7) << 3)) : mode).catch(ignore);
  return narrowed && favoursGroup(from.stats.mode) && !favoursGroup((await to.handle.stat()).mode) ? fault : undefined;
}
