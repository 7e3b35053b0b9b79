/** Windows replaces no file that anyone has open. So there, an archive is held open only while it is in use. */

import { equal } from "#runtime";
import type { ByteReader } from "../../bytes/bytes.js";
import { ZvError } from "../../support/errors.js";
import { ignore, Queue } from "../../support/flow.js";
import { type Found, Loaded } from "../loaded.js";

const ANCHOR_SIZE = 1024;

export class Resting extends Loaded {
  readonly #open: () => Promise<ByteReader | undefined>;
  readonly #changes = new Queue();
  #file: ByteReader | undefined;
  /** The last of the committed bytes, which hold the latest record. A commit leaves them, and a rewrite does not. */
  #anchor: { at: number; bytes: Uint8Array } | undefined;

  constructor(found: Found, open: () => Promise<ByteReader | undefined>) {
    const { name, readSize } = found.reader;
    const reader: ByteReader = {
      name,
      readSize,
      stat: async () => (this.#file ?? (await this.#wake())).stat(),
      read: async (position, length) => (this.#file ?? (await this.#wake())).read(position, length),
      close: async () => {},
    };
    super({ ...found, reader });
    this.#file = found.reader;
    this.#open = open;
  }

  override async beginUse(): Promise<void> {
    await super.beginUse();
    await this.#wake().catch((error: unknown) => {
      this.users--;
      throw error;
    });
  }

  protected override idle(): Promise<void> {
    const rest = async (): Promise<void> => {
      const [file, at] = [this.#file, Math.max(0, this.found.home - ANCHOR_SIZE)];
      if (!file || this.users > 0) return;
      if (!this.isClosed) this.#anchor ??= { at, bytes: await file.read(at, this.found.home - at) };
      this.#file = undefined;
      await file.close();
    };
    return this.#changes.run(rest).catch(ignore);
  }

  #wake(): Promise<ByteReader> {
    return this.#changes.run(async () => {
      if (this.#file) return this.#file;
      const file = await this.#open();
      try {
        const anchor = this.#anchor;
        if (file && anchor && equal(await file.read(anchor.at, anchor.bytes.length), anchor.bytes)) this.#file = file;
      } finally {
        if (!this.#file) await file?.close().catch(ignore);
      }
      if (this.#file) return this.#file;
      throw new ZvError(
        "CHANGED",
        `${this.found.reader.name} was rewritten with later revisions while it was open. Try again.`,
      );
    });
  }
}
