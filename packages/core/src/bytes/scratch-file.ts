/** Space on the disk for what is too large for memory. It has no name once it is open, so not even a kill leaves it behind. */

import { type FileHandle, open, statfs, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt } from "../support/errors.js";
import { ignore, lazy } from "../support/flow.js";

export class ScratchFile {
  #used = false;

  readonly #handle = lazy(async (): Promise<FileHandle> => {
    const path = join(tmpdir(), `zv-scratch-${process.pid}-${Math.random().toString(36).slice(2)}`);
    const handle = await open(path, "wx+", 0o600);
    this.#used = true;
    await unlink(path).catch(ignore);
    return handle;
  });

  /** How much a file may take that is only a help: half of what is free. */
  readonly freeBytes: () => Promise<number> = lazy(() =>
    statfs(tmpdir()).then(
      ({ bavail, bsize }) => (bavail * bsize) / 2,
      () => 0,
    ),
  );

  write(position: number, bytes: Uint8Array): Promise<void> {
    return attempt(`cannot write a scratch file in ${tmpdir()} (TMPDIR names another folder)`, async () => {
      const handle = await this.#handle();
      for (let done = 0; done < bytes.length; )
        done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
    });
  }

  read(position: number, length: number): Promise<Buffer> {
    return attempt("cannot read a scratch file", async () => {
      const bytes = Buffer.allocUnsafeSlow(length);
      return bytes.subarray(0, (await (await this.#handle()).read(bytes, 0, length, position)).bytesRead);
    });
  }

  async close(): Promise<void> {
    if (this.#used) await (await this.#handle()).close().catch(ignore);
  }
}
