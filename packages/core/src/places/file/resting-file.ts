/** Windows replaces no file that anyone has open. So there, a reader holds the archive open only while it reads. */

import type { ByteReader, ByteStat } from "../../bytes/bytes.js";
import { ZvError } from "../../support/errors.js";
import { ignore, Queue } from "../../support/flow.js";

const ANCHOR_SIZE = 1024;

export class RestingFile implements ByteReader {
  readonly name: string;
  readonly readSize: number;
  readonly #open: () => Promise<ByteReader | undefined>;
  readonly #changes = new Queue();
  #file: ByteReader | undefined;
  /** The last of the committed bytes, which hold the latest record. A commit leaves them, and a rewrite does not. */
  #anchor: { at: number; bytes: Buffer } | undefined;

  constructor(file: ByteReader, open: () => Promise<ByteReader | undefined>) {
    this.name = file.name;
    this.readSize = file.readSize;
    this.#file = file;
    this.#open = open;
  }

  async stat(): Promise<ByteStat> {
    return (this.#file ?? (await this.#awake())).stat();
  }

  async read(position: number, length: number): Promise<Buffer> {
    return (this.#file ?? (await this.#awake())).read(position, length);
  }

  rest(committed: number): Promise<void> {
    return this.#changes.run(async () => {
      const file = this.#file;
      const at = Math.max(0, committed - ANCHOR_SIZE);
      if (file) this.#anchor ??= { at, bytes: await file.read(at, committed - at) };
      this.#file = undefined;
      await file?.close();
    });
  }

  async wake(): Promise<void> {
    await this.#awake();
  }

  close(): Promise<void> {
    return this.#changes.run(() => this.#file?.close());
  }

  #awake(): Promise<ByteReader> {
    return this.#changes.run(async () => {
      if (this.#file) return this.#file;
      const { at, bytes } = this.#anchor as { at: number; bytes: Buffer };
      const file = await this.#open();
      try {
        if (file && (await file.read(at, bytes.length)).equals(bytes)) this.#file = file;
      } finally {
        if (!this.#file) await file?.close().catch(ignore);
      }
      if (this.#file) return this.#file;
      throw new ZvError("CHANGED", `${this.name} was rewritten with later revisions while it was open. Try again.`);
    });
  }
}
