import { decodeSums } from "../format/field.js";
import type { NewVersion } from "../format/headers.js";
import type { Job } from "../operation/job.js";
import { storedMetadata } from "../snapshot/metadata.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { drain } from "../support/flow.js";
import { checkLevel } from "../zip/deflate.js";
import { isPlain, whyUndecodable } from "../zip/methods.js";
import { type CentralRecord, decodeCentral } from "../zip/records.js";
import type { EntryWriter, Written } from "./entry-writer.js";

/**
 * Writes a version again as part of another revision, perhaps under another version's name. It is checked first if zv
 * can decode it, and is never decrypted.
 */
export async function revive(
  snapshot: Snapshot,
  writer: EntryWriter,
  version: StoredVersion,
  revision: number,
  job: Job,
  namedLike: StoredVersion = version,
): Promise<Written> {
  const { record } = version;
  try {
    const metadata = await storedMetadata(snapshot, version);
    const again: NewVersion = { name: namedLike.name, metadata, revision, spelledLike: namedLike.record };
    const entry = await snapshot.entryOf(version);
    if (entry && (!isPlain(record) || (version.sha256 !== undefined && !version.packed))) {
      if (!version.encrypted && !whyUndecodable(record)) await drain(job.count(snapshot.contents(version)));
      const written = await writer.clone(again, snapshot.reader, entry, version.sha256);
      if (!isPlain(record) || isFaithful(written, record)) return written;
      writer.appender.rewind(written.start);
    }
    return await writer.stream(again, job.count(snapshot.contents(version)), record.method === 0 ? 0 : checkLevel());
  } catch (error) {
    throw snapshot.about(version, error);
  }
}

/** Whether a copy has the very data that zv first wrote for an entry. */
export function isFaithful({ central }: Written, original: CentralRecord): boolean {
  return decodeSums(decodeCentral(central)).dataCrc32 === decodeSums(original).dataCrc32;
}
