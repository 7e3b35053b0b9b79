/** Reading another archive, for a merge or an import. */

import { EnvelopePlace } from "../encryption/envelope-place.js";
import type { Keyring } from "../encryption/keyring.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { Connection, type ConnectionOptions } from "../write/connection.js";
import { type Location, type PlaceOptions, placeOf } from "./places.js";

/** What an archive was opened with. It holds for the others that it deals with, too. */
export type Settings = PlaceOptions & ConnectionOptions & { keyring: Keyring };

export async function withOther<T>(
  location: Location,
  settings: Settings,
  use: (other: Snapshot) => Promise<T>,
): Promise<T> {
  const place = new EnvelopePlace(await placeOf(location, settings), settings.keyring);
  const connection = new Connection(place, { ...settings, create: false });
  return connection.read(use).finally(() => connection.close());
}
