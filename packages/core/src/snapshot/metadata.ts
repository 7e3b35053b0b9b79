import { metadataIn } from "../format/headers.js";
import { readParts } from "../zip/read-entry.js";
import type { EntryTable } from "./entry-table.js";
import type { StoredVersion } from "./stored-version.js";

/** With all that zv does not know, for which another tool's entry takes a look at its local header. */
export async function storedMetadata(
  table: EntryTable,
  version: StoredVersion,
): Promise<ReturnType<typeof metadataIn>> {
  const metadata = metadataIn(version);
  if (version.packed || !(version.foreign || metadata.unknown.central.length > 0)) return metadata;
  return metadataIn(version, (await readParts(table.reader, table.locate(version.index))).local);
}
