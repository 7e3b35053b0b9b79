/** Getting a password before anything is read with it, so that a wrong one fails before anything is written. */

import { hasCode, ZvError } from "../support/errors.js";
import { whyLocked, whyUndecodable } from "../zip/methods.js";
import type { Snapshot } from "./snapshot.js";
import type { StoredVersion } from "./stored-version.js";

/** Why reading it can only fail: for its method, or for want of a password. */
export function whyCannotRead({ password }: Snapshot, { record, encrypted }: StoredVersion): string | undefined {
  return whyUndecodable(record) ?? (encrypted && !password?.isKnown ? whyLocked(record, password) : undefined);
}

/** Whether a check may have passed it over: it is encrypted, or in a method that zv lacks. */
export function isOpaque({ record, encrypted }: StoredVersion): boolean {
  return encrypted || whyUndecodable(record) !== undefined;
}

export function isUnreadable(snapshot: Snapshot, version: StoredVersion): boolean {
  return whyCannotRead(snapshot, version) !== undefined;
}

/** A zip may have several passwords, so one that opens any of the versions will do. With none, nothing happens. */
export async function unlock(snapshot: Snapshot, versions: StoredVersion[]): Promise<void> {
  const { password } = snapshot;
  const locked = password ? versions.filter((version) => version.encrypted && !whyUndecodable(version.record)) : [];
  if (!password || locked.length === 0) return;
  await password.ask();
  if (!password.isKnown) return;
  // An empty file has no CRC-32 to speak of, so under ZipCrypto it opens with one wrong password in 256.
  const testable = locked.some(({ size }) => size > 0) ? locked.filter(({ size }) => size > 0) : locked;
  let refusal: ZvError | undefined;
  for (const version of testable.toSorted((a, b) => a.size - b.size)) {
    try {
      await probe(snapshot, version);
      return;
    } catch (error) {
      if (hasCode(error, "DAMAGED", "UNSUPPORTED")) return; // Reading it says so again.
      if (!hasCode(error, "WRONG_PASSWORD")) throw error;
      refusal ??= snapshot.about(version, error) as ZvError;
    }
  }
  password.forget();
  throw locked.length === 1 ? refusal : new ZvError("WRONG_PASSWORD", `the password is wrong for ${snapshot.name}.`);
}

/** Reads as much as it takes to be sure of the password. */
async function probe(snapshot: Snapshot, version: StoredVersion): Promise<void> {
  for await (const _ of snapshot.contents(version)) if (snapshot.password?.seemsRight) return;
}
