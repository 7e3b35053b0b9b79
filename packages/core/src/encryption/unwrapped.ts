import { type Found, findDirectory, Loaded } from "../places/loaded.js";
import { joined } from "../support/arrays.js";
import type { Trailer } from "../zip/layout.js";
import { type Envelope, openEnvelope } from "./envelope.js";
import type { Identity } from "./identity.js";
import type { Keyring } from "./keyring.js";
import { FIRST_PROTECTION, newId, type Sealing, withWrite } from "./seal.js";
import type { Keys } from "./slots.js";

/** The archive inside an envelope, which is open for as long as that is. */
export class Unwrapped extends Loaded {
  readonly envelope: Envelope;
  readonly #outer: Loaded;

  constructor(found: Found, outer: Loaded, envelope: Envelope) {
    super(found);
    this.envelope = envelope;
    this.#outer = outer;
  }

  get isOpen(): boolean {
    return !this.isClosed;
  }

  override beginUse(): Promise<void> {
    return this.#outer.beginUse();
  }

  override endUse(): Promise<void> {
    return this.#outer.endUse();
  }

  override close(): Promise<void> {
    this.isClosed = true;
    return this.#outer.close();
  }
}

export async function unwrap(
  outer: Loaded,
  keyring: Keyring,
  seenWith?: Identity,
  written?: Trailer,
): Promise<Unwrapped> {
  const envelope = await openEnvelope(
    outer.found.reader,
    outer.found.layout(),
    keyring,
    seenWith,
    written && joined([...written.pieces, written.tail]),
  );
  return new Unwrapped(await findDirectory(envelope.inner, written), outer, envelope);
}

/** For a change of the archive inside an envelope, or for a new archive with these keys. */
export function sealingFor(from: Envelope | Keys, isWhole: boolean): Omit<Sealing, "job"> {
  if (!("state" in from)) return { keys: from, id: newId(), writes: withWrite([], true), protection: FIRST_PROTECTION };
  const { id, writes, protection } = from.state;
  return { keys: from.keys, id, writes: withWrite(writes, isWhole), protection, kept: isWhole ? undefined : from };
}
