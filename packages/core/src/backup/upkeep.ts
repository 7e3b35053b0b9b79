/** When to thin and pack. Either one rewrites the archive, after which each copy is sent whole. */

import type { Archive } from "../api/node/archive.js";
import { placeOf } from "../api/node/places.js";
import { statOf } from "../places/place.js";
import type { Run } from "./run.js";

export interface Upkeep {
  /** How many revisions were discarded. */
  thinned: number;
  packed: boolean;
}

const NIGHTS_BETWEEN = 30;
/** It is done sooner once the archive has grown by this many times its size. */
const GROWTH = { withCopies: 4, alone: 1 / 2 };
/** The share of the archive that has to be saved by it. Thinning that is due needs no saving. */
const WORTH = { whenDue: 1 / 10, sooner: 1 / 3 };
/** Rewriting so little costs nothing, if it need not be sent. */
const SMALL = 8 << 20;

export async function keepUp(run: Run, archive: Archive): Promise<Upkeep> {
  const { job, state, call } = run;
  const [last, bytes, isAlone] = [state.fields.upkeep, await sizeOf(run), job.copies.length === 0];
  const nights = last ? last.nights + state.nightsSince(state.fields.lastRun?.time) : NIGHTS_BETWEEN;
  const isDue = nights >= NIGHTS_BETWEEN || (isAlone && bytes < SMALL);
  const done = { thinned: 0, packed: false };
  if (last && !isDue && bytes - last.bytes < GROWTH[isAlone ? "alone" : "withCopies"] * last.bytes) {
    last.nights = nights;
    return done;
  }

  if ((await archive.latest()) > 1) {
    const worth = bytes * WORTH[isDue ? "whenDue" : "sooner"];
    const trial = job.keep && (await archive.vacuum({ ...call, keep: job.keep, dryRun: true }));
    const going = trial?.revisions.filter(({ kept }) => !kept).length ?? 0;
    const thins = trial && going + trial.dropped.length > 0 && (isDue || trial.bytesFreed >= worth);
    if (thins) run.keep(await archive.vacuum({ ...call, keep: job.keep }));
    done.thinned = thins ? going : 0;
    done.packed = (await archive.info(call)).packWouldSave > (thins ? 0 : worth);
    if (done.packed) run.keep(await archive.pack(call));
  }
  state.fields.upkeep = { nights: isDue || done.packed || done.thinned > 0 ? 0 : nights, bytes: await sizeOf(run) };
  return done;
}

async function sizeOf(run: Run): Promise<number> {
  return (await statOf(await placeOf(run.job.archive.location, run.access(false))))?.size ?? 0;
}
