/** The list of losses after a merge: without what has come back, and with what the other copy could not give. */

import type { Draft } from "../commit/draft.js";
import { isSettling, nameKey } from "../history/lineage.js";
import { type LostVersion, type Mention, unrecordedIn } from "../history/losses.js";
import { someNames } from "../support/text.js";
import { isUnnamed, type Stray } from "./lost.js";
import type { Side } from "./side.js";

/** `regained` are the strays that the merge has written, or found to be here. */
export function mergeLosses(draft: Draft, ours: Side, theirs: Side, regained: Stray[]): void {
  const recovered = new Set(regained.flatMap(({ loss }) => (isUnnamed(loss) ? [] : loss)));
  const outcomeOf = (loss: LostVersion): LostVersion[] => {
    const key = ours.lost.keyOf(loss.origin);
    if (recovered.has(loss)) return [];
    if (key === undefined || !theirs.kin.origins.numbers.has(key) || theirs.lost.has(key, undefined)) return [loss];
    if (isUnnamed(loss) && theirs.lost.hasAnyFrom(key)) return [loss];
    if (isUnnamed(loss)) return theirs.kin.byKey.get(key)?.summary || !ours.kin.byKey.has(key) ? [] : [loss];
    // The other copy has moved on from it, and discarded it. So has this one now.
    const isOutdated = loss.ended === undefined && !theirs.lost.has(key, loss.name);
    return [isOutdated ? { ...loss, ended: theirs.kin.origins.keys.get(theirs.kin.snapshot.head) } : loss];
  };
  const unrecorded = new Set<Mention>(unrecordedIn(theirs.kin.losses));
  const inherited = theirs.kin.losses.versions.flatMap((loss): LostVersion[] => {
    const origin = theirs.lost.keyOf(loss.origin);
    // A revision whose record is lost stays unknown here, and so can still come from a copy that has it.
    if (origin === undefined || ours.knows(origin) || isSettling(origin) || unrecorded.has(loss.origin)) return [];
    return [
      { ...loss, origin, ended: loss.ended === undefined ? undefined : (theirs.lost.keyOf(loss.ended) ?? origin) },
    ];
  });
  const { versions, revisions } = ours.kin.losses;
  const next = [...versions.flatMap(outcomeOf), ...inherited];
  if (next.length !== versions.length || next.some((loss, index) => loss !== versions[index]))
    draft.losses = { versions: next, revisions };
  warnOfLosses(draft, ours, theirs, inherited);
}

function warnOfLosses({ notices, snapshot }: Draft, ours: Side, theirs: Side, inherited: LostVersion[]): void {
  const other = theirs.kin.snapshot.name;
  const held = [...new Set(theirs.lost.straysIn(ours.kin).map(({ version }) => version.name))];
  if (held.length > 0)
    notices.warn({
      code: "OTHER_HAS_LOST",
      message: `${other} has lost versions of ${someNames(held)} to damage. They stay in ${snapshot.name}.`,
      other,
      names: held,
    });
  if (inherited.length === 0) return;
  const keys = new Set(inherited.map(({ name }) => name));
  const names = [...new Set([...ours.catalog.names.all(), ...theirs.catalog.names.all()])].filter((name) =>
    keys.has(nameKey(name)),
  );
  const among = names.length > 0 ? `, of ${someNames(names)} among others,` : "";
  notices.warn({
    code: "BOTH_HAVE_LOST",
    message: `${other} has lost versions to damage${among} and ${snapshot.name} lacks them too. Merge a copy that has them.`,
    other,
    names,
  });
}
