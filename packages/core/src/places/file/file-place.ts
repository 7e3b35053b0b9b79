import type { ByteReader, ByteStat, Place } from "../../bytes/bytes.js";
import { reasonOf, systemCode, ZvError } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import type { Job } from "../../support/job.js";
import type { Warn } from "../../support/notices.js";

/** What Windows answers while a reader, an indexer or a virus scanner has the target open. */
const BUSY = ["EPERM", "EACCES", "EBUSY"];
const RENAME_TRIES = 12;
/** What systems answer that cannot sync a folder. */
const CANNOT_SYNC_FOLDERS = ["EPERM", "EACCES", "EISDIR", "EINVAL", "ENOTSUP", "ENOSYS", "EBADF"];

/**
 * Replaces the file at `place`, whole or not at all, with what `fill` writes. If `fill` returns false, the file stays
 * as it is. The caller holds the lock, and has seen the file with `stamp`, which is empty if there was none.
 */
export async function replaceFile(
  place: Place,
  { job, stamp, warn }: { job: Job; stamp: string; warn: Warn },
  fill: (temporary: ByteReader) => Promise<boolean>,
): Promise<void> {
  const temporary = await place.createTemporary(warn);
  let renamed = false;
  try {
    try {
      if (!(await fill(temporary))) return;
      await temporary.sync();
    } finally {
      await temporary.close().catch(ignore); // The sync has already reported any write that failed.
    }
    // Other programs ignore the lock, and what they wrote meanwhile would go without a trace.
    if (((await stateAt(place))?.stamp ?? "") !== stamp)
      throw new ZvError("CHANGED", `another program changed ${place.name} meanwhile. It was left as it is. Try again.`);
    await renameWhenFree(place, job); // The commit point.
    renamed = true;
  } finally {
    if (!renamed) await place.removeTemporary().catch(ignore);
  }
  await place.syncFolder().catch((error: unknown) => {
    if (!causedBy(error, CANNOT_SYNC_FOLDERS)) throw unconfirmed(place.name, error);
  });
}

/** Undefined if there is no file. */
export async function stateAt(place: Place): Promise<ByteStat | undefined> {
  const reader = await place.open("read");
  return reader?.stat().finally(() => reader.close().catch(ignore));
}

/** For a sync that fails after the commit point, when it is too late to say that nothing changed. */
export function unconfirmed(archive: string, error: unknown): ZvError {
  const reason = reasonOf((error as Error).cause ?? error);
  const message = `${archive} was changed, but the disk did not confirm it (${reason}). A power cut may undo the change.`;
  return new ZvError("IO", message, { cause: error });
}

async function renameWhenFree(place: Place, job: Job): Promise<void> {
  for (let tries = 1; ; tries++) {
    job.check();
    try {
      return await place.renameTemporary();
    } catch (error) {
      if (tries === RENAME_TRIES || !causedBy(error, BUSY)) throw error;
    }
    await job.sleep(Math.min(5 * 2 ** tries, 500));
  }
}

function causedBy(error: unknown, codes: string[]): boolean {
  return codes.includes(systemCode((error as Error).cause) ?? "");
}
