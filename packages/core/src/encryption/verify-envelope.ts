/** Checking an encrypted archive: its envelope by CRCs and parity, and with the key all that is inside. */

import { equal, sha256 } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { type Problem, type VerifyResult, verify } from "../inspect/verify.js";
import { Job, type JobOptions } from "../operation/job.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import { hasCode } from "../support/errors.js";
import type { Layout } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { parseHeader, unsealWhole } from "./age.js";
import { type Envelope, openEnvelope } from "./envelope.js";
import type { Keyring } from "./keyring.js";
import { NAMES } from "./names.js";

/** Undefined if no key was given. */
export function openIfKeyed(reader: ByteReader, layout: Layout, keyring: Keyring): Promise<Envelope | undefined> {
  return openEnvelope(reader, layout, keyring).catch((error: unknown) => {
    if (!hasCode(error, "ENCRYPTED")) throw error;
    return undefined;
  });
}

export async function verifyEnvelope(
  reader: ByteReader,
  layout: Layout,
  { keyring, reading }: { keyring: Keyring; reading: Reading },
  options: JobOptions,
): Promise<VerifyResult> {
  const envelope = await openIfKeyed(reader, layout, keyring);
  const outside = await verify(await Snapshot.load(reader, layout), options);
  const problems: Problem[] = outside.problems.map(({ name, reason }) => ({ name, revision: null, reason }));
  if (envelope && outside.ok) problems.push(...(await alteredIn(envelope, new Job(options))));
  if (!envelope || problems.length > 0) {
    const result = {
      ...outside,
      ok: problems.length === 0,
      revisions: 0,
      versions: 0,
      bytes: layout.state.size,
      problems,
    };
    return envelope ? result : { ...result, keyless: true };
  }
  const { healable: _, ...inside } = await verify(
    await Snapshot.load(envelope.inner, await readLayout(envelope.inner), reading),
    options,
  );
  return inside;
}

/** The entries that are not what the manifest says, or that age would not open. Segments before `start` are passed over. */
export async function alteredIn(
  { parts, manifest, segments: all, keys }: Envelope,
  job: Job,
  start = 0,
): Promise<Problem[]> {
  const segments = all.filter((segment) => segment.start >= start);
  const altered: string[] = [];
  for (const name of [NAMES.readme, NAMES.marker, NAMES.spare]) {
    const bytes = await parts.readIfSound(name);
    if (!bytes || sha256(bytes) !== manifest.hashes[name]) altered.push(name);
  }
  job.begin(
    "authenticating",
    segments.reduce((total, { length }) => total + length, manifest.ending.length),
  );
  for (const { name, key, length } of [...segments, { ...manifest.ending, name: NAMES.ending }]) {
    const file = await parts.readIfSound(name);
    const named = file && parseHeader(file)?.keyFrom(keys.identity);
    if (!named || !equal(named, key) || !unsealWhole(key, file)) altered.push(name);
    job.advance(length);
    if (job.overdue) await job.breathe();
  }
  return altered.map((name) => ({ name, revision: null, reason: "it has been altered" }));
}
