/** The catalog of all versions: those in the directory, those in the pack, and the pack's spares for any that are gone. */

import { endingAfter, endingsByName, type RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import { joined } from "../support/arrays.js";
import { Directory } from "../zip/directory.js";
import { withComment } from "../zip/records.js";
import { Catalog } from "./catalog.js";
import type { PackReader } from "./pack-reader.js";
import type { StoredVersion } from "./stored-version.js";

export interface Present {
  catalog: Catalog;
  /** The entries that no record has numbered. */
  pending: number[];
  /** The first revision that another tool made after the latest record. */
  implicit: number | undefined;
  records(): Promise<RevisionRecord[]>;
}

export async function wholeCatalog(pack: PackReader, present: Present): Promise<Catalog> {
  const { directory, codePage, timeline } = present.catalog;
  const bytes = joined([directory.bytes, pack.directory.bytes, ...(await neededSpares(pack, present))]);
  const whole = new Catalog(new Directory(bytes), codePage, directory.count);
  whole.timeline.born.set(timeline.born);
  for (const entry of present.pending) whole.timeline.born[entry] = 0;
  whole.assignRevisions();
  // What another tool has replaced was ended by its successor. The rest it has removed.
  for (let entry = directory.count + pack.directory.count; entry < whole.directory.count; entry++) {
    if (whole.timeline.state(entry) === "live")
      whole.timeline.mark(entry, { state: "deleted", revision: present.implicit as number });
  }
  return whole;
}

/** A standalone pack's copies of live versions, as versions that can be read. */
export async function spareVersions(snapshot: {
  pack(): Promise<PackReader | undefined>;
  catalog: Catalog;
}): Promise<StoredVersion[]> {
  const spares = await (await snapshot.pack())?.spares();
  return spares ? [...new Catalog(spares, snapshot.catalog.codePage, 0).versions()] : [];
}

async function neededSpares(pack: PackReader, { catalog, implicit, records }: Present): Promise<Uint8Array[]> {
  const gone = (await spareVersions({ pack: async () => pack, catalog })).filter(
    ({ name, revision, fingerprint }) =>
      !catalog.versionsOf(name).some((each) => each.revision === revision && each.fingerprint === fingerprint),
  );
  const endings = endingsByName(gone.length > 0 ? await records() : []);
  return gone.flatMap(({ raw, record, recordedName, revision }) => {
    const ending = endingAfter(endings.get(recordedName), revision);
    if (!ending) return implicit === undefined ? [] : raw;
    return withComment(raw, markComment(record.comment, { until: ending[1], state: ending[2] }));
  });
}
