/** Copying from or to an encrypted archive. Unless told otherwise, its envelope travels as it is, and needs no key. */

import { equal } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import type { Envelope } from "../encryption/envelope.js";
import { EnvelopePlace } from "../encryption/envelope-place.js";
import { type Keyring, requireFingerprint } from "../encryption/keyring.js";
import type { State } from "../encryption/manifest.js";
import { isEnvelope } from "../encryption/names.js";
import { Parts } from "../encryption/parts.js";
import { alteredIn, openIfKeyed } from "../encryption/verify-envelope.js";
import { Job } from "../operation/job.js";
import { load, type Place } from "../places/place.js";
import { type Reading, Snapshot } from "../snapshot/snapshot.js";
import { damaged, hasCode, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import { Connection } from "../write/connection.js";
import type { Layout } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { type CopyOptions, type CopyResult, copy, type Judge, questionsOfReplacing } from "./copy.js";
import { kinOf } from "./kinship.js";

export async function copyEncrypted(connection: Connection, to: Place, options: CopyOptions): Promise<CopyResult> {
  const { outer, keyring } = connection.place as EnvelopePlace;
  const outside = new Connection(outer, { create: false, warn: connection.warn });
  const {
    snapshot: { reader, layout },
    release,
  } = await outside.lease();
  try {
    const state = await Parts.listedIn(reader, layout).state();
    const ours = await openIfKeyed(reader, layout, keyring);
    const fingerprint = options.fingerprint ?? undefined;
    // Whoever has made the other archive can read what goes under its keys, so that is done only on request.
    if (ours && options.encrypt && ((await idAt(to)) ?? state.id) !== state.id)
      return await copy(connection, new EnvelopePlace(to, keyring, { encrypt: true, fingerprint }), options);
    requireFingerprint(fingerprint, ours?.keys.identity, outer.name);
    const judge: Judge = {
      questions: questionsFor({ name: outer.name, state, envelope: ours }, keyring, connection.options, options),
      async requireSoundFrom(start, job) {
        const [altered] = ours ? await alteredIn(ours, job, start) : [];
        if (altered) throw damaged(outer.name, `${altered.name} has been altered`);
      },
    };
    const result = await copy(outside, to, options, judge);
    return { ...result, revision: ours ? (await snapshotIn(ours, {})).head : 0 };
  } finally {
    await release();
    await outside.close();
  }
}

/** Undefined unless there is a sound envelope. */
async function idAt(place: Place): Promise<string | undefined> {
  const loaded = await load(place).catch(() => undefined);
  try {
    const layout = loaded?.found.layout();
    return loaded && layout && isEnvelope(layout)
      ? (await Parts.listedIn(loaded.found.reader, layout).state()).id
      : undefined;
  } catch {
    return undefined; // The copy says what is wrong.
  } finally {
    await loaded?.close();
  }
}

async function snapshotIn({ inner }: Envelope, reading: Reading): Promise<Snapshot> {
  return Snapshot.load(inner, await readLayout(inner), reading);
}

interface Source {
  name: string;
  state: State;
  /** Undefined without the key. */
  envelope: Envelope | undefined;
}

function questionsFor(from: Source, keyring: Keyring, reading: Reading, options: CopyOptions): Judge["questions"] {
  const { force = false } = options;
  return async (reader: ByteReader, layout: Layout): Promise<Notice[]> => {
    const about = { archive: from.name, other: reader.name };
    const refusal = (what: string, code: "COPY_IS_PLAIN" | "COPY_NEEDS_KEY"): Notice[] => {
      if (force) return [];
      throw new ZvError("DIVERGED", `${reader.name} ${what}`, { about: { code, ...about } });
    };
    if (!isEnvelope(layout)) return refusal(`is not encrypted, and ${from.name} is.`, "COPY_IS_PLAIN");
    const { id, writes } = await Parts.listedIn(reader, layout).state();
    const isEarlier = id === from.state.id && from.state.writes[writes.length - 1] === writes.at(-1);
    if (isEarlier && !from.state.writes.slice(writes.length).some((write) => write.startsWith("!"))) return [];

    // After a rotation, the key may open only one of the two.
    const theirs = from.envelope && (await openIfKeyed(reader, layout, keyring).catch(unlessWrongKey));
    if (from.envelope && theirs) {
      const job = new Job(options);
      const questions = await questionsOfReplacing(
        await kinOf(await snapshotIn(from.envelope, reading)),
        await kinOf(await snapshotIn(theirs, {})),
        job,
        force,
      );
      const message = `${reader.name} has other keys than ${from.name}, and gets those in their place.`;
      return isEarlier || haveSameSlots(from.envelope, theirs)
        ? questions
        : [...questions, { code: "COPY_LOSES", message, ...about }];
    }
    if (!isEarlier)
      return refusal(
        `is not an earlier state of ${from.name}, and it takes their keys to compare them.`,
        "COPY_NEEDS_KEY",
      );
    const message = `${from.name} has been packed or vacuumed. Whatever that has discarded goes from ${reader.name} too.`;
    return [{ code: "COPY_LOSES", message, ...about }];
  };
}

function unlessWrongKey(error: unknown): undefined {
  if (!hasCode(error, "WRONG_PASSWORD")) throw error;
  return undefined;
}

function haveSameSlots({ keys: a }: Envelope, { keys: b }: Envelope): boolean {
  return a.slots.length === b.slots.length && a.slots.every(({ file }, nth) => equal(file, b.slots[nth].file));
}
