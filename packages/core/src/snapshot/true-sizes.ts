import type { Job } from "../operation/job.js";
import { joined } from "../support/arrays.js";
import { hasCode } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { Directory } from "../zip/directory.js";
import { corrected } from "../zip/layout.js";
import { readContents } from "../zip/read-entry.js";
import { encodeCentral } from "../zip/records.js";
import { sizeMayHaveWrapped } from "../zip/wrapped.js";
import { Snapshot } from "./snapshot.js";

/** Below this, deflate cannot hold 4 GiB. */
const LEAST_COMPRESSED = 4e6;

/**
 * The same archive, with the sizes measured that may have wrapped around. A reader finds them out as it goes, but a
 * writer has to state them. Adopted entries were measured before. `only` limits it to one entry.
 */
export async function withTrueSizes(snapshot: Snapshot, job: Job, only?: number): Promise<Snapshot> {
  const { reader, layout, adoption, catalog, warn, password, limits } = snapshot;
  const suspects = adoption.pending
    .filter((index) => index === (only ?? index) && layout.directory.compressedSize(index) > LEAST_COMPRESSED)
    .map((index) => ({ index, ...snapshot.locate(index) }))
    // If the two sizes are nearly equal, the data is incompressible. A wrapped size would hardly match by chance.
    .filter(({ record }) => sizeMayHaveWrapped(record) && Math.abs(record.size / record.compressedSize - 1) > 0.001);
  if (suspects.length === 0) return snapshot;

  job.begin(
    "measuring",
    sum(suspects, ({ record }) => record.size),
  );
  const measured = new Map<number, Uint8Array>();
  for (const entry of suspects) {
    try {
      let size = 0;
      for await (const chunk of job.count(readContents(reader, entry))) size += chunk.length;
      if (size !== entry.record.size) measured.set(entry.index, encodeCentral({ ...entry.record, size }));
    } catch (error) {
      if (!hasCode(error, "DAMAGED", "UNSUPPORTED")) throw error;
    }
  }
  if (measured.size === 0) return snapshot;
  const directory = new Directory(joined(layout.directory.edited(measured)));
  return Snapshot.load(reader, corrected(layout, directory), { codePage: catalog.codePage, warn, password, limits });
}
