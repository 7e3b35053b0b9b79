/** What each name is to hold after a merge. Whichever copy asks gets the same answer, so that copies converge. */

import { shapeOf } from "../format/headers.js";
import { contentId } from "../history/version.js";
import type { Job } from "../operation/job.js";
import { addTo, firstAtLeast } from "../support/lists.js";
import { type Holding, isSame, type Side } from "./side.js";

export interface Resolution {
  /** For every name that either copy has ever had. */
  holdings: Map<string, Holding>;
  /** What has lost, for each name that both changed. */
  losers: Map<string, Holding>;
}

export async function resolve(ours: Side, theirs: Side, job: Job): Promise<Resolution> {
  const isAhead = (side: Side, other: Side): boolean =>
    side.kin.known.size > other.kin.known.size && [...other.kin.known].every((key) => side.knows(key));
  const ahead = isAhead(ours, theirs) ? ours : isAhead(theirs, ours) ? theirs : undefined;
  const resolution: Resolution = { holdings: new Map(), losers: new Map() };
  for (const name of [...new Set([...ours.catalog.names.all(), ...theirs.catalog.names.all()])].sort()) {
    if (job.overdue) await job.breathe();
    const [winner, loser] =
      ahead && !ahead.lost.mayAffect(name)
        ? [ahead.holding(name)]
        : await contest(name, ours.holding(name), theirs.holding(name));
    resolution.holdings.set(name, winner);
    if (loser && !name.endsWith("/")) resolution.losers.set(name, loser);
  }
  if (ahead && ahead.kin.losses.versions.length === 0) return resolution;
  partFilesAndFolders(resolution);
  await partSpellings(resolution);
  return resolution;
}

async function contest(name: string, a: Holding, b: Holding): Promise<[winner: Holding, loser?: Holding]> {
  const [aIsNew, bIsNew] = [!b.side.hasSeen(name, a), !a.side.hasSeen(name, b)];
  if (await isSame(a, b)) {
    // The newer of two equal changes counts, or a third copy could bring back what lay between them.
    const mayBeNew = bIsNew || (b.origin === undefined && !b.side.hidesNothingFrom(a.side));
    return [(aIsNew ? bIsNew && isLater(b, a) : mayBeNew) ? b : a];
  }
  const [absent, present] = a.version ? [b, a] : [a, b];
  if (absent.origin === undefined && !absent.version) {
    if (absent.side.lost.isNamed(name) || absent.side.lost.wasLive(name, present.origin)) return [present];
    if (!(aIsNew || bIsNew)) return [absent];
    if (absent.side.hidesNothingFrom(present.side)) return [present];
    // If both once had it, then it was removed and vacuumed, at a time that nothing tells any more.
    const base = present.side.base(name, absent.side);
    if (!base) return [present];
    return (await isSame(base, present)) ? [absent] : [present, absent];
  }
  if (aIsNew !== bIsNew) return [aIsNew ? a : b];
  const [later, earlier] = isLater(a, b) ? [a, b] : [b, a];
  // A repair only makes do with an older version. Whoever changed that one has not seen the lost one.
  const wasLost = (holding: Holding, other: Holding): boolean =>
    holding.version !== undefined && other.side.lost.wasLive(name, holding.origin);
  if (wasLost(a, b) && b.side.isRepair(b.since)) return [a];
  if (wasLost(b, a) && a.side.isRepair(a.since)) return [b];
  if (wasLost(a, b) || wasLost(b, a)) return [later, earlier];
  // Each copy has settled this conflict before, in its own way.
  if (!aIsNew) return [later];

  const base = a.side.base(name, b.side) ?? b.side.base(name, a.side);
  const isAsBefore = async (holding: Holding): Promise<boolean> =>
    base ? isSame(base, holding) : !holding.version && isAllNew(name, holding.side, holding === a ? b.side : a.side);
  if (await isAsBefore(earlier)) return [later];
  return (await isAsBefore(later)) ? [earlier] : [later, earlier];
}

/** Whether a name came after the copies parted. A vacuum could hide an older version, so there must have been none. */
function isAllNew(name: string, side: Side, other: Side): boolean {
  const [first] = side.catalog.versionsOf(name);
  return side.kin.records.length === side.kin.snapshot.head && !other.knows(side.holding(name, first.revision).origin);
}

function timeOf({ side, origin = "", version }: Holding): number {
  const record = side.kin.byKey.get(origin);
  if (record) return Date.parse(record.time);
  return /^-?\d/.test(origin) ? Number.parseInt(origin, 10) : Number((version?.mtimeNs ?? 0n) / 1_000_000n);
}

export function isLater(a: Holding, b: Holding): boolean {
  const tieBreaker = ({ origin, version }: Holding): string =>
    `${origin} ${version && contentId(version)} ${version && JSON.stringify(shapeOf(version))}`;
  return timeOf(a) === timeOf(b) ? tieBreaker(a) > tieBreaker(b) : timeOf(a) > timeOf(b);
}

/** One copy may have made a file where the other has made a folder. The later of the two stays. */
function partFilesAndFolders({ holdings, losers }: Resolution): void {
  const names = [...holdings].flatMap(([name, { version }]) => (version ? name : []));
  for (const name of names.filter((each) => !each.endsWith("/"))) {
    const file = holdings.get(name) as Holding;
    const inside: string[] = [];
    for (let at = firstAtLeast(names, `${name}/`); names[at]?.startsWith(`${name}/`); at++) inside.push(names[at]);
    const rivals = inside.map((each) => holdings.get(each) as Holding);
    const isOwnDoing = (rival: Holding, index: number): boolean =>
      file.side.holding(inside[index]).version !== undefined || rival.side.holding(name).version !== undefined;
    if (!file.version || rivals.every(isOwnDoing)) continue;
    const later = rivals.find((rival) => isLater(rival, file));
    for (const lost of later ? [name] : inside) {
      if (!lost.endsWith("/")) losers.set(lost, holdings.get(lost) as Holding);
      holdings.set(lost, { side: (later ?? file).side, version: undefined, origin: undefined });
    }
  }
}

/** No person tells the Unicode forms of a name apart. Where each copy has its own, they are one file. */
async function partSpellings({ holdings, losers }: Resolution): Promise<void> {
  const spellings = new Map<string, string[]>();
  for (const [name, { version }] of holdings)
    if (version && version.kind !== "directory" && /[^ -~]/.test(name)) addTo(spellings, name.normalize(), name);
  for (const names of spellings.values()) {
    const holdingOf = (name: string): Holding => holdings.get(name) as Holding;
    const [kept, ...others] = names.sort((a, b) => (isLater(holdingOf(a), holdingOf(b)) ? -1 : 1));
    const winner = holdingOf(kept);
    for (const name of others) {
      const loser = holdingOf(name);
      if (winner.side.holding(name).version && winner.side.holding(kept).version) continue;
      if (loser.side.holding(name).version && loser.side.holding(kept).version) continue;
      if (!(await isSame(winner, loser))) losers.set(name, loser);
      holdings.set(name, { side: winner.side, version: undefined, origin: undefined });
    }
  }
}
