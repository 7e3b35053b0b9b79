/** Reading another archive, for a merge or an import. */

import type { Snapshot } from "../snapshot/snapshot.js";
import { Connection, type ConnectionOptions } from "../write/connection.js";
import { type Location, type PlaceOptions, placeOf } from "./places.js";

/** What an archive was opened with. It holds for the others that it deals with, too. */
export type Settings = PlaceOptions & ConnectionOptions;

export async function withOther<T>(
  location: Location,
  settings: Settings,
  use: (other: Snapshot) => Promise<T>,
): Promise<T> {
  const connection = new Connection(await placeOf(location, settings), { ...settings, create: false });
  return connection.read(use).finally(() => connection.close());
}
