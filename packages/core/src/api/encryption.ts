/** The calls whose answer, for an encrypted archive, comes from its envelope. */

import { commit } from "../commit/commit.js";
import { type ProtectOptions, type ProtectResult, wishIn } from "../commit/protect.js";
import { type KeyList, listOf, protectEnvelope, withEnvelope } from "../encryption/change-keys.js";
import type { EnvelopePlace } from "../encryption/envelope-place.js";
import { verifyEnvelope } from "../encryption/verify-envelope.js";
import type { Info } from "../inspect/info.js";
import { wholeZip } from "../inspect/read.js";
import type { VerifyResult } from "../inspect/verify.js";
import { type VerifyOptions, verifyShare } from "../inspect/verify-share.js";
import { Notices } from "../operation/notices.js";
import { coverageOf } from "../parity/coverage.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { ZvError } from "../support/errors.js";
import { Connection } from "../write/connection.js";

const placeOf = (connection: Connection): EnvelopePlace => connection.place as EnvelopePlace;

function readOutside<T>(connection: Connection, use: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  connection.requireOpen();
  const outside = new Connection(placeOf(connection).outer, { create: false });
  return outside.read(use).finally(() => outside.close());
}

export function keys(connection: Connection): Promise<KeyList> {
  connection.requireOpen();
  return withEnvelope(placeOf(connection), (envelope) => listOf(envelope.keys));
}

export function recoveryKey(connection: Connection): Promise<string> {
  connection.requireOpen();
  return withEnvelope(placeOf(connection), (envelope) => envelope.keys.identity.reveal());
}

export function bytes(connection: Connection): Promise<Uint8Array> {
  const { isEncrypted, name } = placeOf(connection);
  if (!isEncrypted)
    throw new ZvError("ARCHIVE_NOT_FOUND", `${name} is encrypted by its first commit, and has had none.`);
  return readOutside(connection, wholeZip);
}

export function verify(connection: Connection, options: VerifyOptions): Promise<VerifyResult> {
  const access = { keyring: placeOf(connection).keyring, reading: connection.options };
  return readOutside(connection, (snapshot) =>
    verifyShare(snapshot, options, () => verifyEnvelope(snapshot.reader, snapshot.layout, access, options)),
  );
}

export function info(
  connection: Connection,
): Promise<Pick<Info, "bytes" | "protection" | "parityBytes" | "unprotectedBytes" | "encrypted">> {
  return withEnvelope(placeOf(connection), async ({ parts, layout, state }) => ({
    bytes: layout.state.size,
    protection: state.protection,
    ...coverageOf(await Snapshot.load(parts.reader, layout)),
    encrypted: true,
  }));
}

export async function protect(connection: Connection, options: ProtectOptions): Promise<ProtectResult> {
  const [wanted, notices] = [wishIn(options), new Notices()];
  if (!placeOf(connection).isEncrypted) await commit(connection, options, { async apply() {} });
  const protection = await protectEnvelope(connection, wanted, options, notices);
  const { parityBytes, unprotectedBytes } = await info(connection);
  return { ...protection, parityBytes, unprotectedBytes, notices: notices.publish(connection.warn) };
}
