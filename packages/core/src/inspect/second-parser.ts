/** Asks yauzl, which shares no code with zv's directory scan, whether it sees the same entries. */

import { fromRandomAccessReaderPromise, RandomAccessReader } from "yauzl";
import type { ByteReader } from "../bytes/bytes.js";
import { windowed } from "../bytes/window.js";
import type { Job } from "../operation/job.js";
import type { EntryTable } from "../snapshot/entry-table.js";
import { ZvError } from "../support/errors.js";
import { sameSums } from "../zip/records.js";

/** yauzl reads each record in two small pieces, so they are served from a window. */
class WindowReader extends RandomAccessReader {
  readonly #reader: ByteReader;

  constructor(reader: ByteReader) {
    super();
    this.#reader = windowed(reader);
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, count?: number) => void,
  ): void {
    this.#reader.read(position, length).then((bytes) => done(null, bytes.copy(buffer, offset)), done);
  }
}

/** How yauzl's view differs, if it does. Files that it cannot open, such as those with a prefix, are passed over. */
export async function secondOpinion({ reader, layout }: EntryTable, job: Job): Promise<string | undefined> {
  const { directory, shift, state, debris, uncorrected } = layout;
  if (shift > 0 || debris || uncorrected) return undefined;
  const compare = async (): Promise<string | undefined> => {
    const options = { lazyEntries: true, decodeStrings: false, validateEntrySizes: false };
    const zip = await fromRandomAccessReaderPromise(new WindowReader(reader), state.size, options);
    let index = 0;
    for await (const entry of zip.eachEntry()) {
      if (job.overdue) await job.breathe();
      const ours = index < directory.count ? directory.record(index) : undefined;
      index++;
      const theirs = { crc32: entry.crc32, size: entry.uncompressedSize, compressedSize: entry.compressedSize };
      const agree =
        ours?.name.equals(entry.fileNameRaw) &&
        sameSums(ours, theirs) &&
        ours.offset === entry.relativeOffsetOfLocalHeader;
      if (!agree) return `a second parser reads entry ${index} differently`;
    }
    // yauzl believes a count that its writer let wrap around.
    return index % 65536 === directory.count % 65536 || index === 0 || index === 65535
      ? undefined
      : `a second parser finds ${index} entries, not ${directory.count}`;
  };
  const opinion = await compare().catch((error: unknown) => {
    if (error instanceof ZvError) throw error;
    return undefined;
  });
  // yauzl reads the directory from the disk, where a writer may have moved it since this snapshot was taken.
  return (await reader.stat()).stamp === state.stamp ? opinion : undefined;
}
