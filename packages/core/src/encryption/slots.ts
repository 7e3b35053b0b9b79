/** A slot is the archive's own identity, encrypted to a password or to someone's public key. */

import { fromText, isUtf8, toText } from "#runtime";
import { joined } from "../support/arrays.js";
import { invalidArgument, ZvError } from "../support/errors.js";
import { type Header, openingFor, openingForPassword, parseHeader, sealed, unsealWhole, WORK_FACTOR } from "./age.js";
import { Identity, parseIdentities, parseRecipient } from "./identity.js";
import type { Keyring } from "./keyring.js";

/** A wrong password is tried on each slot for passwords, at a second each. */
export const MOST_SLOTS = { all: 256, passwords: 8 };

export interface Slot {
  number: number;
  /** Undefined for a password, or where damage has taken the manifest. */
  recipient: string | undefined;
  file: Uint8Array;
}

export interface Keys {
  identity: Identity;
  slots: Slot[];
  lastSlot: number;
}

export const isForPassword = ({ file }: Pick<Slot, "file">): boolean => parseHeader(file)?.workFactor !== undefined;

/** The same keys with one more slot, for a password's bytes or for a recipient. */
export async function withSlot(keys: Keys, key: Uint8Array | string): Promise<Keys> {
  const isPassword = typeof key !== "string";
  if (key.length === 0) throw invalidArgument(`the ${isPassword ? "password" : "recipient"} is empty.`);
  const [alike, most] = isPassword
    ? [keys.slots.filter(isForPassword), MOST_SLOTS.passwords]
    : [keys.slots, MOST_SLOTS.all];
  if (alike.length >= most || keys.slots.length >= MOST_SLOTS.all)
    throw new ZvError(
      "LIMIT",
      `an archive has at most ${MOST_SLOTS.all} keys, and ${MOST_SLOTS.passwords} passwords among them.`,
    );
  const opening = isPassword ? await openingForPassword(key) : openingFor(parseRecipient(key));
  const file = joined([...sealed(opening, fromText(keys.identity.reveal()))]);
  const slot = { number: keys.lastSlot + 1, recipient: isPassword ? undefined : key.toLowerCase(), file };
  return { ...keys, slots: [...keys.slots, slot], lastSlot: slot.number };
}

export function givenIdentities(keyring: Keyring): Identity[] {
  keyring.parsed ??= keyring.identity === undefined ? [] : parseIdentities(keyring.identity);
  return keyring.parsed;
}

/** With an identity, nobody is asked for a password. */
async function passwordOf(keyring: Keyring, purpose: "archive" | "new"): Promise<Uint8Array[]> {
  const { password, identity } = keyring;
  const spellings = password && (password.isGiven || identity === undefined) ? await password.spellings(purpose) : [];
  // Those in a code page are for the zips of other tools.
  return spellings.filter((bytes, index) => index === 0 || isUtf8(bytes));
}

/** For a new archive: a new identity, with a slot for each key that was given. */
export async function newKeys(keyring: Keyring, archive: string): Promise<Keys> {
  const wanted = [
    ...(await passwordOf(keyring, "new")).slice(0, 1),
    ...givenIdentities(keyring).map((each) => each.recipient),
  ];
  if (wanted.length === 0)
    throw new ZvError("INVALID_ARGUMENT", `encrypting ${archive} takes a password or an identity.`, {
      about: { code: "NEEDS_KEY", archive },
    });
  let keys: Keys = { identity: new Identity(), slots: [], lastSlot: 0 };
  for (const key of wanted) keys = await withSlot(keys, key);
  return keys;
}

export interface Lock {
  archive: string;
  /** The slots that are sound. */
  files: Uint8Array[];
  /** Whether an identity is the archive's own. */
  fits(identity: Identity): boolean;
  /** Set once the archive has been seen with another identity. Anyone can make a slot for a public key. */
  needsPassword?: boolean;
}

/** The archive's identity. Throws `ENCRYPTED` if no key was given, and returns undefined if none of them opens it. */
export async function unlock(
  keyring: Keyring,
  { archive, files, fits, needsPassword }: Lock,
): Promise<Identity | undefined> {
  const identities = needsPassword ? [] : givenIdentities(keyring);
  const known = (needsPassword ? [] : [...keyring.opened, ...identities]).find(fits);
  if (known) return known;
  const slots = files.flatMap((file) => {
    const header = parseHeader(file);
    return header ? { file, header } : [];
  });
  const opened = (identity: Identity | undefined): Identity | undefined => {
    if (identity) keyring.opened.push(identity);
    return identity;
  };
  for (const { file, header } of slots) {
    const inside = identities.map((identity) => identityIn(file, header, header.keyFrom(identity))).find(Boolean);
    if (inside) return opened(inside);
  }

  const spellings = await passwordOf(keyring, "archive");
  if (spellings.length === 0 && keyring.identity === undefined)
    throw new ZvError("ENCRYPTED", `${archive} is encrypted.`, { about: { code: "NEEDS_KEY", archive } });
  const forPasswords = spellings.length > 0 ? slots.filter(({ header }) => header.workFactor !== undefined) : [];
  if (
    forPasswords.length > MOST_SLOTS.passwords ||
    forPasswords.some(({ header }) => (header.workFactor as number) > WORK_FACTOR)
  )
    throw new ZvError(
      "LIMIT",
      `${archive} asks for more work to try a password than zv ever does, so it may be forged.`,
    );
  for (const password of spellings) {
    for (const { file, header } of forPasswords) {
      const inside = identityIn(file, header, await header.keyFromPassword(password));
      if (inside) return opened(inside);
    }
  }
  return undefined;
}

/** The slot that the password opens, if one was given and does. */
export async function passwordInUse(
  keyring: Keyring,
  slots: Slot[],
): Promise<{ slot: Slot; password: Uint8Array } | undefined> {
  for (const password of await passwordOf(keyring, "archive"))
    for (const slot of slots) if (await parseHeader(slot.file)?.keyFromPassword(password)) return { slot, password };
  return undefined;
}

function identityIn(file: Uint8Array, { length }: Header, key: Uint8Array | undefined): Identity | undefined {
  const text = key && unsealWhole(key, file, length);
  return text && /^AGE-SECRET-KEY-1\w{58}\n$/.test(toText(text)) ? parseIdentities(toText(text))[0] : undefined;
}

export function wrongKey({ identity }: Keyring, archive: string): ZvError {
  const what = identity === undefined ? "the password is wrong for" : "the key that was given does not open";
  return new ZvError("WRONG_PASSWORD", `${what} ${archive}.`);
}
