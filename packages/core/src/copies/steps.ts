/** The revisions that a merge makes, one for each that only the other copy has. */

import { idOf, isSettling, keyOf, settlingRecord } from "../history/lineage.js";
import { FORMAT, type RevisionRecord, withoutArchiveKeys } from "../history/record.js";
import { mayBeSame } from "../snapshot/same.js";
import { View } from "../snapshot/view.js";
import { isUnnamed } from "./lost.js";
import type { Holdings, Replay } from "./replay.js";
import type { Resolution } from "./resolve.js";
import type { Holding, Side } from "./side.js";

/** One revision that is to be made. */
interface Step {
  record: RevisionRecord;
  changes: Holdings;
  /** For a tagged one, its number in the other copy. */
  exactly?: number;
  /** Set if all that it does is to bring back lost versions. */
  regains?: true;
}

export async function stepsOf(ours: Side, theirs: Side, from: string): Promise<Step[]> {
  const changed = theirs.changedNames();
  const tagged = new Set(theirs.kin.tags.values());
  const damaged = new Set(theirs.kin.losses.revisions.map(({ revision }) => revision));
  const saved = new Date().toISOString();
  // A lost version that is back in its old revisions needs a new one only if it is to be live.
  const isLacking = (name: string, { origin, version }: Holding): boolean => {
    const loss = version && ours.lost.find(name, origin);
    if (!loss) return false;
    if (isUnnamed(loss)) return !ours.catalog.versionsOf(name).some((each) => mayBeSame(each, version));
    return version.state === "live" || !ours.lost.holds(name, origin);
  };
  const steps: Step[] = [];
  for (const record of theirs.kin.records) {
    const { revision } = record;
    const holdings = [...new Set(changed.get(revision))]
      .map((name) => [name, theirs.holding(name, revision)] as const)
      .filter(([name, holding]) => !(damaged.has(revision) && theirs.isHole(name, holding)));
    const key = keyOf(record);
    // A revision that it has only heard of, from a copy that had discarded it, is still worth having.
    const isOnlyHeardOf = ours.kin.lineage.gone.get(key) === 0 && !ours.kin.byKey.has(key) && !isSettling(key);
    const news = holdings.filter(([, { origin }]) => !ours.knows(origin) || (isOnlyHeardOf && origin === key));
    const changes = new Map([...news, ...holdings.filter(([name, holding]) => isLacking(name, holding))]);
    const last = steps.at(-1);
    if (
      isSettling(key) ? tagged.has(revision) && !ours.kin.origins.numbers.has(key) : isOnlyHeardOf || !ours.knows(key)
    ) {
      // It fails if another tool has taken out some of its files.
      const { whole } = await View.open(theirs.kin.snapshot, { at: revision });
      const { ended: _ended, ...kept } = withoutArchiveKeys(record);
      const exactly = whole && tagged.has(revision) ? revision : undefined;
      steps.push({ record: { ...kept, format: FORMAT, id: idOf(record), saved, merged: true }, changes, exactly });
    } else if (news.length > 0) {
      steps.push({ record: settlingRecord(`Changes in ${from} from revisions that it has discarded`), changes });
    } else if (last?.regains && [...changes.keys()].every((name) => !last.changes.has(name))) {
      for (const [name, holding] of changes) last.changes.set(name, holding);
    } else if (changes.size > 0) {
      steps.push({ record: settlingRecord(`Lost versions, from ${from}`), changes, regains: true });
    }
  }
  return steps;
}

/** Each step is laid over what this copy has. Only a tagged one has exactly the files that it has in the other. */
export async function replayAll(
  replay: Replay,
  steps: Step[],
  theirs: Side,
  { holdings, losers }: Resolution,
): Promise<void> {
  let setAside: Holdings = new Map();
  for (const step of steps) {
    let wanted: Holdings = new Map([...setAside, ...step.changes]);
    setAside = new Map();
    const overlaid = (name: string): Holding => wanted.get(name) ?? replay.holding(name);
    if (step.exactly !== undefined) {
      const exact: Holdings = new Map([...holdings.keys()].map((name) => [name, theirs.holding(name, step.exactly)]));
      for (const name of new Set([...(await replay.differing(exact)).keys(), ...wanted.keys()]))
        setAside.set(name, overlaid(name));
      // What the step has put in the way of this copy's files does not give way to them again.
      for (const [name, { version }] of setAside)
        if (version && !step.changes.has(name) && clashes(name, step.changes)) setAside.delete(name);
      wanted = exact;
    } else if (step === steps.at(-1) && losers.size === 0) {
      // What a vacuum has left no other trace of needs no revision of its own.
      for (const [name, holding] of holdings)
        if (!step.changes.has(name) && !holding.version) wanted.set(name, holding);
    }
    if (!step.regains || (await replay.differing(wanted)).size > 0) await replay.write(step.record, wanted);
  }
}

/** Whether a name is a file where one of the others needs a folder, or the other way round. */
function clashes(name: string, others: Holdings): boolean {
  for (const [other, { version }] of others)
    if (version && (other.startsWith(`${name}/`) || name.startsWith(`${other}/`))) return true;
  return false;
}
