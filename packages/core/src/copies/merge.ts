/** Bringing in what another copy of an archive has done. docs/internals/format.md says how revisions are matched. */

import { type CommitOptions, commit } from "../commit/commit.js";
import type { Draft } from "../commit/draft.js";
import { keyOf, settlingRecord } from "../history/lineage.js";
import { newRecord } from "../history/record.js";
import { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { quote, ZvError } from "../support/errors.js";
import { wholeInTheClear } from "../write/clear.js";
import type { Connection } from "../write/connection.js";
import { heal, identityOf } from "./heal.js";
import { kinOf, related } from "./kinship.js";
import type { Stray } from "./lost.js";
import { mergeLosses } from "./merge-losses.js";
import { mergeTags } from "./merge-tags.js";
import { followRenames } from "./moved.js";
import { Replay } from "./replay.js";
import { resolve } from "./resolve.js";
import { type Holding, Side } from "./side.js";
import { replayAll, stepsOf } from "./steps.js";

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
  /** How many versions that this copy had lost to damage are back, if any are. */
  regained?: number;
  notices: string[];
}

export async function merge(connection: Connection, found: Snapshot, options: MergeOptions): Promise<MergeResult> {
  if (found.isEmptyFile) throw new ZvError("NOT_A_ZIP", `${found.name} is a file of 0 bytes, and not a zip.`);
  found.requireConsistent();
  const other = await withTrueSizes(found, new Job(options));
  other.reader.keepReads?.();
  const healed = await heal(connection, other, options);
  let outcome!: Outcome;
  const { notices } = await commit(connection, options, {
    async plan({ snapshot, questions }) {
      const [ours, theirs] = related(await kinOf(snapshot), await kinOf(other)).map((kin) => new Side(kin));
      const known = [...theirs.kin.known];
      if (snapshot.head > 0 && known.length > 0 && !known.some((key) => ours.knows(key)))
        questions.push({
          code: "UNRELATED",
          message: `${snapshot.name} and ${other.name} share no past, so the merge takes every file of each for new.`,
          archive: snapshot.name,
          other: other.name,
        });
      return [ours, theirs];
    },
    async apply(draft, [ours, theirs]) {
      outcome = await mergeInto(draft, ours, theirs, connection.options.author || undefined);
    },
  });
  const { revisions, conflicts } = outcome;
  const regained = new Set([...healed.regained, ...outcome.regained.map(identityOf)]).size;
  return { revisions, conflicts, ...(regained > 0 && { regained }), notices: [...healed.notices, ...notices] };
}

type Outcome = Pick<MergeResult, "revisions" | "conflicts"> & { regained: Stray[] };

async function mergeInto(draft: Draft, ours: Side, theirs: Side, author: string | undefined): Promise<Outcome> {
  const { job, lineage, notices } = draft;
  const [ourKin, theirKin, other] = [ours.kin, theirs.kin, theirs.kin.snapshot];
  const { records } = draft.transaction;
  const unknown = [...theirKin.known].filter((key) => !ours.knows(key));
  if (other.reader.isEncrypted) {
    draft.decrypts = true;
    notices.warn(wholeInTheClear(other, draft.writer.appender.target));
  }
  job.begin("merging");
  const resolution = await resolve(ours, theirs, job);
  const following = newRecord(0, new Date(), `Merge ${other.name}: edits follow renamed files`);
  const followed = await followRenames(resolution, [ours, theirs], keyOf(following));
  const steps = await stepsOf(ours, theirs, other.name);
  if (followed.length > 0) {
    const left = followed.map(({ from }) => [from, resolution.holdings.get(from) as Holding] as const);
    steps.push({
      record: { ...following, author },
      changes: new Map([...left, ...followed.map(({ to, edit }) => [to, edit] as const)]),
    });
  }
  for (const { from, to } of followed)
    notices.note({
      code: "EDIT_FOLLOWS",
      message: `the edit of ${quote(from)} follows its rename to ${quote(to)}.`,
      names: [from, to],
    });
  const replay = new Replay(draft, ours);
  await replayAll(replay, steps, theirs, resolution);
  if ((await replay.differing(resolution.holdings)).size > 0)
    await replay.write({ ...settlingRecord(`Merge ${other.name}`), author }, resolution.holdings);
  if (unknown.length + records.length > 0) replay.credit(resolution.holdings);

  const replayed = new Set(records.map(keyOf));
  const origins = steps.flatMap(({ changes }) => [...changes.values()].flatMap(({ origin }) => origin ?? []));
  for (const key of [...unknown, ...origins]) if (!replayed.has(key) && !ours.knows(key)) lineage.gone.set(key, 0);
  for (const digest of theirKin.lineage.imports) if (!ourKin.lineage.imports.has(digest)) lineage.imports.add(digest);
  mergeTags(draft, ourKin, theirKin, records);
  const laid = new Set(steps.flatMap(({ changes }) => [...changes.values()].map(({ version }) => version?.index)));
  const regained = ours.lost
    .straysIn(theirKin)
    .filter(({ version, origin }) => laid.has(version.index) || ours.lost.holds(version.name, origin));
  mergeLosses(draft, ours, theirs, regained);
  const conflicts = [...resolution.losers].map(([name, loser]): Conflict => {
    const isLive = (spelling: string): boolean => resolution.holdings.get(spelling)?.version !== undefined;
    const removed = ![name, name.normalize("NFC"), name.normalize("NFD")].some(isLive);
    const kept = loser.side === ours ? "theirs" : "ours";
    return { name, kept, removed, other: (loser.version && replay.revisionOf(name, loser)) ?? null };
  });
  return { revisions: records.map(({ revision }) => revision), conflicts, regained };
}
