import { type FileHandle, open, statfs, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { getSystemErrorMap } from "node:util";
import type { System } from "../contract.js";
import { asBuffer } from "./bytes.js";

export const WINDOWS: boolean = process.platform === "win32";

export const systemFailure: System["systemFailure"] = (error) => {
  if (!(error instanceof Error) || !("syscall" in error)) return undefined;
  const { code, errno } = error as NodeJS.ErrnoException;
  return code === undefined ? undefined : { code, reason: errno ? getSystemErrorMap().get(errno)?.[1] : undefined };
};

/** The file has no name once it is open, so not even a kill leaves it behind. */
async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `zv-scratch-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const handle = await open(path, "wx+", 0o600);
  await unlink(path).catch(() => {});
  return handle;
}

export const newScratch: System["newScratch"] = () => {
  let opening: Promise<FileHandle> | undefined;
  let free: Promise<number> | undefined;
  const opened = (): Promise<FileHandle> => (opening ??= openNameless());
  return {
    where: `in ${tmpdir()} (TMPDIR names another folder)`,
    freeBytes: () =>
      (free ??= statfs(tmpdir()).then(
        ({ bavail, bsize }) => (bavail * bsize) / 2,
        () => 0,
      )),
    async write(position, bytes) {
      const handle = await opened();
      for (let done = 0; done < bytes.length; )
        done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
    },
    async read(position, length) {
      const bytes = Buffer.allocUnsafeSlow(length);
      return bytes.subarray(0, (await (await opened()).read(bytes, 0, length, position)).bytesRead);
    },
    close: async () => opening?.then((handle) => handle.close()).catch(() => {}),
  };
};

export const parseElsewhere: System["parseElsewhere"] = async function* (read, size) {
  const { fromRandomAccessReaderPromise, RandomAccessReader } = await import("yauzl");
  class Reader extends RandomAccessReader {
    override read(
      buffer: Buffer,
      offset: number,
      length: number,
      position: number,
      done: (error: Error | null, count?: number) => void,
    ): void {
      read(position, length).then((bytes) => done(null, asBuffer(bytes).copy(buffer, offset)), done);
    }
  }
  const options = { lazyEntries: true, decodeStrings: false, validateEntrySizes: false };
  for await (const entry of (await fromRandomAccessReaderPromise(new Reader(), size, options)).eachEntry()) {
    const { fileNameRaw: name, crc32, uncompressedSize, compressedSize, relativeOffsetOfLocalHeader: offset } = entry;
    yield { name, crc32, size: uncompressedSize, compressedSize, offset };
  }
};
