/** Bringing in what another copy of an archive has done. docs/format.md says how revisions are known across copies. */

import { type CommitOptions, commit } from "../commit/commit.js";
import type { Connection } from "../commit/connection.js";
import type { Draft } from "../commit/draft.js";
import { idOf, isSettling, keyOf, settlingRecord } from "../history/lineage.js";
import { FORMAT, type RevisionRecord } from "../history/record.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { View } from "../snapshot/view.js";
import { ZvError } from "../support/errors.js";
import { Job } from "../support/job.js";
import { borrowKeys, kinOf } from "./kinship.js";
import { mergeTags } from "./merge-tags.js";
import { type Holdings, Replay } from "./replay.js";
import { type Resolution, resolve } from "./resolve.js";
import { type Holding, Side } from "./side.js";

export type MergeOptions = Omit<CommitOptions, "level" | "date" | "message">;

export interface Conflict {
  name: string;
  /** Whose change is live now. */
  kept: "ours" | "theirs";
  /** Whether that change is a removal. */
  removed: boolean;
  /** The revision in which the other side's version can be read. Null if the other side's change is a removal. */
  other: number | null;
}

export interface MergeResult {
  /** The numbers of the new revisions. */
  revisions: number[];
  conflicts: Conflict[];
  notices: string[];
}

/** One revision that is to be made. */
interface Step {
  record: RevisionRecord;
  changes: Holdings;
  /** For a tagged one, its number in the other copy. */
  exactly?: number;
}

export async function merge(connection: Connection, found: Snapshot, options: MergeOptions): Promise<MergeResult> {
  if (found.isEmptyFile) throw new ZvError("NOT_A_ZIP", `${found.name} is a file of 0 bytes, and not a zip.`);
  found.requireConsistent();
  const other = await withTrueSizes(found, new Job(options));
  let result!: Omit<MergeResult, "notices">;
  const { notices } = await commit(connection, options, async (draft) => {
    result = await mergeInto(draft, other);
  });
  return { ...result, notices };
}

async function mergeInto(draft: Draft, other: Snapshot): Promise<Omit<MergeResult, "notices">> {
  const { snapshot, job, lineage } = draft;
  const [ourKin, theirKin] = [await kinOf(snapshot), await kinOf(other)];
  borrowKeys(ourKin, theirKin);
  borrowKeys(theirKin, ourKin);
  const [ours, theirs] = [new Side(ourKin, await snapshot.history()), new Side(theirKin, await other.history())];
  const unknown = [...theirKin.known].filter((key) => !ours.knows(key));
  if (snapshot.head > 0 && unknown.length > 0 && unknown.length === theirKin.known.size)
    draft.doubt(`${snapshot.name} and ${other.name} share no past, so the merge takes every file of each for new.`);

  job.begin("merging");
  other.reader.keepReads?.();
  const resolution = await resolve(ours, theirs, job);
  const replay = new Replay(draft, ours);
  await replayAll(replay, await stepsOf(ours, theirs, other.name), theirs, resolution);
  const leftovers = await replay.differing(resolution.holdings);
  if (leftovers.size > 0) await replay.write(settlingRecord(`Merge ${other.name}`), leftovers);
  if (unknown.length + replay.sequence.records.length > 0) replay.credit(resolution.holdings);

  const { records } = replay.sequence;
  if (records.length > 0) draft.sequence = replay.sequence;
  const replayed = new Set(records.map(keyOf));
  for (const key of unknown) if (!replayed.has(key)) lineage.gone.set(key, 0);
  for (const digest of theirKin.lineage.imports) if (!ourKin.lineage.imports.has(digest)) lineage.imports.add(digest);
  mergeTags(draft, ourKin, theirKin, records);
  const conflicts = [...resolution.losers].map(([name, loser]): Conflict => {
    const { version } = resolution.holdings.get(name) ?? {};
    const kept = loser.side === ours ? "theirs" : "ours";
    return { name, kept, removed: !version, other: (loser.version && replay.revisionOf(name, loser)) ?? null };
  });
  return { revisions: records.map(({ revision }) => revision), conflicts };
}

async function stepsOf(ours: Side, theirs: Side, from: string): Promise<Step[]> {
  const changed = theirs.changedNames();
  const tagged = new Set(theirs.kin.tags.values());
  const saved = new Date().toISOString();
  const steps: Step[] = [];
  for (const record of theirs.kin.records) {
    const { revision } = record;
    const holdings = [...new Set(changed.get(revision))].map((name) => [name, theirs.holding(name, revision)] as const);
    const key = keyOf(record);
    // A revision that it has only heard of, from a copy that had discarded it, is still worth having.
    const isHearsay = ours.kin.lineage.gone.get(key) === 0 && !ours.kin.byKey.has(key);
    const changes = new Map(holdings.filter(([, { origin }]) => !ours.knows(origin) || (isHearsay && origin === key)));
    if (
      isSettling(key)
        ? tagged.has(revision) && ![...ours.kin.keys.values()].includes(key)
        : isHearsay || !ours.knows(key)
    ) {
      // It fails if another tool has taken out some of its files.
      const { whole } = await View.open(theirs.kin.snapshot, { at: revision });
      const { ended: _ended, adopted: _adopted, packed: _packed, ...kept } = record;
      const exactly = whole && tagged.has(revision) ? revision : undefined;
      steps.push({ record: { ...kept, format: FORMAT, id: idOf(record), saved, merged: true }, changes, exactly });
    } else if (changes.size > 0) {
      steps.push({
        record: settlingRecord(`Changes in ${from} from revisions that it has discarded`),
        changes,
      });
    }
  }
  return steps;
}

/** Each step is laid over what this copy has. Only a tagged one has exactly the files that it has in the other. */
async function replayAll(replay: Replay, steps: Step[], theirs: Side, { holdings, losers }: Resolution): Promise<void> {
  let setAside: Holdings = new Map();
  for (const step of steps) {
    let wanted: Holdings = new Map([...setAside, ...step.changes]);
    for (const [name, absent] of replay.inTheWayOf(wanted)) wanted.set(name, absent);
    setAside = new Map();
    const overlaid = (name: string): Holding => wanted.get(name) ?? replay.holding(name);
    if (step.exactly !== undefined) {
      const exact: Holdings = new Map([...holdings.keys()].map((name) => [name, theirs.holding(name, step.exactly)]));
      for (const name of new Set([...(await replay.differing(exact)).keys(), ...wanted.keys()]))
        setAside.set(name, overlaid(name));
      wanted = exact;
    } else if (step === steps.at(-1) && losers.size === 0) {
      // What a vacuum has left no other trace of needs no revision of its own.
      for (const [name, holding] of holdings)
        if (!step.changes.has(name) && !holding.version) wanted.set(name, holding);
    }
    await replay.write(step.record, wanted);
  }
}
