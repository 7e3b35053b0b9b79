/** Listing and changing an encrypted archive's slots, and other changes of the envelope alone. */

import { fromText } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import { type Protection, sameProtection } from "../format/protection.js";
import { type Confirm, consentTo } from "../operation/consent.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { coverageOf } from "../parity/coverage.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { invalidArgument, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import type { Connection } from "../write/connection.js";
import { takeTurn, type WriteOptions } from "../write/turn.js";
import { readRange } from "../zip/read-entry.js";
import type { Envelope } from "./envelope.js";
import type { EnvelopePlace, EnvelopeTurn } from "./envelope-place.js";
import { Identity, parseRecipient } from "./identity.js";
import type { Keyring } from "./keyring.js";
import { withWrite } from "./seal.js";
import { isForPassword, type Keys, passwordInUse, type Slot, withSlot } from "./slots.js";
import type { Unwrapped } from "./unwrapped.js";

export interface KeyList {
  /** Names this archive and its copies until the next rotation. It is no secret. */
  fingerprint: string;
  /** A recipient is null where damage has taken its name. */
  slots: ({ number: number; kind: "password" } | { number: number; kind: "recipient"; recipient: string | null })[];
}

/** What is given is done in one change, in this order. */
export interface KeyOptions extends WriteOptions {
  /** The number of a slot. */
  remove?: number;
  /** Gives the archive a new identity, and encrypts all anew. Of the passwords, only the one in use can stay. */
  rotate?: boolean;
  addPassword?: string | Uint8Array;
  /** A public key of age, as in `age1…`. */
  addRecipient?: string;
  /** Is asked before a rotation drops a slot. Without it, the slot goes, with a warning. */
  confirm?: Confirm<string>;
}

export interface KeyResult extends KeyList {
  notices: string[];
}

export function listOf({ identity, slots }: Keys): KeyList {
  return {
    fingerprint: identity.fingerprint,
    slots: slots.map((slot) =>
      isForPassword(slot)
        ? { number: slot.number, kind: "password" }
        : { number: slot.number, kind: "recipient", recipient: slot.recipient ?? null },
    ),
  };
}

/** The envelope as it is now. */
export async function withEnvelope<T>(place: EnvelopePlace, use: (envelope: Envelope) => T | Promise<T>): Promise<T> {
  const loaded = await place.load();
  try {
    if (!loaded || !place.isEncrypted) throw notEncrypted(place);
    return await use((loaded as Unwrapped).envelope);
  } finally {
    await loaded?.close();
  }
}

function notEncrypted({ name }: EnvelopePlace): ZvError {
  const about = { code: "NOT_ENCRYPTED", archive: name } as const;
  return new ZvError("WRONG_ARCHIVE", `${name} is not encrypted, so it has no keys.`, { about });
}

export async function changeKeys(connection: Connection, options: KeyOptions): Promise<KeyResult> {
  const { rotate, addPassword, addRecipient, remove } = options;
  const { keyring, name } = connection.place as EnvelopePlace;
  if (typeof addRecipient === "string") parseRecipient(addRecipient);
  const [notices, consent] = [new Notices(), consentTo(options, connection.warn)];
  let keys!: Keys;
  const decide = async (envelope: Envelope): Promise<Resealing | undefined> => {
    const questions: Notice[] = [];
    keys = typeof remove === "number" ? without(envelope.keys, remove, name) : envelope.keys;
    if (rotate) keys = await rotated(keys, keyring, questions);
    if (addPassword !== undefined && addPassword !== null)
      keys = await withSlot(keys, typeof addPassword === "string" ? fromText(addPassword) : addPassword);
    if (addRecipient && addRecipient.toLowerCase() === envelope.keys.identity.recipient)
      throw invalidArgument("that is the archive's own key, which opens it as it is.");
    if (
      typeof addRecipient === "string" &&
      !keys.slots.some(({ recipient }) => recipient === addRecipient.toLowerCase())
    )
      keys = await withSlot(keys, addRecipient);
    if (keys.slots.length === 0)
      throw invalidArgument(`that would leave ${name} with no password and no recipient. Add another first.`);
    if (keys === envelope.keys || !consent.covers(questions, (question) => notices.warn(question))) return undefined;
    // The spare is a copy of the first slot, and lies where no commit reaches.
    return { keys, protection: envelope.state.protection, isWhole: keys.slots[0] !== envelope.keys.slots[0] };
  };
  do await reseal(connection, options, notices, decide);
  while (await consent.ask());
  const message = `whoever has used key ${remove}, or has it and an older copy, can still read ${name}.`;
  if (typeof remove === "number" && !rotate) notices.note({ code: "KEY_NOT_REVOKED", message, archive: name });
  return { ...listOf(keys), notices: notices.publish(connection.warn) };
}

function without(keys: Keys, number: number, archive: string): Keys {
  const slots = keys.slots.filter((slot) => slot.number !== number);
  if (slots.length === keys.slots.length) throw invalidArgument(`${archive} has no key number ${number}.`);
  return { ...keys, slots };
}

/** The slots keep their numbers. */
async function rotated(old: Keys, keyring: Keyring, questions: Notice[]): Promise<Keys> {
  const identity = new Identity();
  const inUse = await passwordInUse(keyring, old.slots);
  const slots: Slot[] = [];
  for (const slot of old.slots) {
    const key = slot === inUse?.slot ? inUse.password : slot.recipient;
    if (key) slots.push(...(await withSlot({ identity, slots: [], lastSlot: slot.number - 1 }, key)).slots);
    else
      questions.push({
        code: "KEY_DROPPED",
        message: `key ${slot.number} no longer works after a rotation, since its ${isForPassword(slot) ? "password was not given" : "public key is not known"}.`,
        value: slot.number,
      });
  }
  return { identity, slots, lastSlot: old.lastSlot };
}

/** Sets an envelope's parity as `protect` does a plain archive's. Returns the setting. */
export async function protectEnvelope(
  connection: Connection,
  wanted: Pick<Protection, "when"> & Partial<Protection>,
  options: WriteOptions,
  notices: Notices,
): Promise<Protection> {
  let protection!: Protection;
  await reseal(connection, options, notices, async ({ keys, state, parts, layout }) => {
    protection = { when: wanted.when, percent: wanted.percent ?? state.protection.percent };
    const { parityBytes, unprotectedBytes } = coverageOf(await Snapshot.load(parts.reader, layout));
    const isNever = protection.when === "never";
    if (sameProtection(protection, state.protection) && (isNever || unprotectedBytes === 0)) return undefined;
    const isWhole = parityBytes > 0 && (isNever || protection.percent !== state.protection.percent);
    return { keys, protection, isWhole, forGood: true };
  });
  return protection;
}

interface Resealing {
  keys: Keys;
  protection: Protection;
  isWhole: boolean;
  forGood?: boolean;
}

/** The archive inside stays as it is. So do its segments, unless the identity is new. */
async function reseal(
  connection: Connection,
  options: WriteOptions,
  notices: Notices,
  decide: (envelope: Envelope) => Promise<Resealing | undefined>,
): Promise<void> {
  const place = connection.place as EnvelopePlace;
  const job = new Job(options);
  await connection.read(() => {});
  const request = { wait: options.wait ?? connection.options.wait, job, notices, warnAtOnce: connection.warn };
  await takeTurn(place, request, async (turn) => {
    const { current, reseal, stat } = turn as EnvelopeTurn;
    if (!current) throw await withEnvelope(place, () => notEncrypted(place));
    const { envelope } = current;
    const decided = await decide(envelope);
    if (!decided) return;
    const { isWhole, ...settings } = decided;
    const kept = settings.keys.identity === envelope.keys.identity ? envelope : undefined;
    const copyRest = async (appender: Appender): Promise<boolean> => {
      const { position } = appender;
      if (!kept) job.begin("encrypting", stat.size);
      for await (const chunk of job.count(readRange(envelope.inner, position, stat.size - position)))
        await appender.write(chunk);
      await appender.flush();
      return true;
    };
    const { id, writes } = envelope.state;
    await reseal({ ...settings, kept, id, writes: withWrite(writes, false) }, copyRest, isWhole);
    if (isWhole && (stat.links ?? 1) > 1)
      notices.warn({
        code: "HARD_LINK",
        message: `${place.name} has another hard link. That one keeps the old file, with its old keys.`,
        archive: place.name,
      });
  });
  // The change stands even if this fails, and the next writer looks again.
  await connection.refresh().catch(() => {});
}
