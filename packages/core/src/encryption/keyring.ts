import { ZvError } from "../support/errors.js";
import type { Password } from "../zip/password.js";
import type { Identity } from "./identity.js";

/** `identity` is undefined for an archive that is plain, or that no key has opened. */
export function requireFingerprint(wanted: string | undefined, identity: Identity | undefined, archive: string): void {
  if (wanted !== undefined && wanted.toLowerCase() !== identity?.fingerprint)
    throw new ZvError(
      "WRONG_ARCHIVE",
      `${archive} is not known to have the fingerprint that was given. It may be forged.`,
    );
}

/** What a user has given to open archives with. All archives of one operation share it. */
export interface Keyring {
  password: Password | undefined;
  /** The text of an identity file. */
  identity: string | undefined;
  parsed?: Identity[];
  /** The archives' own identities that these have led to, so that no password is stretched twice. */
  opened: Identity[];
  /** Hears the recovery key of an archive that has just been made, or encrypted anew. */
  onRecoveryKey?(key: string, archive: string): void;
}
