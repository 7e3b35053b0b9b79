/** Names are stored as they are typed. So one folder, typed in another way, would start a second history. */

import { sep } from "node:path";
import type { Root } from "../disk/roots.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { quote } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import type { Candidate, Scan } from "./scan.js";

const SAMPLES = 50;

/** A question for each root that is new under its name, and that the archive has under another. */
export function secondTrees(snapshot: Snapshot, scan: Scan): Notice[] {
  const { catalog } = snapshot;
  const byRoot = new Map(scan.roots.map((root) => [root.name, { root, files: [] as Candidate[] }]));
  for (const file of snapshot.head > 0 ? scan.candidates : []) {
    if (file.kind !== "file" || catalog.current(file.name)) continue;
    for (
      let end = file.name.length;
      end >= 0;
      end = end === 0 ? -1 : Math.max(0, file.name.lastIndexOf("/", end - 1))
    ) {
      const files = byRoot.get(file.name.slice(0, end))?.files;
      if (files && files.length < SAMPLES) files.push(file);
    }
  }
  return [...byRoot.values()].flatMap(({ root, files }) => {
    const saved = files.length > 0 ? savedName(snapshot, root, files) : undefined;
    if (saved === undefined || scan.hasSeenFileIn(root.name && `${root.name}/`)) return [];
    const base = root.path.slice(0, root.path.length - saved.length);
    const as = saved === "" ? "with its files at the top" : `as ${quote(saved)}`;
    return {
      code: "SECOND_TREE",
      message: `${snapshot.name} has ${root.typed} already, ${as}. This saves it a second time, under another name.`,
      archive: snapshot.name,
      names: [saved || "."],
      path: base,
    };
  });
}

/** The other name under which the archive has this root. Any such name is a tail of the root's path. */
function savedName({ catalog }: Snapshot, root: Root, files: Candidate[]): string | undefined {
  const parts = root.path.split(sep).slice(1);
  const isFolder = root.stats?.isDirectory() === true;
  const ends = [...parts.map((_, index) => parts.slice(index).join("/")), ...(isFolder ? [""] : [])];
  const isFromOutside = root.path.length - root.name.length <= "C:/".length || root.typed.startsWith("..");
  return ends.find((end) => {
    if (end === root.name) return false;
    // If the same path was only typed with more or fewer leading folders, matching names are proof enough.
    const namesSuffice = (isFromOutside && isFolder && end !== "") || end.length > root.name.length + 1;
    const pairs = files.flatMap((file) => {
      const live = catalog.current(
        [end, file.name.slice(root.name.length).replace(/^\//, "")].filter(Boolean).join("/"),
      );
      // Files of one name, size and time are common at the tops of different folders.
      return live && (live.hint || end !== "") ? { live, file } : [];
    });
    if (namesSuffice && 2 * pairs.length >= files.length) return true;
    return pairs.some(({ live, file }) => isSameFile(live, file, isFolder || isFromOutside || namesSuffice));
  });
}

/** Moving a file changes its ctime, and so does editing it. */
function isSameFile(live: StoredVersion, { ino, ctimeNs, mtimeNs, size }: Candidate, mayBeEdited: boolean): boolean {
  const { hint } = live;
  if (!hint) return mayBeEdited && live.size === size && live.mtimeNs === mtimeNs;
  return hint.ino === BigInt.asIntN(64, ino) && (mayBeEdited || hint.ctimeNs === ctimeNs);
}
