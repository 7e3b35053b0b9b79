/** An archive in a file of a browser's: in the origin's private file system, or one that the user has picked. */

import { crc32 } from "#runtime";
import { ZvError } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import { despiteChanges } from "../resting.js";
import { readBlob } from "./blob.js";
import type { PublicPlace, Stored } from "./contract.js";

/** What is used of a `FileSystemFileHandle`. */
export interface FileHandle {
  readonly kind: "file";
  readonly name: string;
  getFile(): Promise<Blob & { lastModified: number }>;
  createWritable(options: { keepExistingData: boolean }): Promise<{
    write(data: { type: "write"; position: number; data: Uint8Array<ArrayBuffer> }): Promise<void>;
    truncate(size: number): Promise<void>;
    close(): Promise<void>;
    abort(): Promise<void>;
  }>;
}

interface Locks {
  request<T>(name: string, options: { signal: AbortSignal }, work: () => Promise<T>): Promise<T>;
}

/** How browsers say that a `File` is no longer what it was when they gave it out. */
const STALE = ["NotReadableError", "NotFoundError", "AbortError"];
const STAMPED_BYTES = 4096;

const isNamed = (error: unknown, ...names: string[]): boolean =>
  names.includes((error as Error | undefined)?.name ?? "");

export function handlePlace(handle: FileHandle): PublicPlace {
  const { name } = handle;
  const look = async (): Promise<Stored | undefined> => {
    const file = await handle.getFile().catch((error: unknown) => {
      if (isNamed(error, "NoModificationAllowedError")) throw busy();
      if (!isNamed(error, "NotFoundError")) throw error;
    });
    if (!file) return undefined;
    const read: Stored["read"] = async (position, length) => {
      const bytes = await readBlob(file, position, length).catch((error: unknown) => {
        if (!isNamed(error, ...STALE)) throw error;
      });
      return bytes?.length === length ? bytes : undefined;
    };
    // A browser may round the time, to keep a page from timing things.
    const length = Math.min(file.size, STAMPED_BYTES);
    const end = await read(file.size - length, length);
    if (!end) throw busy();
    return { size: file.size, stamp: `${file.size} ${file.lastModified} ${crc32(end)}`, read };
  };
  const busy = (): ZvError => new ZvError("CHANGED", `${name} keeps changing, or another program holds it. Try again.`);
  const open = (): Promise<Stored | undefined> => despiteChanges(look);
  return {
    name,
    open,
    async replace({ stamp, keep, chunks, size }) {
      if (!handle.createWritable) throw new ZvError("UNSUPPORTED", `this browser cannot write ${name}.`);
      // It writes to a copy, which takes the file's place when it is closed.
      const copy = await handle.createWritable({ keepExistingData: keep > 0 });
      try {
        let position = keep;
        for await (const data of chunks) {
          const { length } = data;
          await copy.write({ type: "write", position, data });
          position += length;
        }
        await copy.truncate(size);
        // A picked file has other writers than this origin's, and those take no Web Lock.
        if ((await open())?.stamp !== stamp) return await copy.abort().then(() => false);
      } catch (error) {
        await copy.abort().catch(ignore);
        throw error;
      }
      await copy.close(); // The commit point.
      return true;
    },
    // A handle does not tell its path, so files of one name take turns.
    lock(work, signal) {
      const locks = (globalThis as { navigator?: { locks?: Locks } }).navigator?.locks;
      if (!locks) throw new ZvError("UNSUPPORTED", `${name} cannot be written without Web Locks.`);
      return locks.request(`zipver:${name.toLowerCase()}`, { signal }, work);
    },
  };
}
