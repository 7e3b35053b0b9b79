/** The best end of a repair: the very file that there was. */

import type { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import { Overlay } from "../bytes/overlay.js";
import { requireFingerprint } from "../encryption/keyring.js";
import { isEnvelope } from "../encryption/names.js";
import { openIfKeyed, verifyEnvelope } from "../encryption/verify-envelope.js";
import { hasLosses } from "../history/losses.js";
import { type Problem, soundSnapshot } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import type { Mended } from "../parity/mend.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { isUnreadable } from "../snapshot/unlock.js";
import { unlessDamaged } from "../support/errors.js";
import { wholeInTheClear } from "../write/clear.js";
import { readRange } from "../zip/read-entry.js";
import { uncheckedNotice } from "./repair-plan.js";
import type { Mission } from "./workpiece.js";

export interface Saved {
  /** How many were saved. */
  revisions: number;
  versions: number;
  /** Everything that is known to be lost. */
  lost: Problem[];
}

/** Writes the healed file byte for byte, unless that leaves something to do. It is the new file that is checked. */
export async function asItWas(
  { view, hasParity, isWhole }: Mended,
  appender: Appender,
  mission: Mission,
  hasOther: boolean,
): Promise<Saved | undefined> {
  const { reading, job, notices, options } = mission;
  if (!hasParity || !isWhole) return undefined;
  appender.expectReads();
  await copyAll(view, view.size, appender, job);
  const giveUp = (): undefined => void appender.rewind(0);
  const snapshot = await soundSnapshot(new Overlay(appender.target, view.size), reading, job);
  if (!snapshot || snapshot.layout.padding.length > 0 || (hasOther && hasLosses(await snapshot.losses())))
    return giveUp();
  if (isEnvelope(snapshot.layout))
    return (await savedInEnvelope(snapshot, mission, hasOther).catch(unlessDamaged)) ?? giveUp();
  requireFingerprint(options.fingerprint ?? undefined, undefined, view.name);
  const unchecked = [...(await snapshot.history()).versions()].filter((version) => isUnreadable(snapshot, version));
  notices.warn(uncheckedNotice(unchecked.map(({ listedName }) => listedName)));
  notices.warn(wholeInTheClear(snapshot, appender.target));
  return { ...(await countsOf(snapshot)), lost: [] };
}

/** Undefined unless the archive inside is sound too, as far as the key that was given shows. */
async function savedInEnvelope(
  { reader, layout }: Snapshot,
  { reading, keyring, job, options }: Mission,
  hasOther: boolean,
): Promise<Saved | undefined> {
  const envelope = await openIfKeyed(reader, layout, keyring);
  requireFingerprint(options.fingerprint ?? undefined, envelope?.keys.identity, reader.name);
  const inside = hasOther && envelope && (await soundSnapshot(envelope.inner, reading, job));
  if (inside && hasLosses(await inside.losses())) return undefined;
  const { ok, revisions, versions } = await verifyEnvelope(reader, layout, { keyring, reading }, options);
  return ok ? { revisions, versions, lost: [] } : undefined;
}

export async function copyAll(reader: ByteReader, size: number, appender: Appender, job: Job): Promise<void> {
  job.begin("copying", size);
  for await (const chunk of job.count(readRange(reader, 0, size))) await appender.write(chunk);
  await appender.flush();
}

export async function countsOf(snapshot: Snapshot): Promise<Omit<Saved, "lost">> {
  return {
    revisions: (await snapshot.revisions()).length,
    versions: [...(await snapshot.history()).versions()].length,
  };
}
