/** Asks a parser that shares no code with zv's directory scan whether it sees the same entries. */

import { equal, parseElsewhere } from "#runtime";
import { windowed } from "../bytes/window.js";
import type { Job } from "../operation/job.js";
import type { EntryTable } from "../snapshot/entry-table.js";
import { ZvError } from "../support/errors.js";
import { type CentralRecord, decodeCentral, sameSums } from "../zip/records.js";
import { placed } from "../zip/tail-entries.js";

/** How its view differs, if it does. Files that it cannot open, such as those with a prefix, are passed over. */
export async function secondOpinion({ reader, layout }: EntryTable, job: Job): Promise<string | undefined> {
  const { directory, tailEntries, shift, state, debris, uncorrected } = layout;
  const count = directory.count + tailEntries.centrals.length;
  const inTail = placed(tailEntries, layout.home).map(({ central, position }) => ({
    ...decodeCentral(central),
    offset: position,
  }));
  const recordAt = (index: number): CentralRecord =>
    index < directory.count ? directory.record(index) : inTail[index - directory.count];
  if (shift > 0 || debris || uncorrected) return undefined;
  const compare = async (): Promise<string | undefined> => {
    // It reads each record in two small pieces, so they are served from a window.
    const nearby = windowed(reader);
    let index = 0;
    for await (const theirs of parseElsewhere((at, length) => nearby.read(at, length), state.size)) {
      if (job.overdue) await job.breathe();
      const ours = index < count ? recordAt(index) : undefined;
      index++;
      const agree = ours && equal(ours.name, theirs.name) && sameSums(ours, theirs) && ours.offset === theirs.offset;
      if (!agree) return `a second parser reads entry ${index} differently`;
    }
    // yauzl believes a count that its writer let wrap around.
    return index % 65536 === count % 65536 || index === 0 || index === 65535
      ? undefined
      : `a second parser finds ${index} entries, not ${count}`;
  };
  const opinion = await compare().catch((error: unknown) => {
    if (error instanceof ZvError) throw error;
    return undefined;
  });
  // It reads the directory from the disk, where a writer may have moved it since this snapshot was taken.
  return (await reader.stat()).stamp === state.stamp ? opinion : undefined;
}
