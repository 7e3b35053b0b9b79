/** An archive in a file. A commit lands by the truncation in ../parking.ts, and a rewrite by the rename here. */

import { Appender } from "../../bytes/appender.js";
import type { ByteReader, ByteStat } from "../../bytes/bytes.js";
import { NO_ARCHIVE } from "../../bytes/stand-ins.js";
import type { Job } from "../../operation/job.js";
import { hasCode, reworded, systemCode, ZvError } from "../../support/errors.js";
import { ignore, lazy } from "../../support/flow.js";
import type { Trailer } from "../../zip/layout.js";
import { findDirectory, Loaded } from "../loaded.js";
import { type OpenFile, replaceTail, unconfirmed } from "../parking.js";
import { type Fill, type OwnPaths, type Place, runFill, type Turn, type TurnOptions } from "../place.js";
import { Resting } from "../resting.js";
import type { Disk } from "./disk.js";
import { type NewRights, RealDisk } from "./real-disk.js";
import { remoteAdvice } from "./remote-names.js";

/** What Windows answers while a reader, an indexer or a virus scanner has the target open. */
const BUSY = ["EPERM", "EACCES", "EBUSY"];
const RENAME_TRIES = 12;
/** What systems answer that cannot sync a folder. */
const CANNOT_SYNC_FOLDERS = ["EPERM", "EACCES", "EISDIR", "EINVAL", "ENOTSUP", "ENOSYS", "EBADF"];

export function filePlace(path: string, rights?: NewRights): Place {
  return new FilePlace(new RealDisk(path, rights));
}

export class FilePlace implements Place {
  readonly name: string;
  readonly keepsReaders: boolean;
  readonly #disk: Disk;

  constructor(disk: Disk) {
    this.name = disk.name;
    this.keepsReaders = !disk.openFilesHinder;
    this.#disk = disk;
  }

  paths(): Promise<OwnPaths> {
    return this.#disk.paths();
  }

  async freeBytes(): Promise<number | undefined> {
    return this.#disk.freeBytes?.();
  }

  open(): Promise<ByteReader | undefined> {
    return this.#disk.open("read");
  }

  async load(written?: Trailer): Promise<Loaded | undefined> {
    const file = await this.open();
    if (!file) return undefined;
    const found = await findDirectory(file, written, true);
    return this.#disk.openFilesHinder ? Resting.of(found, () => this.open()) : new Loaded(found);
  }

  async takeTurn<T>(options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const disk = this.#disk;
    const advice = remoteAdvice(this.name);
    if (advice) options.warn({ code: "LOOKS_REMOTE", message: advice, archive: this.name });
    const unlock = await disk.lock(options.wait, options.job).catch((error: unknown) => {
      throw advice && hasCode(error, "IO") ? reworded(error, `${error.message} ${advice}`) : error;
    });
    let file: OpenFile | undefined;
    const close = lazy(async () => file?.close().catch(ignore));
    try {
      await disk.removeTemporary();
      file = await disk.open(options.forOutput ? "read" : "write");
      const stat = (await file?.stat()) ?? NO_ARCHIVE;
      return await use({
        stat,
        replaceTail: (layout, fill) => replaceTail(file as OpenFile, layout, fill, options.job),
        // Windows does not rename over a file that is open.
        replaceWhole: (fill) => close().then(() => replaceWhole(disk, stat, fill, options)),
      });
    } finally {
      await close();
      await unlock();
    }
  }
}

async function replaceWhole(disk: Disk, old: ByteStat, fill: Fill, { job, warn }: TurnOptions): Promise<void> {
  const temporary = await disk.createTemporary(warn);
  let renamed = false;
  try {
    try {
      const end = await runFill(fill, new Appender(temporary, 0));
      if (end === undefined) return;
      await temporary.truncate(end); // Bytes that were written and taken back may lie beyond the end record.
      await temporary.sync();
    } finally {
      await temporary.close().catch(ignore); // The sync has already reported any write that failed.
    }
    await requireUnchanged(disk, old);
    await renameWhenFree(disk, job); // The commit point.
    renamed = true;
  } finally {
    if (!renamed) await disk.removeTemporary().catch(ignore);
  }
  await disk.syncFolder().catch((error: unknown) => {
    if (!causedBy(error, CANNOT_SYNC_FOLDERS)) throw unconfirmed(disk.name, error);
  });
}

/** Other programs ignore the lock, and what they wrote meanwhile would go without a trace. */
async function requireUnchanged(disk: Disk, old: ByteStat): Promise<void> {
  const file = await disk.open("read");
  const { stamp } = (await file?.stat().finally(() => file.close().catch(ignore))) ?? NO_ARCHIVE;
  if (stamp !== old.stamp)
    throw new ZvError("CHANGED", `another program changed ${disk.name} meanwhile. It was left as it is. Try again.`);
}

async function renameWhenFree(disk: Disk, job: Job): Promise<void> {
  for (let tries = 1; ; tries++) {
    job.check();
    try {
      return await disk.renameTemporary();
    } catch (error) {
      if (!causedBy(error, BUSY)) throw error;
      if (tries === RENAME_TRIES && !disk.openFilesHinder) throw error;
      if (tries === RENAME_TRIES)
        throw new ZvError(
          "IO",
          `cannot replace ${disk.name}: another program has it open. Close that, and try again.`,
          { cause: (error as Error).cause },
        );
    }
    await job.sleep(Math.min(5 * 2 ** tries, 500));
  }
}

function causedBy(error: unknown, codes: string[]): boolean {
  return codes.includes(systemCode((error as Error).cause) ?? "");
}
