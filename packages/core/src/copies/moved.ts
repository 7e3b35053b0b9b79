/** Where one copy has edited a file that the other has renamed, the edit follows it to its new name. */

import { findMoves, type Stored } from "../compare/moves.js";
import { FolderMoves } from "../snapshot/renames.js";
import { isLater, type Resolution } from "./resolve.js";
import { type Holding, isSame, type Side } from "./side.js";

export interface Followed {
  from: string;
  to: string;
  edit: Holding;
}

/** It changes the resolution. The edits become changes of the revision `origin`, since no copy has made them so. */
export async function followRenames(resolution: Resolution, sides: Side[], origin: string): Promise<Followed[]> {
  const { holdings, losers } = resolution;
  const followed: Followed[] = [];
  for (const [editor, renamer] of losers.size > 0 ? [sides, sides.toReversed()] : []) {
    const moves = await renamesBy(renamer, editor, [...holdings.keys()]);
    for (const from of moves.keys()) if (!losers.has(from) || !editor.holding(from).version) moves.delete(from);
    // A name is free for an edit only if its own conflict moves on too.
    for (let size = 0; size !== moves.size; ) {
      size = moves.size;
      for (const [from, { to }] of moves) if (losers.has(to) && !moves.has(to)) moves.delete(from);
    }
    for (const from of moves.keys()) {
      holdings.set(from, renamer.holding(from));
      losers.delete(from);
    }
    for (const [from, { to, base }] of moves) {
      const [edited, there] = [editor.holding(from), renamer.holding(to)];
      const edit = { ...edited, origin, spelledLike: there.version };
      const isContested = !(await isSame(base, there)) && !(await isSame(edited, there));
      const [winner, loser] = isContested && isLater(there, edited) ? [there, edit] : [edit, there];
      holdings.set(to, winner);
      if (isContested) losers.set(to, loser);
      followed.push({ from, to, edit });
    }
  }
  return followed;
}

/** The new name of each file that a copy has renamed since the two parted, with the version that both had. */
async function renamesBy(
  renamer: Side,
  other: Side,
  names: string[],
): Promise<Map<string, { to: string; base: Holding }>> {
  const bases = new Map<string, Holding>();
  const [ended, live, earlier]: Stored[][] = [[], [], []];
  const { snapshot, origins } = renamer.kin;
  for (const name of names) {
    const now = renamer.holding(name);
    if (now.version && other.knows(now.origin)) continue;
    const base = renamer.base(name, other) ?? other.base(name, renamer);
    if (base?.version) {
      bases.set(name, base);
      ended.push({ snapshot: base.side.kin.snapshot, version: base.version });
    }
    if (!now.version) continue;
    live.push({ snapshot, version: now.version });
    // It may have been edited after its rename.
    for (const version of renamer.catalog.versionsOf(name).slice(0, -1))
      if (!other.knows(origins.of(name, version.revision))) earlier.push({ snapshot, version });
  }
  const renames = new Map<string, { to: string; base: Holding }>();
  const taken = new Set<string>();
  const folders = new FolderMoves();
  const arrivals = new Set([...renamer.catalog.versions()].map(({ revision, crc32 }) => `${revision} ${crc32}`));
  for (const [{ version: from, snapshot: holder }, { version: to }, isGuess] of await findMoves(ended, [
    ...live,
    ...earlier,
  ])) {
    // Equal contents that came at another time, and with another date, are rather a second copy of one template.
    const isAtOnce = holder !== snapshot || arrivals.has(`${from.until} ${from.crc32}`);
    if (isGuess || !(isAtOnce || from.mtimeNs === to.mtimeNs)) continue;
    if (taken.size < taken.add(to.name).size)
      renames.set(from.name, { to: to.name, base: bases.get(from.name) as Holding });
    folders.learn(from.name, to.name);
  }
  // A file that no contents give away, being empty or edited on the way, has gone where its folder went.
  for (const [name, base] of bases) {
    const to = folders.follow(name);
    const there = to === undefined || taken.has(to) || bases.has(to) ? undefined : renamer.holding(to);
    if (to && there?.version && !other.knows(there.origin) && !renames.has(name) && !renamer.holding(name).version)
      renames.set(name, { to, base });
  }
  return renames;
}
