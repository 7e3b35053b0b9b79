/** Which way a copy goes, where either end may be encrypted. */

import { type CopyOptions, type CopyResult, copy } from "../../copies/copy.js";
import { EnvelopePlace } from "../../encryption/envelope-place.js";
import type { Place } from "../../places/place.js";
import { invalidArgument } from "../../support/errors.js";
import type { Connection } from "../../write/connection.js";

export async function copyTo(connection: Connection, to: Place, options: CopyOptions): Promise<CopyResult> {
  const { keyring, isEncrypted, outer } = connection.place as EnvelopePlace;
  const { encrypt, decrypt } = options;
  const fingerprint = options.fingerprint ?? undefined;
  if (encrypt && decrypt) throw invalidArgument("a copy cannot be both encrypted and decrypted.");
  connection.requireOpen();
  if (isEncrypted && !decrypt)
    return (await import("../../copies/encrypted.js")).copyEncrypted(connection, to, options);
  if (decrypt && fingerprint !== undefined)
    await (await new EnvelopePlace(outer, keyring, { fingerprint }).load())?.close();
  const wishes = decrypt ? { encrypt: false } : { encrypt: encrypt || undefined, fingerprint };
  return copy(connection, new EnvelopePlace(to, keyring, wishes), options);
}
