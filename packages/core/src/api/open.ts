import type { Steps } from "../derive/steps.js";
import { EnvelopePlace } from "../encryption/envelope-place.js";
import type { Keyring } from "../encryption/keyring.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { Tell } from "../operation/notices.js";
import { MemoryPlace } from "../places/memory.js";
import type { Place } from "../places/place.js";
import type { RepairResult } from "../repair/repair.js";
import type { OutputOptions } from "../rewrite/output.js";
import type { Reading } from "../snapshot/snapshot.js";
import { hasCode, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import type { OutputOfOptions } from "../system/output.js";
import { codePageFor } from "../zip/code-pages.js";
import { Password, type PasswordOption } from "../zip/password.js";
import { Archive } from "./archive.js";
import { checkArgument, checkOptions, TEXT, TEXTS } from "./arguments.js";
import { GuardedConnection } from "./guarded-connection.js";
import { type Location, outputName, type PlaceOptions, placeOf } from "./places.js";

export interface OpenOptions extends PlaceOptions {
  /** Lets the file be missing. It appears with the first commit. */
  create?: boolean;
  /** The code page of names, passwords and text that are not Unicode, such as `cp850` or `shift_jis`. */
  encoding?: string;
  /** For an encrypted archive, or another tool's encrypted entries. A function is called when it is needed. */
  password?: PasswordOption;
  /** The text of an identity file of age, or the archive's recovery key. With it, nothing is saved to a plain archive. */
  identity?: string;
  /** Makes a new archive encrypted, to the password and the identity that are given. A plain archive is refused. */
  encrypt?: boolean;
  /** Refuses any archive that does not have this fingerprint. */
  fingerprint?: string;
  /** Hears the recovery key of an archive or a copy that has just been encrypted. */
  onRecoveryKey?(key: string, archive: string): void;
  /** The default for every write's `wait`. */
  wait?: number;
  /** Hears each warning: that something was not saved, will be lost, or may not be what was asked for. */
  onWarning?(message: string): void;
  /** Is given each note, warning and question. A text that it returns takes the place of the message. */
  wording?(notice: Notice): string | undefined;
}

export interface RepairOptions
  extends OutputOptions,
    Pick<OpenOptions, "encoding" | "password" | "identity" | "fingerprint" | "soleWriter" | "wording"> {
  /** Another copy of the archive, from which to take what is still missing. It may be damaged too. */
  from?: Location;
}

export interface HealOptions extends JobOptions, Pick<OpenOptions, "encoding" | "password"> {
  /** A larger archive is not read. It is refused with `LIMIT`. */
  mostBytes?: number;
}

/** Opens any zip. No bytes at all are a new archive in memory. */
export async function openArchive(location: Location, options: OpenOptions = {}): Promise<Archive> {
  checkOptions("openArchive", options);
  const place = await placeOf(location, options);
  return openAt(place, place instanceof MemoryPlace ? { ...options, create: true } : options);
}

/** @internal */
export async function openAt(outer: Place, options: OpenOptions): Promise<Archive> {
  const { create = false, wait, timeout, signal, soleWriter } = options;
  const settings = { create, wait, ...(await readingFor(options)) };
  const wishes = { encrypt: options.encrypt || undefined, fingerprint: options.fingerprint ?? undefined };
  const place = new EnvelopePlace(outer, settings.keyring, wishes);
  const connection = new GuardedConnection(place, settings);
  // Without a key, an encrypted archive can still be copied and verified.
  const found = await connection
    .read((snapshot) => snapshot)
    .catch((error: unknown) => {
      if (!hasCode(error, "ENCRYPTED") || wishes.fingerprint !== undefined) throw error;
    });
  if (wishes.encrypt && found?.layout.state.size === 0) await place.prepare();
  if (found?.isEmptyFile && !create)
    connection.warn({
      code: "EMPTY_ARCHIVE",
      message: `${place.name} is a file of 0 bytes. If it was an archive, its contents are gone.`,
      archive: place.name,
    });
  return new Archive(connection, { timeout, signal, soleWriter, private: options.private, ...settings });
}

/** Writes a new archive from what can be saved of a damaged one, which is left as it is. */
export async function repairArchive(
  location: Location,
  output: string,
  options: RepairOptions = {},
): Promise<RepairResult> {
  checkOptions("repairArchive", options);
  const damaged = await placeOf(location, options);
  const copy = options.from === undefined || options.from === null ? undefined : await placeOf(options.from, options);
  const to = await placeOf(outputName(output, damaged), options, damaged);
  return (await import("../repair/repair.js")).repair(damaged, to, await readingFor(options), options, copy);
}

/** Whether parity heals all of an archive's damage, even if that keeps it from opening. Undefined if it has no parity, or no damage. */
export async function canHeal(location: Location, options: HealOptions = {}): Promise<boolean | undefined> {
  checkOptions("canHeal", options);
  const place = await placeOf(location, options);
  const reader = await place.open();
  if (!reader) throw new ZvError("ARCHIVE_NOT_FOUND", `${place.name} does not exist.`);
  try {
    const { size } = await reader.stat();
    if (size > (options.mostBytes ?? size)) throw new ZvError("LIMIT", `${place.name} is too large to be checked now.`);
    reader.keepReads?.();
    const [inspect, { forgiving }] = [await import("../inspect/verify.js"), await import("../repair/bad-sectors.js")];
    return await inspect.canHeal(forgiving(reader, size), await readingFor(options), new Job(options));
  } finally {
    await reader.close();
  }
}

async function readingFor(options: OpenOptions): Promise<Reading & { keyring: Keyring }> {
  const { encoding, identity, wording, onWarning, onRecoveryKey } = options;
  const codePage = encoding === undefined ? undefined : await codePageFor(encoding);
  const warn: Tell = (notice, isWarning = true) => {
    const worded = wording?.(notice);
    const text = typeof worded === "string" ? worded : notice.message;
    if (isWarning) onWarning?.(text);
    return text;
  };
  const given = options.password ?? undefined;
  const password = given === undefined ? undefined : new Password(given, codePage, warn);
  return {
    warn,
    codePage,
    password,
    keyring: { password, identity: identity ?? undefined, opened: [], onRecoveryKey },
  };
}

/** Reads an identity file of age, for the option `identity`. */
export async function readIdentity(path: string): Promise<string> {
  checkArgument("readIdentity", "the path", path, TEXT);
  return (await import("../disk/password-file.js")).readIdentity(path);
}

/** Reads a password from the first line of a file. It is bytes if the file is in a legacy code page. */
export async function readPassword(path: string): Promise<string | Uint8Array> {
  checkArgument("readPassword", "the path", path, TEXT);
  return (await import("../disk/password-file.js")).readPassword(path);
}

/** What a program prints, as contents for `put`. If it fails, so does the commit, with `PROGRAM_FAILED`. */
export async function* outputOf(command: string[], options: OutputOfOptions = {}): AsyncGenerator<Uint8Array> {
  checkArgument("outputOf", "the command", command, TEXTS);
  checkOptions("outputOf", options);
  yield* (await import("../system/output.js")).outputOf(command, options);
}

/** Reads a steps file, for `derive` and `stale`. */
export async function readSteps(path: string): Promise<Steps> {
  checkArgument("readSteps", "the path", path, TEXT);
  return (await import("../derive/steps-file.js")).readSteps(path);
}
