/**
 * An archive that is held open only while it is in use, and is known again by its latest record. Windows replaces no file
 * that anyone has open, and a browser's `File` stops reading once the file has changed.
 */

import { equal } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { Job } from "../operation/job.js";
import { hasCode, ZvError } from "../support/errors.js";
import { ignore, Queue } from "../support/flow.js";
import { type Found, Loaded } from "./loaded.js";

const ANCHOR_SIZE = 1024;
const MOST_TRIES = 60;

/** Tries a read again for as long as a writer may well be at work, which is some seconds. */
export async function despiteChanges<T>(read: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await read();
    } catch (error) {
      if (!hasCode(error, "CHANGED") || error.cause !== undefined || tries === MOST_TRIES) throw error;
    }
    if (tries > 1) await new Job().sleep(Math.random() * 10 * tries);
  }
}

export class Resting extends Loaded {
  readonly #open: () => Promise<ByteReader | undefined>;
  readonly #changes = new Queue();
  #file: ByteReader | undefined;
  /** The last of the committed bytes, which hold the latest record. A commit leaves them, and a rewrite does not. */
  readonly #anchor: { at: number; bytes: Uint8Array };

  static async of(found: Found, open: () => Promise<ByteReader | undefined>): Promise<Resting> {
    const at = Math.max(0, found.home - ANCHOR_SIZE);
    try {
      return new Resting(found, open, { at, bytes: await found.reader.read(at, found.home - at) });
    } catch (error) {
      await found.reader.close().catch(ignore);
      throw error;
    }
  }

  private constructor(
    found: Found,
    open: () => Promise<ByteReader | undefined>,
    anchor: { at: number; bytes: Uint8Array },
  ) {
    const { name, readSize } = found.reader;
    const reader: ByteReader = {
      name,
      readSize,
      stat: async () => (this.#file ?? (await this.#wake())).stat(),
      read: (position, length) => this.#read(position, length),
      close: async () => {},
    };
    super({ ...found, reader });
    this.#file = found.reader;
    this.#open = open;
    this.#anchor = anchor;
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
      const file = this.#file;
      if (!file || this.users > 0) return;
      this.#file = undefined;
      await file.close();
    };
    return this.#changes.run(rest).catch(ignore);
  }

  #read(position: number, length: number): Promise<Uint8Array> {
    return despiteChanges(async () => {
      const file = this.#file ?? (await this.#wake());
      return file.read(position, length).catch(async (error: unknown) => {
        if (!hasCode(error, "CHANGED") || this.#file !== file) throw error;
        this.#file = undefined;
        await file.close().catch(ignore);
        throw error;
      });
    });
  }

  #wake(): Promise<ByteReader> {
    const { at, bytes } = this.#anchor;
    const reopen = async (): Promise<void> => {
      const file = await this.#open();
      try {
        if (file && equal(await file.read(at, bytes.length), bytes)) this.#file = file;
      } finally {
        if (!this.#file) await file?.close().catch(ignore);
      }
    };
    return this.#changes.run(async () => {
      if (!this.#file) await despiteChanges(reopen);
      if (this.#file) return this.#file;
      throw new ZvError("CHANGED", `${this.found.reader.name} was rewritten while it was open. Try again.`, {
        cause: "rewritten",
      });
    });
  }
}
