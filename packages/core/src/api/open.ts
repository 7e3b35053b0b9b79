/** Opening an archive at a place, on any runtime. */

import { EnvelopePlace } from "../encryption/envelope-place.js";
import type { Keyring } from "../encryption/keyring.js";
import type { Tell } from "../operation/notices.js";
import { MemoryPlace } from "../places/memory.js";
import type { Place } from "../places/place.js";
import type { Limits } from "../snapshot/entry-table.js";
import type { Reading } from "../snapshot/snapshot.js";
import { hasCode, invalidArgument } from "../support/errors.js";
import { isA } from "../support/kinds.js";
import type { Notice } from "../support/notice.js";
import type { ConnectionOptions } from "../write/connection.js";
import type { PasswordOption } from "../zip/password.js";
import { GuardedConnection } from "./guarded-connection.js";

export interface UrlOptions {
  /** For a URL: seconds of silence after which a request is given up. The default is 30. */
  timeout?: number;
  /** For a URL: ends all requests, from the opening on. */
  signal?: AbortSignal;
  /** For an http(s) URL: goes with each request for it. */
  headers?: Record<string, string>;
}

export interface OpenOptions extends UrlOptions {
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
  /** The default for every commit's `author`. */
  author?: string;
  /** For an archive from a stranger. Past either, a call throws `LIMIT` before it unpacks anything. */
  limits?: Limits;
  /** @internal A command ends after its commit, so it gains nothing from a pack in the background. */
  packsAtOnce?: boolean;
  /** Hears each warning: that something was not saved, will be lost, or may not be what was asked for. */
  onWarning?(message: string): void;
  /** Is given each note, warning and question. A text that it returns takes the place of the message. */
  wording?(notice: Notice): string | undefined;
}

/** What an archive was opened with. It holds for the others that it deals with, too. */
export type Settings = Omit<UrlOptions, "headers"> &
  ConnectionOptions & { keyring: Keyring; soleWriter?: boolean; private?: boolean };

/** The places that every runtime has: bytes, a `Blob`, and a program's own. Undefined for anything else. */
export async function commonPlace(location: unknown): Promise<Place | undefined> {
  if (isA(location, "Uint8Array", "ArrayBuffer", "SharedArrayBuffer")) return new MemoryPlace(bytesIn(location));
  const isBlob = isA(location, "Blob", "File");
  if (!isBlob && typeof (location as Partial<Place> | undefined)?.open !== "function") return undefined;
  const { adapted, inBlob } = await import("../places/public/index.js");
  return isBlob ? inBlob(location as Blob) : adapted(location as never);
}

function bytesIn(given: unknown): Uint8Array {
  try {
    return ArrayBuffer.isView(given)
      ? new Uint8Array(given.buffer, given.byteOffset, given.byteLength)
      : new Uint8Array(given as ArrayBuffer);
  } catch {
    throw invalidArgument("the bytes were transferred to another thread, and would pass for a new archive.");
  }
}

export async function connect(outer: Place, options: OpenOptions): Promise<[GuardedConnection, Settings]> {
  const { wait, timeout, signal, author, packsAtOnce } = options;
  const create = outer.isInMemory || (options.create ?? false);
  const settings = { create, wait, author, packsAtOnce, ...(await readingFor(options)) };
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
  return [connection, { timeout, signal, ...settings }];
}

export async function readingFor(options: OpenOptions): Promise<Reading & { keyring: Keyring }> {
  const { encoding, identity, wording, onWarning, onRecoveryKey } = options;
  const codePage =
    encoding === undefined ? undefined : await (await import("../zip/code-pages.js")).codePageFor(encoding);
  const warn: Tell = (notice, isWarning = true) => {
    const worded = wording?.(notice);
    const text = typeof worded === "string" ? worded : notice.message;
    if (isWarning) onWarning?.(text);
    return text;
  };
  const given = options.password ?? undefined;
  const password =
    given === undefined ? undefined : new (await import("../zip/password.js")).Password(given, codePage, warn);
  return {
    warn,
    codePage,
    limits: options.limits ? (await import("../snapshot/limits.js")).checkLimits(options.limits) : undefined,
    password,
    keyring: { password, identity: identity ?? undefined, opened: [], onRecoveryKey },
  };
}
