/** Writing the parity of a commit or a rewrite. */

import type { Appender } from "../bytes/appender.js";
import { Overlay } from "../bytes/overlay.js";
import { noBytes } from "../bytes/stand-ins.js";
import type { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { joined } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import type { Trailer } from "../zip/layout.js";
import { inMemory } from "../zip/tail-entries.js";
import { makeEntries } from "./make.js";
import { type Ending, planCover } from "./plan.js";
import { requireNoRot, requireSoundIn, setsOf } from "./rot.js";
import { centralOf, gapsBetween, type Range, reachOf } from "./set.js";

export interface Covering {
  percent: number;
  /** Leaves nothing open for the next commit to cover again. */
  forGood: boolean;
  /** What the sets that stay can heal. */
  covered: Range[];
  job: Job;
}

/** Checks what the tail entries cover, since a commit drops them. Returns what has been found sound, and what stays. */
export async function beforeCommit(snapshot: Snapshot, job: Job): Promise<{ sound: Range[]; covered: Range[] }> {
  const sets = setsOf(snapshot);
  const stays = sets.filter(({ kind, at }) => kind !== "end" && at < snapshot.layout.home);
  const going = sets.slice(stays.length);
  return { sound: await requireNoRot(snapshot, going, job), covered: reachOf(stays) };
}

/** Like `beforeCommit`, for one that covers all older bytes too. Each of them is checked in one way or the other. */
export async function beforeCovering(snapshot: Snapshot, job: Job): Promise<Range[]> {
  const { sound, covered } = await beforeCommit(snapshot, job);
  await requireSoundIn(snapshot, gapsBetween([...sound, ...covered], snapshot.layout.home), job);
  return covered;
}

/** Appends the sets that stay, and returns the rest of the file. `listed` is the directory without any new parity. */
export async function writeParity(
  appender: Appender,
  listed: Uint8Array[],
  ending: Ending,
  { percent, forGood, covered, job }: Covering,
): Promise<Omit<Trailer, "end">> {
  const { position, own, shift, comment } = ending;
  const { spans, rest, tail } = planCover(ending, gapsBetween(covered, position), percent, forGood);
  job.begin(
    "protecting",
    sum([...spans, ...rest], ({ length }) => length),
  );
  await makeEntries(spans, appender.read, job, (entry) => appender.write(entry));

  const pieces = [...listed, joined(spans.map((set) => centralOf(set, shift)))];
  const file = new Overlay({ ...noBytes(appender.target.name), read: appender.read }, position);
  file.put({ start: appender.position, bytes: own.bytes });
  let start = rest.find(({ kind }) => kind === "end")?.start as number;
  for (const bytes of [...pieces, tail]) {
    file.put({ start, bytes });
    start += bytes.length;
  }
  const entries = [own.bytes];
  await makeEntries(rest, file.read, job, (entry) => entries.push(entry));
  const centrals = [...own.centrals, ...rest.map((set) => centralOf(set, shift))];
  const tailEntries = inMemory({ bytes: joined(entries), centrals });
  return { pieces, tail, tailEntries, home: appender.position, shift, comment };
}
