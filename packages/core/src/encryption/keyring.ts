import type { Password } from "../zip/password.js";
import type { Identity } from "./identity.js";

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
