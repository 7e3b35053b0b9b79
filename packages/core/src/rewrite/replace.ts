/** Putting a rewritten archive in the place of the old one, once all that it keeps has been checked. */

import type { Appender } from "../bytes/appender.js";
import { Pool } from "../operation/pool.js";
import type { Place } from "../places/place.js";
import { workOfChecking } from "../snapshot/damage.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import type { Writing } from "../write/connection.js";
import type { Trailer } from "../zip/layout.js";
import type { Plan } from "./plan.js";
import { rewrite } from "./rewrite.js";
import { bytesNeeded, requireSpace } from "./space.js";

export async function replaceBy(
  place: Place,
  writing: Pick<Writing, "snapshot" | "job" | "replace">,
  plan: Plan,
  dropped: StoredVersion[],
): Promise<Trailer> {
  const { snapshot, job } = writing;
  const packing = async (appender: Appender): Promise<Trailer> => {
    appender.expectReads();
    const trailer = await rewrite(snapshot, plan, appender, job);
    await (await import("./read-back.js")).readBack(snapshot, appender.target, trailer, job);
    return trailer;
  };
  // An older version may be the only good copy of a file, so what stays is inflated before anything goes.
  const copying = (appender: Appender): Promise<Trailer> => {
    const losing = new Set(dropped.map(({ name }) => name));
    const atStake = (version: StoredVersion): boolean => version.foreign || losing.has(version.name);
    const work = workOfChecking(plan.versions.map(({ version }) => version).filter(atStake));
    return Pool.with(job, work, (pool) => rewrite(snapshot, plan, appender, job, { pool, atStake }));
  };
  await requireSpace(place, ...bytesNeeded(snapshot, plan, dropped.length === 0));
  if (snapshot.hasParity) {
    const { requireNoRot, setsOf } = await import("../parity/rot.js");
    snapshot.reader.keepReads?.();
    await requireNoRot(snapshot, setsOf(snapshot), job);
  }
  let trailer!: Trailer;
  await writing.replace(async (appender) => {
    trailer = await (plan.pack ? packing : copying)(appender);
    return trailer;
  });
  return trailer;
}
